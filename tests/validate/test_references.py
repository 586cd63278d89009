"""A saved front is not believed on its own word."""

from dataclasses import replace

import pytest

from reliefroute import (
    Front,
    InputError,
    Notice,
    assert_near_optimal,
    check,
    example,
    generate,
    search,
    solve,
    write_plans,
)
from reliefroute.instances.results.fingerprint import fingerprint
from reliefroute.solving import challenge
from reliefroute.validate.optimality import sources
from reliefroute.validate.phrases import conclusion

from support import example_front

TRUE = replace(example_front(), status="optimal", fingerprint=fingerprint(example()))


@pytest.fixture(autouse=True)
def _nothing_remembered():
    sources._opinions.clear()


FALSE = {
    "one point of 43": replace(TRUE, plans=TRUE.plans[:1]),
    "an inner point lost": replace(TRUE, plans=TRUE.plans[:20] + TRUE.plans[21:]),
    "no fingerprint": replace(TRUE, plans=TRUE.plans[1:], fingerprint=None),
    "the second cheapest": replace(TRUE, plans=TRUE.plans[1:2], objective="cost"),
    "the second fastest": replace(TRUE, plans=TRUE.plans[-2:-1], objective="latency"),
    "infeasible": replace(TRUE, plans=(), status="infeasible"),
    "no cheapest plan": replace(TRUE, plans=(), status="infeasible", objective="cost"),
}


@pytest.mark.parametrize("claim", FALSE)
def test_a_false_reference_is_refused(cli, claim):
    write_plans(FALSE[claim], "false.json")
    result = cli("check", "example", "false.json", "--against", "false.json", "--require-proof")
    assert (result.status, "misses the feasible point" in result.err) == (2, True)
    with pytest.raises(InputError, match="that is false"):
        assert_near_optimal(example(), FALSE[claim].plans, front=FALSE[claim])


def test_a_coarse_resolution_hides_nothing():
    few = replace(TRUE, plans=TRUE.plans[5:8], resolution={"cost": 1e9, "latency": 1e9})
    scores = check(example(), few.plans, against=few).indicators
    assert (scores.points_found, scores.points_total) == (3, 43)


def test_an_honest_small_reference_is_proved_again_and_only_once(cli, monkeypatch):
    write_plans(TRUE, "f.json")
    line = "check example f.json --against f.json --require-proof --max-front-gap 0 --json"
    for _ in range(2):
        result = cli(*line.split())
        assert (result.status, result.json["basis"], result.json["proved"]) == (0, "solver", True)
        monkeypatch.setattr(challenge, "second_opinion", None)


def test_a_claim_that_could_not_be_tested_is_said_to_come_from_the_file(cli):
    write_plans(TRUE, "f.json")
    line = [
        "check",
        "example",
        "f.json",
        "--against",
        "f.json",
        "--require-proof",
        "--time-limit",
        "0",
    ]
    result, document = cli(*line), cli(*line, "--json").json
    assert (result.status, "Optimal (taken from the file)" in result.out) == (0, True)
    assert "(proved)" not in result.out
    assert (document["basis"], document["proved"]) == ("file", False)
    with pytest.warns(Notice, match="taken from the file"):
        assert_near_optimal(example(), TRUE, front=TRUE, require_proof=True, time_limit=0)
    write_plans(replace(TRUE, fingerprint=None), "f.json")
    assert cli(*line).status == 3


def test_a_reference_beyond_enumeration_is_challenged_too(monkeypatch):
    monkeypatch.setattr(challenge, "_BRIEF_SECONDS", 1e6)
    instance = generate(2, customers=31, periods=1, vehicles=6)
    weak = search(instance, "mofdo", iterations=1)[0]
    with pytest.raises(InputError, match="that is false"):
        check(instance, weak, against=Front([weak], "optimal", "cost"), time_limit=None)
    best = solve(instance, "cost")
    assert check(instance, weak, against=best, objective="cost", time_limit=None).proved


def test_a_dominated_plan_is_not_praised(cli):
    cli("convert", "example", "table5", "--plan", 1, "-o", "first.json")
    assert "Not optimal: (255.25, 7406.25) is as cheap and faster." in (
        cli("check", "example", "first.json", "--exact").out
    )
    assert conclusion(check(example(), TRUE[0], exact=True)).startswith("Optimal (proved)")


@pytest.mark.thorough
def test_verify_does_not_agree_when_nothing_is_proved(cli):
    cli("generate", "--seed", 1, "--customers", 30, "-o", "i.json")
    result = cli("verify", "i.json", "--time-limit", 0, "--json")
    assert (result.status, result.json["agree"]) == (3, None)
