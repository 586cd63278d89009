import shlex
import sys
from functools import partial

import pytest

from reliefroute.instances import InputError, read_instance, suite
from reliefroute.instances.sources.generator import FEATURES, features_of
from reliefroute.validate import stress
from reliefroute.validate.stressing.hunt import SUPPORTABLE

import planted


def customers(instance):
    return sum(len(period.customers) for period in instance.periods)


def command(bug):
    return shlex.join([sys.executable, planted.__file__, bug]) + " {instance} {plans}"


def test_the_suite_covers_every_feature():
    assert len(suite()) >= 30
    assert set().union(*(features_of(instance) for instance, _ in suite().values())) == set(
        FEATURES
    )


def test_a_correct_heuristic_passes():
    result = stress(planted.first_fit, cases=60)
    assert result.ok
    assert result.cases == len(suite()) + 60
    assert result.unsolved < result.cases / 2


@pytest.mark.parametrize(
    ("bug", "kind", "most_customers"),
    [
        ("forgets the hand-over", "constraint (17)", 2),
        ("ignores worst case", "constraint (6)", 4),
        ("drops zero demands", "constraint (3)", 1),
        ("ignores closed roads", "constraint (road)", 2),
        ("ignores starts", "constraint (start)", 3),
        ("adds up the modes", "misstated value", 1),
        ("crashes on an empty period", "crash", 0),
        ("boasts", "false status", 2),
    ],
)
@pytest.mark.sweep
def test_planted_bugs_are_caught_and_shrunk(bug, kind, most_customers):
    features = set(SUPPORTABLE) - {"infeasible"}
    failure = stress(partial(planted.first_fit, bug=bug), supports=features).failure
    assert (failure.kind, failure.minimal) == (kind, True)
    assert customers(failure.instance) <= most_customers
    assert stress(partial(planted.first_fit, bug=bug), instances=[failure.instance]).failure


@pytest.mark.thorough
def test_a_hang_a_poor_front_and_silence_all_fail():
    assert stress(partial(planted.first_fit, bug="hangs"), timeout=0.3).failure.kind == "time-out"
    assert stress(planted.first_fit, max_gap=0.01).failure.kind == "poor front"
    silent = stress(lambda instance: [], cases=3)
    assert (silent.ok, silent.failure.kind) == (False, "no plans")
    assert stress(lambda instance: "routes", cases=3).failure.kind == "unusable output"


def test_unsupported_features_are_left_out():
    features = set(SUPPORTABLE) - {"multi-period"}
    assert stress(
        partial(planted.first_fit, bug="forgets the hand-over"), supports=features, cases=30
    ).ok


@pytest.mark.thorough
def test_the_command_saves_a_failure_that_repeats(cli):
    found = cli("stress", "--command", command("adds up the modes"), "--json")
    failure = found.json["failure"]
    assert (found.status, failure["kind"]) == (1, "misstated value")
    assert customers(read_instance(failure["instance"])) == 1
    again = cli(*shlex.split(failure["repeat"])[1:])
    assert (again.status, "states a cost" in again.out) == (1, True)
    assert (
        cli("stress", "--command", command("none"), "--instance", failure["instance"]).status == 0
    )


@pytest.mark.thorough
def test_a_callable_by_name(cli):
    result = cli(
        "stress", "--callable", f"{planted.__file__}:first_fit", "--supports", "fuzzy", "--cases", 2
    )
    assert (result.status, "Passed" in result.out) == (0, True)
    assert cli("stress", "--callable", f"{planted.__file__}:missing").status == 2


def test_a_command_times_out_and_meets_no_shell(tmp_path):
    instance = [suite()["same-site"][0]]
    assert stress(command("hangs"), instances=instance, timeout=1).failure.kind == "time-out"
    assert stress(f"{command('none')} ; touch {tmp_path}/x", instances=instance).ok
    assert not (tmp_path / "x").exists()
    with pytest.raises(InputError, match="placeholder"):
        stress("solver {instance}")
