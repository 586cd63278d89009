"""The validator on times. The van drives 5 to a, stays 2, drives 5 to b, stays 1, and 10 home."""

from dataclasses import replace

import pytest

from reliefroute import (
    Assignment,
    Customer,
    Depot,
    InputError,
    Instance,
    Period,
    Plan,
    Route,
    Vehicle,
    check,
    example,
)
from reliefroute.instances.problem.transform import with_service
from reliefroute.instances.results.fingerprint import difference, fingerprint


def instance(a=None, b=None, day=None, time=None):
    first = Customer("a", 2, 3, 4, **{"service": 2, **(a or {})})
    second = Customer("b", 1, 6, 8, **{"service": 1, **(b or {})})
    van = Vehicle("van", 9, max_duration=day)
    return Instance([Depot("d", 0, 0)], [van], [Period([first, second], time=time)])


def as_routes(arrivals=None):
    return Plan([Route(1, "van", "d", ["a", "b"], "d", arrivals)])


def as_variables(arrivals):
    standing = {("van", "d", 1): 1}
    times = {(name, 1): time for name, time in zip("ab", arrivals, strict=True)}
    roads = ({(*road, "van", 1): 1} for road in ("ab", "da", "bd"))
    return Plan(variables=Assignment(*roads, standing, standing, times))


def faults(instance, plan):
    violations = check(instance, plan).plans[0].violations
    return [(v.constraint, v.customer, pytest.approx(v.amount)) for v in violations]


def test_service_and_waiting_count_in_the_latency_and_the_time_back():
    report = check(instance(a={"earliest": 8}, b={"earliest": 16}), as_routes())
    assert report.points == [(20, 2 * 8 + 16)]
    route = report.as_json()["plans"][0]["routes"][0]
    assert (route["length"], route["waiting"], route["back"]) == (20, 3 + 1, 27)


@pytest.mark.parametrize("plan", [as_routes(), as_variables([5, 12])])
@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"a": {"latest": 5}, "b": {"latest": 12}, "day": 23}, []),
        ({"a": {"latest": 4}}, [("window", "a", 1)]),
        ({"b": {"latest": 12 - 1e-9}}, [("window", "b", 1e-9)]),
        ({"a": {"latest": 0}, "day": 22.5}, [("window", "a", 5), ("duration", None, 0.5)]),
        ({"day": 0}, [("duration", None, 23)]),
    ],
)
def test_lateness_is_named_with_its_amount(plan, limits, expected):
    assert faults(instance(**limits), plan) == expected
    assert check(instance(**limits), plan).plans[0].routes_feasible == (not expected)


def test_waiting_makes_a_later_stop_late():
    waiting = instance(a={"earliest": 8}, b={"latest": 14})
    assert faults(waiting, as_routes()) == [("window", "b", 1)]


@pytest.mark.parametrize("form", [as_routes, as_variables])
@pytest.mark.parametrize(
    ("limits", "arrivals", "expected"),
    [
        ({}, [5, 10], [("7", "b", 2)]),
        ({"a": {"earliest": 8}}, [8, 15], []),
        ({"a": {"earliest": 8}}, [8, 14], [("7", "b", 1)]),
        ({"a": {"earliest": 8}}, [5, 15], [("arrival", "a", 3)]),
        ({"b": {"latest": 13}}, [5, 13], []),
        ({"b": {"latest": 13}}, [5, 14], [("arrival", "b", 1)]),
        ({"day": 24}, [5, 13], []),
        ({"day": 24}, [5, 13.5], [("arrival", None, 0.5)]),
    ],
)
def test_stated_times_must_keep_the_limits_too(form, limits, arrivals, expected):
    assert faults(instance(**limits), form(arrivals)) == expected
    assert check(instance(**limits), form(arrivals)).plans[0].routes_feasible


@pytest.mark.parametrize(
    ("limits", "words"),
    [({"b": {"latest": 14}}, "reaches customer b at 16, 2 after"), ({"day": 26}, "is back at 27")],
)
def test_high_times_that_would_be_late_give_a_warning(limits, words):
    [verdict] = check(instance(a={"service": [0, 1, 6]}, **limits), as_routes()).plans
    assert (verdict.ok, words in verdict.warnings[0]) == (True, True)
    assert not check(instance(**limits), as_routes()).plans[0].warnings


def test_a_stated_duration_is_recomputed():
    for duration, ok in ((23, True), (20, False)):
        assert check(instance(), Plan([replace(as_routes().routes[0], duration=duration)])).ok == ok


def test_a_window_cannot_close_before_it_opens():
    with pytest.raises(InputError, match="before the earliest"):
        instance(a={"earliest": 3, "latest": 2})


def test_the_fingerprint_knows_the_times():
    def home(time):
        return [[0, 5, 10], [5, 0, 5], [time, 5, 0]]

    variants = [
        instance(),
        instance(a={"service": 3}),
        instance(a={"earliest": 1}),
        instance(a={"latest": 99}),
        instance(day=99, time=home(10)),
        instance(day=98, time=home(10)),
        instance(day=99, time=home(11)),
    ]
    assert len({str(fingerprint(variant)) for variant in variants}) == len(variants)
    assert fingerprint(with_service(example(), 0)) == fingerprint(example())
    assert "service times" in difference(fingerprint(example()), with_service(example(), 1))
