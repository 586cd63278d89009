import json
import os
import subprocess
import sys

import pytest

from reliefroute import InputError, read_instance
from reliefroute.cli.main import COMMANDS
from reliefroute.experiment.verification import Verification
from reliefroute.instances import Front, Plan, example, generate, read_plans, write_instance
from reliefroute.validate import assert_feasible

from support import DATA, example_front, in_subprocess

CASES = DATA / "cases"


def test_verify(cli, tmp_path):
    result = cli("verify", "--time-limit", 1e6)
    assert result.status == 0
    for words in (
        "255.25, proved",
        "Lazy cuts",
        "route MILP in HiGHS: 43 points",
        "branch-cut-and-price: 43 points",
        "without a solver: 43 points",
        "7884.6875",
        "break (17)",
        "aco-sa",
        "methods agree",
    ):
        assert words in result.out
    assert len(result.out.splitlines()) <= 30
    assert "Certified: the checker proved" in result.out
    files = "verify-results/front.json", "--certificate", "verify-results/front.proof"
    assert cli("check", "example", *files, "--require-certificate").status == 0
    assert read_plans("verify-results/front.json").points == example_front().points
    assert (tmp_path / "verify-results" / "front.png").read_bytes().startswith(b"\x89PNG")
    assert "id='audit'" in (tmp_path / "verify-results" / "report.html").read_text("utf-8")


@pytest.mark.thorough
def test_verify_an_infeasible_instance(cli):
    result = cli("verify", CASES / "does-not-pack.json", "--time-limit", 1e6, "--json")
    assert (result.status, result.json["agree"]) == (1, True)
    assert result.json["results"]["routes"]["status"] == "infeasible"


def test_verify_notices_a_lost_point():
    whole = example_front()
    gappy = Front([*whole.plans[:7], *whole.plans[8:]], "optimal")
    assert not Verification({"routes": whole, "enumerate": whole}).disagreements
    assert "routes claims" in Verification({"routes": gappy, "enumerate": whole}).disagreements[0]
    assert Verification(
        {"paper": Front([whole[1]], "optimal", "cost"), "enumerate": whole}
    ).disagreements


@pytest.mark.parametrize("method", ["paper", "tight", "routes", "enumerate"])
def test_json_is_all_that_is_printed(cli, method):
    result = cli("exact", CASES / "zero-demand.json", "--method", method, "--json", "-o", "f.json")
    assert (result.status, result.json["status"], len(result.json["plans"])) == (0, "optimal", 3)
    checked = cli("check", CASES / "zero-demand.json", "f.json", "--exact", "--json").json
    assert [plan["pareto_optimal"] for plan in checked["plans"]] == [True] * 3
    assert checked["hypervolume_ratio"] == 1


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--version"], 0, "reliefroute 0."),
        (["exact", "example"], 0, "Method enumerate"),
        (["exact", "example", "--objective", "cost"], 0, "Cost 255.25"),
        (["exact", CASES / "does-not-pack.json"], 1, "infeasible"),
        (["exact", "example", "--method", "paper", "--time-limit", 0], 3, "partial"),
        (["search", CASES / "does-not-pack.json", "--iterations", 1], 3, "does not prove"),
        (["check", "example", "table5"], 1, "(17) Period 2: vehicle 3"),
        (["check", "example", DATA / "example-front.json", "--max-gap", 0], 0, "43 of 43"),
        (["exact", "missing.json"], 2, "missing.json"),
        (["exact", "example", "--method", "rutes"], 2, "did you mean 'routes'"),
        (["exact", "example", "--time-limit", -1], 2, "negative"),
        (["exact", "example", "--time-limit", "nan"], 2, "finite"),
        (["exact", "example", "--solver", "nonesuch"], 2, "no solver"),
        (["exact", "example", "-o", "no/such/folder.json"], 2, "does not exist"),
        (["exact", "example", "--warm-start", "table5"], 2, "plan 4"),
        (["check", "table5", "example"], 2, "holds plans"),
        (["search", "example", "--set", "q0"], 2, "NAME=VALUE"),
        (["search", "example", "--jobs", 0], 2, "jobs"),
        (["explain", "99"], 2, "unknown topic"),
        (["export", "example", "-o", "m.txt"], 2, ".lp"),
        (["generate", "--customers", 0], 2, "customers"),
        (["nonesuch"], 2, "No such command"),
    ],
)
def test_exit_statuses(cli, arguments, status, words):
    result = cli(*arguments)
    assert result.status == status
    assert words in (result.err if status == 2 else result.out)


def test_thresholds_fail_a_feasible_plan(cli):
    cli("exact", "example", "--objective", "cost", "-o", "one.json")
    assert cli("check", "example", "one.json", "--max-gap", 0).status == 0
    result = cli("check", "example", "one.json", "--min-hypervolume", 0.9)
    assert (result.status, "1 of the 43" in result.out) == (1, True)


def test_a_solvers_bad_plan_never_reaches_the_user(cli, monkeypatch):
    monkeypatch.setattr(
        "reliefroute.api.solving.solve_within", lambda *_, **__: Front([Plan()], "optimal")
    )
    result = cli("exact", "example", "--json")
    assert (result.status, result.out) == (70, "")
    assert "invalid plan" in result.err


def test_control_characters_in_ids_are_shown_not_obeyed(cli, tmp_path):
    text = (CASES / "one-customer.json").read_text()
    (tmp_path / "i.json").write_text(json.dumps({**json.loads(text), "name": "a\x1b[2Jb"}))
    assert "a\\x1b[2Jb" in cli("exact", "i.json").out


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_an_example(cli, command):
    assert f"reliefroute {command} " in cli(command, "--help").out.partition("Example")[2]


def test_help_loads_no_heavy_library():
    report = in_subprocess("--help", env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}).stderr
    loaded = {line.rpartition("|")[2].strip().split(".")[0] for line in report.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pyomo", "numba", "matplotlib", "scipy", "networkx", "highspy"}


INTERRUPTING = """
import os, signal, sys
from contextlib import contextmanager
from reliefroute.cli import main, output

@contextmanager
def progress(cue=sys.argv.pop(1)):
    yield lambda message: cue in message and os.kill(os.getpid(), signal.SIGINT)

output.progress = progress
main.main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
@pytest.mark.parametrize(
    ("arguments", "cue", "status"),
    [
        (["exact", "example", "--method", "routes"], "1 point proved", "partial"),
        (
            ["search", "example", "--algorithm", "aco-sa", "--time-limit", "inf"],
            "iteration 9",
            "heuristic",
        ),
    ],
)
@pytest.mark.sweep
def test_ctrl_c_keeps_what_was_found(tmp_path, arguments, cue, status):
    """The signal comes when the work reaches the cue, however fast the machine is."""
    command = [sys.executable, "-c", INTERRUPTING, cue, *arguments, "-o", "kept.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (130, False)
    assert read_plans(tmp_path / "kept.json").status == status
    assert_feasible(example(), read_plans(tmp_path / "kept.json"))


def test_generate_writes_what_the_library_makes(cli, tmp_path):
    write_instance(generate(4, customers=5), tmp_path / "i.json")
    assert cli("generate", "--seed", 4, "--customers", 5).out == (tmp_path / "i.json").read_text()
    cli("generate", "--suite", "suite")
    assert (
        cli("check", "suite/same-site.json", "suite/same-site.front.json", "--max-gap", 0).status
        == 0
    )


def test_one_fault_names_the_flag_in_a_command_and_the_argument_in_python(cli, tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text("id,type,x,y,demand\nd,depot,0,0,\na,customer,1,1,2\n")
    assert "use --vehicles 3 --capacity 50, or --capacity 50,45,50" in cli("exact", path).err
    with pytest.raises(InputError, match=r"use vehicles=3, capacity=\[50\], or capacity=\[50, 45"):
        read_instance(path)
