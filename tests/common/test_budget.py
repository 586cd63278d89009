import contextlib
import os
import signal

import pytest
from pyomo.common import tee

from reliefroute import example, solve
from reliefroute.common.budget import Budget, Stopped
from reliefroute.common.watch import Watch
from reliefroute.model.milp.engines import PyomoHighs


def spin():
    while True:
        pass


def test_code_that_swallows_the_stop_is_stopped_all_the_same():
    with Budget() as budget, pytest.raises(Stopped), budget.abortable():  # noqa: PT012
        budget.seconds = 0
        with contextlib.suppress(BaseException):
            spin()
        raise AttributeError("what a bare except made of it")
    assert not budget.interrupted


def test_a_part_ends_with_the_whole():
    whole = Budget()
    part = whole.part(1e6)
    assert not part.spent
    whole.interrupted = True
    assert part.spent


@pytest.mark.parametrize("method", ["paper", "tight", "routes"])
@pytest.mark.sweep
def test_any_time_limit_gives_a_result_and_leaves_the_streams_alone(method):
    before = os.fstat(1).st_ino
    for milliseconds in range(2, 62, 3):
        front = solve(example(), "cost", method, time_limit=milliseconds / 1000)
        assert front.status == "optimal" or front.bound["value"] <= 255.25
    assert os.fstat(1).st_ino == before


def test_what_we_use_of_pyomos_inner_parts():
    assert tee.capture_output.__module__ == "pyomo.common.tee", "update _FRAGILE in budget.py"
    assert hasattr(PyomoHighs(), "_solver_model"), "engines.py reaches HiGHS through this name"


@pytest.mark.skipif(os.name != "posix", reason="it sends a POSIX signal")
def test_ctrl_c_reaches_work_on_another_thread():
    def work():
        os.kill(os.getpid(), signal.SIGINT)
        while not watch.flag[0]:
            pass
        return "kept"

    with Budget() as budget:
        watch = Watch(budget)
        assert watch.run([work]) == ["kept"]
    assert budget.interrupted


def test_a_handler_that_was_set_from_c_is_left_alone(monkeypatch):
    monkeypatch.setattr(signal, "getsignal", lambda number: None)  # how Python reports one
    monkeypatch.setattr(signal, "signal", None)
    assert solve(example(), "cost", "tight").points == [(255.25, 7406.25)]
