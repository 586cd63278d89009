"""The fast checker where a table fills up, a sum could overflow, or bits need a second word."""

import random
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from both_checkers import by_reference

from reliefroute import Customer, Depot, InputError, Instance, Line, Period, Rules, Vehicle
from reliefroute.common.errors import TooHard
from reliefroute.instances.results.certificate import CombineStep, NarrowStep, ProofTree
from reliefroute.instances.results.lines import Cut, PeriodCertificate
from reliefroute.validate.certificates import lookahead
from reliefroute.validate.certificates.arcs import ranked_arcs
from reliefroute.validate.certificates.argument import LARGEST, PricedLine
from reliefroute.validate.certificates.bits import SLOTS
from reliefroute.validate.certificates.data import MEASURES, InstanceData
from reliefroute.validate.certificates.labels import LABEL, _penalties
from reliefroute.validate.certificates.linked import Partial, _merged
from reliefroute.validate.certificates.search import RouteSearch
from reliefroute.validate.certificates.ticks import FLOAT_ERROR, NEVER, ONE, Ticks

from forging import step_checker

NOTHING = Line(0, 0, -1, [PeriodCertificate({})])


def listed(checker, line, box):
    return checker.follow(NarrowStep(line, lists=True), checker.root(ProofTree([box], [])))[0]


@pytest.mark.parametrize(("customers", "capacity", "places"), [(12, 2, 40), (6, 5, 36)])
def test_a_search_gives_up_once_its_trials_or_its_labels_fill_the_table(
    customers, capacity, places
):
    """A quarter of the places is for trials. Each level has a label at each customer, and tries
    one from each other customer."""
    sites = [Customer(f"c{k}", 1, 1, 0) for k in range(customers)]
    checker = step_checker(Instance([Depot("d", 0, 0)], [Vehicle("v", capacity)], [Period(sites)]))
    given = PeriodCertificate({site.id: 9 for site in sites})
    [period] = PricedLine(checker.data, checker.fleet, Line(1, 0, 0, [given])).periods
    search = RouteSearch(period, 0, 0, period.data.open, 1e7, checker.watch)
    forward, backward = search._graphs()
    search.memory = places * (LABEL.itemsize + 8 * (MEASURES + 1))
    with pytest.raises(TooHard):
        search._grow(forward, search._table(backward, last_level=0), -NEVER)


@pytest.mark.parametrize("place", ["far on the plane", "far on the globe", "at the antipode"])
def test_no_distance_is_rounded_up(place):
    """The customers lie close together, and far from the depot."""
    dice = random.Random(0)

    def site(kind, name, first, second, *demand):
        axes = ("x", "y") if "plane" in place else ("latitude", "longitude")
        return kind(name, *demand, **dict(zip(axes, (first, second), strict=True)))

    north, east = {"plane": (1e6, 0), "globe": (50, 100), "antipode": (0, 179.9999)}[
        place.split()[-1]
    ]
    spots = [
        (round(north + dice.random() / 1e5, 8), round(east + dice.random() / 1e5, 8))
        for _ in range(8)
    ]
    sites = [site(Customer, f"c{k}", *spot, 1) for k, spot in enumerate(spots)]
    instance = Instance([site(Depot, "d", 0, 0)], [Vehicle("v", 1)], [Period(sites)])
    lengths = ranked_arcs(instance, 0)[0] * (1 - FLOAT_ERROR)
    assert all(
        lengths[tail, head] <= cost for tail, head, cost, _ in by_reference(instance).roads(0)
    )


def test_customers_and_subset_rows_beyond_one_word():
    """Each van serves one customer, for 2. So no route counts in a row, and all credit is spent."""
    names = [f"c{k}" for k in range(65)]
    sites, fleet = [Customer(name, 1, 1, 0) for name in names], [Vehicle(k, 1) for k in range(65)]
    checker = step_checker(Instance([Depot("d", 0, 0)], fleet, [Period(sites)]))
    rows = [Cut(names[:3], penalty, []) for penalty in range(1, 66)]
    line = Line(1, 0, 130 - sum(range(66)), [PeriodCertificate(dict.fromkeys(names, 2), cuts=rows)])
    with pytest.raises(InputError, match=r"the plan \(130, 65\)"):
        checker.follow(CombineStep(), listed(checker, line, (130, 65)))


def test_a_gap_that_could_overflow_is_refused():
    checker = step_checker(
        Instance([Depot("d", 0, 0)], [Vehicle("v", 1)], [Period([Customer("a", 1, 1, 0)])])
    )
    region = listed(checker, NOTHING, (0, 0))
    with pytest.raises(InputError, match="would overflow"):
        checker.plans(replace(region, narrowing=region.narrowing._replace(gap=NEVER + 1)))


def test_penalties_add_up_and_stay_infinite():
    penalty = np.full((1, SLOTS), NEVER)
    penalty[0, [1, 2, 4]] = 1, 10, 100
    graph = SimpleNamespace(penalty=penalty)
    assert [_penalties(graph, 0, np.int64(marks)) for marks in (0, 2, 5, 7)] == [0, 10, 101, 111]
    assert _penalties(graph, 0, np.int64(255 << 3)) >= NEVER


@pytest.mark.parametrize("count", [0, 1, 40])
def test_batches_hold_each_place_once(count, monkeypatch):
    monkeypatch.setattr(lookahead, "_AT_ONCE", 5)
    batches = lookahead.in_batches(np.full(count, 2))
    assert np.concatenate(batches).tolist() == list(range(count))
    assert max(map(len, batches)) <= 3


def test_merging_keeps_a_partial_plan_that_is_as_good_and_has_spent_no_more():
    dice = random.Random(0)
    table = np.array([[dice.randrange(most) for most in (2, 9, 9, 50)] for _ in range(40)])
    unused = np.zeros((len(table), 1, 1), dtype=np.int64)
    kept = _merged(Partial(table[:, 0], unused, unused, unused, table[:, 1:3], table[:, 3]))
    rows = np.column_stack([kept.state, kept.values, kept.spent])
    assert len(rows) < len(table)
    assert all(((rows <= row).all(axis=1) & (rows[:, 0] == row[0])).any() for row in table)


def test_ticks_leave_a_margin_for_the_rounding_of_their_largest_value():
    nearly_one = 1 - Fraction(1, 2**40)
    assert Ticks.holding(nearly_one).per_unit == ONE // 2


HUGE = 1e9
WAITS = {"until": 2, "penalty": 1}


def two_days(depot=(), first=(), second=(), period_length=1, **vehicle):
    """The fields of `first` go to one customer of the first day, and those of `second` to both."""
    depots = [Depot("d", 0, 0, **dict(depot)), Depot("e", 0, 0)]
    days = [
        Period([Customer("a", 1, 1, 0, **dict(first)), Customer("b", 1, 1, 0)]),
        Period([Customer(name, 1, 1, 0, **dict(second)) for name in "fg"]),
    ]
    return Instance(depots, [Vehicle("v", 2, **vehicle)], days, Rules(period_length=period_length))


@pytest.mark.parametrize(
    ("instance", "cost", "time", "weight"),
    [
        (two_days(depot={"opening_cost": HUGE}), HUGE, 0, 0),
        (two_days(first={"penalty": HUGE}), HUGE, 0, 0),
        (two_days(fixed_cost=HUGE), 2 * HUGE, 0, 0),
        (two_days(first=WAITS, period_length=HUGE), 0, 2 * HUGE, 0),
        (two_days(first={"earliest": HUGE}), 0, HUGE, 0),
        (two_days(first={"weight": HUGE}, second={"weight": HUGE}), 0, 0, 3 * HUGE),
        (replace(two_days(), periods=[Period([Customer("a", HUGE, 1, 0)])] * 9), 0, 0, 9 * HUGE),
    ],
)
def test_each_term_of_a_plan_is_within_range(instance, cost, time, weight):
    data = InstanceData(instance)
    sums = cost * data.cost.per_unit, time * data.time.per_unit, weight * data.weight.per_unit
    assert ONE / 8 < max(sums) < ONE


def test_the_dearest_way_home_is_within_range():
    cost = [[0, 0, 1, 1], [0, 0, 1, 1], [1, HUGE, 0, 1], [1, HUGE, 1, 0]]
    sites, fleet = [Customer(name, 1) for name in "ab"], [Vehicle(k, 1) for k in "uv"]
    data = InstanceData(Instance([Depot("d"), Depot("e")], fleet, [Period(sites, cost, cost)]))
    assert 2 * HUGE * data.cost.per_unit < ONE


@pytest.mark.parametrize(
    ("given", "collected"),
    [
        ({"prizes": {"a": HUGE, "b": 0}, "steps": {"b": 999}}, 1000 * HUGE),
        ({"depot_prices": [{"d": HUGE, "e": 0}]}, 2 * HUGE),
        ({"cuts": [Cut(["a", "b"], HUGE)]}, 2 * HUGE),
        ({"links": {"d": {"a": HUGE, "b": 0}}}, 4 * HUGE),
        ({"stock_prices": {"d": [HUGE]}}, 4 * HUGE),
        ({"prizes": {"a": HUGE}, "links": {"d": {"a": HUGE}}}, 8 * HUGE),
    ],
)
def test_each_kind_of_dual_value_is_within_range(given, collected):
    """Only the first day has dual values."""
    stock = [1, 1] if "stock_prices" in given else None
    checker = step_checker(two_days(depot={"opening_cost": 1, "stock": stock}))
    periods = [PeriodCertificate(**{"prizes": {}, **given}), PeriodCertificate({})]
    line = PricedLine(checker.data, checker.fleet, Line(1, 0, 0, periods))
    assert LARGEST / 8 < collected * line.ticks.per_unit <= LARGEST


def test_the_prices_of_cost_and_of_stock_share_one_range():
    checker = step_checker(two_days(depot={"stock": [1, 1]}))
    as_large = float(checker.data.load.per_unit / checker.data.cost.per_unit)
    periods = [PeriodCertificate({}, stock_prices={"d": [as_large]}), PeriodCertificate({})]
    line = PricedLine(checker.data, checker.fleet, Line(1, 0, 0, periods))
    assert 0 < line.prices[0] + int(line.periods[0].stock_price.sum()) <= LARGEST


def test_the_prices_of_cost_and_of_latency_share_one_range():
    checker = step_checker(two_days())
    as_large = float(checker.data.latency.per_unit / checker.data.cost.per_unit)
    periods = [PeriodCertificate({})] * 2
    line = PricedLine(checker.data, checker.fleet, Line(1, as_large, 0, periods))
    assert 0 < sum(line.prices) <= LARGEST


def test_a_branch_penalty_is_within_range():
    checker = step_checker(two_days())
    line = PricedLine(checker.data, checker.fleet, Line(1, 0, 0, [PeriodCertificate({})] * 2))
    assert line._largest_sum([HUGE]) - line._largest_sum([]) >= 4 * HUGE


def test_the_dearest_hire_is_within_range():
    fleet = [Vehicle("free", 2), Vehicle("hired", 2, fixed_cost=HUGE)]
    assert 2 * HUGE * InstanceData(replace(two_days(), vehicles=fleet)).cost.per_unit < ONE


def test_a_line_needs_every_period():
    checker = step_checker(two_days())
    with pytest.raises(InputError, match="expected 2 periods"):
        PricedLine(checker.data, checker.fleet, NOTHING)
