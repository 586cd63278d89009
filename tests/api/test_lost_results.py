"""A run keeps what it has found, whatever happens to its files, its workers or its terminal."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from reliefroute import InputError, Notice, bench, check, example, read_plans, solve
from reliefroute.api import solving
from reliefroute.common import throttle, workers
from reliefroute.model.branch_and_price import tuning

from support import COMMAND, DATA, example_front, in_subprocess

posix_only = pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@posix_only
@pytest.mark.parametrize("name", ["SIGTERM", pytest.param("SIGHUP", marks=pytest.mark.thorough)])
def test_a_termination_acts_like_ctrl_c(name, tmp_path):
    arguments = ["exact", DATA / "field" / "fifty.json", "-o", "s.json", "--resume", "state"]
    with subprocess.Popen([*COMMAND, *arguments], cwd=tmp_path, stdout=subprocess.DEVNULL) as run:
        wait_until((tmp_path / "state").exists)
        run.send_signal(getattr(signal, name))
    assert run.returncode == 130
    assert read_plans(tmp_path / "s.json").details["interrupted"]


def test_a_checkpoint_that_fails_costs_no_result(tmp_path, monkeypatch):
    monkeypatch.setattr(throttle, "_REST", 0)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    folder = tmp_path / "gone"
    folder.mkdir()
    with pytest.warns(Notice) as notes:
        front = solve(
            example(), resume=folder / "p", progress=lambda _: shutil.rmtree(folder, True)
        )
    assert front.points == example_front().points
    first, last = (str(note.message) for note in notes)
    assert "the run goes on" in first
    assert check(example(), front, certificate=last.partition("kept in ")[2]).certified


def test_a_resume_file_serves_one_run_at_a_time(tmp_path):
    refusals = []

    def second_run(message):
        if message.startswith("method"):
            refusals.append(in_subprocess("exact", "example", "--resume", tmp_path / "p"))

    solve(example(), "cost", resume=tmp_path / "p", progress=second_run)
    assert [(run.returncode, "another run" in run.stderr) for run in refusals] == [(2, True)]
    assert [path.name for path in tmp_path.iterdir()] == ["p"]


def test_a_stopped_run_does_not_replace_a_whole_proof(tmp_path):
    front = solve(example(), "cost", certificate=tmp_path / "p")
    with pytest.warns(Notice, match="is kept"):
        solve(example(), "cost", certificate=tmp_path / "p", time_limit=0)
    assert check(example(), front, certificate=tmp_path / "p").certified
    with pytest.warns(Notice, match="is replaced"):
        solve(example(), "latency", certificate=tmp_path / "p")


@pytest.fixture
def cluster(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_PATIENCE_SECONDS", 0.5)
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **options) as running:
        yield running


@pytest.mark.parametrize("loss", ["scheduler", "worker"])
@pytest.mark.sweep
def test_a_lost_cluster_leaves_the_work_to_this_machine(loss, cluster, monkeypatch):
    monkeypatch.setattr(tuning, "FEW_CUSTOMERS", 2)

    def lose(message):
        if message.startswith("method"):
            cluster.close() if loss == "scheduler" else cluster.scale(0)
            wait_until(lambda: not cluster.workers)

    with pytest.warns(Notice, match="this machine's cores"):
        front = solve(example(), method="price", scheduler=cluster.scheduler_address, progress=lose)
    assert front.points == example_front().points


def test_a_worker_with_other_files_refuses(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the worker stays where it was started
    Path("only_here.py").write_text("def solve(instance):\n    return []\n")
    options = {"seeds": 1, "time_limit": 5, "scheduler": cluster.scheduler_address}
    with pytest.raises(InputError, match="lacks the files"):
        bench([example()], [], callables={"mine": "only_here.py:solve"}, **options)
    assert list(Path("bench-results", "runs").iterdir()) == []


def is_alive(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return state[:1] not in ("", "Z")


@posix_only
@pytest.mark.skipif(not shutil.which("ps"), reason="it needs ps")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
@pytest.mark.thorough
def test_no_command_outlives_its_campaign(name, tmp_path):
    command = "slow=sh -c 'touch $$.pid; exec sleep 900' {instance} {plans}"
    arguments = ["bench", "example", "--algorithms", "none", "--command", command, "--workers", "2"]
    with subprocess.Popen([*COMMAND, *arguments, "--time-limit", "900"], cwd=tmp_path) as run:
        wait_until(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
        run.send_signal(getattr(signal, name))
    wait_until(lambda: not any(is_alive(path.stem) for path in tmp_path.glob("*.pid")))
    assert run.returncode == {"SIGTERM": 130, "SIGKILL": -9}[name]


@posix_only
@pytest.mark.thorough
def test_a_bad_run_is_one_failure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("hanging.py").write_text("def solve(instance):\n    sum(iter(int, 1))\n")
    commands = {
        "floods": "yes {instance} {plans}",
        "deletes": "sh -c 'rm -r $(dirname $0)' {instance} {plans}",
        "kills": "sh -c 'kill -9 $PPID' {instance} {plans}",
    }
    limits = {"seeds": 1, "time_limit": 0.1, "grace": 1, "workers": 2}
    campaign = bench(
        [example()], [], commands=commands, callables={"hangs": "hanging.py:solve"}, **limits
    )
    failures = [run.failure for run in campaign.runs]
    assert failures == ["overrun", "unusable output", "lost", "overrun"]
    assert max(path.stat().st_size for path in tmp_path.glob("*/failures/*")) <= 100_000


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full")
def test_a_full_output_is_one_line_and_exit_2():
    with open("/dev/full", "w") as full:
        arguments = [*COMMAND, "convert", "example"]
        done = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)


def test_an_unforeseen_exception_is_not_a_no(cli, monkeypatch):
    monkeypatch.setattr(solving, "solve_within", lambda *_: 1 / 0)
    result = cli("exact", "example")
    assert (result.status, "ZeroDivisionError" in result.err) == (70, True)
