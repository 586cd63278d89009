"""Other people's algorithms in `bench`."""

import json
import shlex
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pytest

from reliefroute import (
    Customer,
    Depot,
    InputError,
    Instance,
    Period,
    Vehicle,
    bench,
    check,
    example,
    search,
    write_instance,
    write_plans,
)
from reliefroute.instances.sources import bundled
from reliefroute.validate.optimality.quality import indicators
from reliefroute.validate.stressing import call, runners

from support import ROOT, example_front

PROGRAM = """
import shutil, sys, time
instance, plans, seed, seconds = sys.argv[1:]
print("given", seed, seconds, flush=True)
if seed == "1":
    raise SystemExit("out of ideas")
if seed == "2":
    time.sleep(600)
shutil.copy("bad.json" if seed == "3" else "good.json", plans)
"""
FUNCTION = """
from helper import COUNT
from reliefroute import read_plans

def solve(instance, seed):
    return read_plans("good.json").plans[:COUNT]
"""
OPTIONS = {"algorithms": [], "time_limit": 1, "grace": 600, "seeds": 1, "workers": 1}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_plans(example_front(), "good.json")
    write_plans(bundled.table5()[3], "bad.json")
    return tmp_path


def test_runs_that_fail_are_recorded_and_never_count(cli, folder, monkeypatch):
    real = runners._exit_status
    # Only the run that hangs is held to its time, so that a slow machine changes nothing.
    monkeypatch.setattr(
        runners, "_exit_status", lambda w, log, t: real(w, log, 0.3 if w[-2] == "2" else t)
    )
    (folder / "mine.py").write_text(PROGRAM)
    command = (
        f"<b>&_={shlex.quote(sys.executable)} mine.py {{instance}} {{plans}} {{seed}} {{seconds}}"
    )
    arguments = ["bench", "example", "--algorithms", "none", "--command", command, "--seeds", 4]
    result = cli(*arguments, "--time-limit", 0.5, "--grace", 600, "--workers", 1, "--json")
    runs, [row] = result.json["runs"], result.json["table7"]
    assert [run["failure"] for run in runs] == [None, "crash", "overrun", "infeasible"]
    assert (result.status, row["solved"], row["failed"], row["hypervolume"]) == (1, "1 of 4", 3, 1)
    assert "out of ideas" in result.json["failures"][0]
    kept = {
        path.suffix: path.read_text()
        for path in (folder / "bench-results/failures").glob("*seed3*")
    }
    assert kept == {".log": "given 3 0.5\n", ".plans": (folder / "bad.json").read_text()}
    page = (folder / "bench-results" / "index.html").read_text("utf-8")
    assert ("<b>" in page, page.count("<svg"), "0 to 3" in page) == (False, 2, True)
    assert (folder / "bench-results" / "fronts.pdf").read_bytes().startswith(b"%PDF")


def test_changed_code_runs_again_and_another_path_does_not(folder):
    (folder / "own_function.py").write_text(FUNCTION)

    def campaign(count, name):
        (folder / "helper.py").write_text(f"COUNT = {count}\n")
        instance = replace(example(), name=name)
        return bench([instance], callables={"mine": "own_function.py:solve"}, **OPTIONS)

    assert (campaign(5, "a").resumed, campaign(5, "./b/../a").resumed) == (0, 1)
    changed = campaign(12, "a")
    assert (changed.resumed, pandas.DataFrame(changed.rows())["plans"].tolist()) == (0, [12])


def test_finished_runs_are_scored_against_the_certified_front(folder):
    [instance] = bundled.benchmark(10)
    plans = search(instance, iterations=1).plans[:3]
    (folder / "theirs").mkdir()
    write_plans(plans, "theirs/10-closed-roads-seed0.json")
    write_plans(plans, "theirs/10-closed-roads-seed1.json")
    late = json.loads(Path("theirs/10-closed-roads-seed1.json").read_text())
    Path("theirs/10-closed-roads-seed1.json").write_text(
        json.dumps({**late, "details": {"seconds": 999}})
    )
    campaign = bench(finished={"theirs": "theirs"}, suite=10, **{**OPTIONS, "seeds": 3})
    assert [run.failure for run in campaign.runs] == [None, "overrun", "missing"]
    report = check(instance, plans, exact=True)
    assert campaign.runs[0].front_gap_bound == pytest.approx(report.front_gap_bound)
    assert campaign.runs[0].hypervolume == pytest.approx(report.indicators.hypervolume_ratio)


def test_what_cannot_take_part_is_refused(folder):
    for arguments, words in (
        ({"callables": {"mine": lambda instance: []}}, "top of a .py file"),
        ({"commands": {"mine": "no-such-program {instance} {plans}"}}, "cannot find"),
        ({"finished": {"aco-ls": "."}, "algorithms": ["aco-ls"]}, "named twice"),
        ({}, "at least one algorithm"),
        (
            {"finished": {"a": "."}, "certificates": list(bundled.benchmark(10).values())},
            "whole front",
        ),
    ):
        with pytest.raises(InputError, match=words):
            bench([example()], **{**OPTIONS, **arguments})


def test_the_smaller_instances_of_the_suite_are_certified(folder):
    assert len(bundled.benchmark(50)) == 8
    campaign = bench(finished={"nobody": "."}, suite=15, **OPTIONS)
    assert [front.is_complete for front in campaign.certified.values()] == [True] * 3


@pytest.mark.parametrize(("file", "library"), [("nsga2.py", "pymoo"), ("cheapest.py", "pyvrp")])
def test_the_examples_give_feasible_plans(file, library):
    pytest.importorskip(library)
    solve = call.load(f"{ROOT / 'examples' / file}:solve")
    customers = [Customer("a", 1, 3, 4, latest=6), Customer("b", 1, -3, 4, service=1, earliest=7)]
    easy = Instance(
        [Depot("d", 0, 0)], [Vehicle(k, 2, max_duration=30) for k in "uv"], [Period(customers)] * 2
    )
    assert solve(easy, 0, 0.2)
    for instance in (easy, *bundled.benchmark(25)):
        assert check(instance, solve(instance, 0, 0.1)).ok


def test_the_indicators_agree_with_pymoo():
    hv, igd = (pytest.importorskip(f"pymoo.indicators.{name}") for name in ("hv", "igd_plus"))
    best = np.array(example_front().points)
    own = best[::4] * np.random.default_rng(0).uniform(1, 1.05, (11, 2))
    scaled, target = ((points - best.min(axis=0)) / np.ptp(best, axis=0) for points in (own, best))
    found, volume = (
        indicators(list(map(tuple, own)), example_front().points),
        hv.HV(ref_point=[1.1, 1.1]),
    )
    assert found.hypervolume_ratio == pytest.approx(volume(scaled) / volume(target))
    assert found.igd_plus == pytest.approx(igd.IGDPlus(target)(scaled))


def test_the_view_marks_a_road_that_only_the_times_close():
    times = [[0, [1, 2, 7], None], [2, 0, 1], [3, 1, 0]]
    customers = [
        Customer("a", [1, 2, 7], 3, 4, service=2),
        Customer("b", 4, 0, 1, weight=9, latest=5),
    ]
    view = Instance([Depot("d", 0, 0)], [Vehicle("v", 9)], [Period(customers, time=times)]).view(0)
    assert view.cost[0].tolist() == [np.inf, 5, np.inf]
    assert (view.time[0, 1], view.is_open[0].tolist()) == (3, [False, True, False])
    assert (view.load.ravel().tolist(), view.weight.tolist()) == ([0, 3, 4], [0, 3, 9])
    assert (view.service.tolist(), view.latest.tolist()) == ([0, 2, 0], [np.inf, np.inf, 5])


def test_several_files_share_one_picture(cli, folder):
    write_instance(example(), "i.json")
    assert (
        cli("plot", "i.json", "good.json", "bad.json", "--kind", "front", "-o", "f.svg").status == 0
    )
    assert all(
        name in Path("f.svg").read_text("utf-8") for name in ("good.json (43)", "bad.json (1)")
    )
