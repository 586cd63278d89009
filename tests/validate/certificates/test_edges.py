"""Small cases, worked out by hand, on which a careless checker would prove too much."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from reliefroute import Customer, Depot, Front, InputError, Instance, Line, Period, Rules, Vehicle
from reliefroute.common.errors import TooHard
from reliefroute.instances.results.certificate import (
    BoundStep,
    Certificate,
    CombineStep,
    DivideStep,
    NarrowStep,
    ProofTree,
    SplitStep,
)
from reliefroute.instances.results.lines import Cut, PeriodCertificate
from reliefroute.validate.certificates import period_solutions
from reliefroute.validate.certificates.claims import Proved
from reliefroute.validate.certificates.reference import Scale
from reliefroute.validate.certificates.ticks import NEVER, ONE, PRODUCT_ERROR, Ticks, product

from forging import BOXES_OF_ALL_PLANS, in_units, step_checker

EVERYTHING = (math.inf, math.inf)


def on_a_line(*customers, fleet=None, depots=(0,), rules=None):
    homes = [Depot(f"d{x}", x, 0) for x in depots]
    return Instance(homes, fleet or [Vehicle("v", 9)], [Period(customers)], rules or Rules())


def line(prizes=None, cuts=(), prices=(1, 0), **fields):
    return Line(*prices, 0, [PeriodCertificate(prizes or {}, cuts=cuts, **fields)])


def listed(checker, box=EVERYTHING):
    nothing = Line(0, 0, -1, [PeriodCertificate({})] * len(checker.data.periods))
    return checker.follow(NarrowStep(nothing, lists=True), checker.root(ProofTree([box], [])))[0]


def proved(instance, given, classes=(), on_a_list=False):
    checker = step_checker(instance, classes)
    region = listed(checker) if on_a_list else checker.root(ProofTree([], []))
    return float(checker.proved_value(BoundStep(given), region))


def has_a_plan(instance, box=EVERYTHING, classes=()):
    checker = step_checker(instance, classes)
    try:
        return bool(checker.follow(CombineStep(), listed(checker, box)))
    except InputError:
        return True


def test_a_class_is_as_able_as_its_best_vehicle():
    far, one_class = Customer("a", 2, 5, 0), [["u", "v"]]
    for weak in (Vehicle("u", 1), Vehicle("u", 2, max_duration=9)):
        instance = on_a_line(far, fleet=[weak, Vehicle("v", 2, max_duration=10)])
        assert has_a_plan(instance, classes=one_class)


def test_limits_that_are_just_met_and_plans_at_the_ceiling():
    assert has_a_plan(on_a_line(Customer("a", 1, 5, 0, latest=5)))
    assert has_a_plan(on_a_line(Customer("a", 1, 5, 0, earliest=70)))
    assert not has_a_plan(on_a_line(Customer("a", 1, 5, 0, latest=4.999)))


def test_a_vehicle_may_end_where_the_next_day_is_cheapest():
    days = [Period([Customer("a", 1, 5, 0)]), Period([Customer("b", 1, 11, 0)])]
    instance = Instance([Depot("w", 0, 0), Depot("e", 10, 0)], [Vehicle("v", 1, "w")], days)
    given = [PeriodCertificate({"a": 50}), PeriodCertificate({"b": 50}, [{"w": 0, "e": 10}])]
    assert proved(instance, Line(1, 0, 0, given)) <= 12
    for on_a_list in (False, True):
        given[1] = PeriodCertificate({"b": 12}, [{"w": 0, "e": 10}])
        assert proved(instance, Line(1, 0, 0, given), on_a_list=on_a_list) <= 12
        given[1] = PeriodCertificate({"b": 12}, [{"w": 20, "e": 0}])
        assert proved(instance, Line(1, 0, 0, given), on_a_list=on_a_list) <= 12


@pytest.mark.parametrize("home", ["d0", "d10"])
def test_closed_routes_are_priced_depot_by_depot(home):
    near = Customer("a", 1, 1 if home == "d0" else 9, 0)
    instance = on_a_line(
        near, fleet=[Vehicle("v", 1, home)], depots=(0, 10), rules=Rules(end="start")
    )
    checker = step_checker(instance)
    assert proved(instance, line({"a": 30})) == pytest.approx(2)
    with pytest.raises(InputError, match="proves only"):
        checker.follow(
            NarrowStep(replace(line({"a": 30}), value=3)), checker.root(ProofTree([(2, 9)], []))
        )


@pytest.mark.parametrize("on_a_list", [False, True])
def test_each_kind_of_cut_has_its_own_count_and_allowance(on_a_list):
    roads = 1 - np.eye(5)
    four = Period([Customer(name, 1) for name in "abcd"], roads, roads)
    instance = Instance([Depot("h")], [Vehicle("v", 4)], [four])
    prizes = dict.fromkeys("abcd", 50)
    everyone = dict.fromkeys("abcd", "abcd")
    for cut in (Cut(list("abcd"), 7), Cut(list("abcd"), 7, []), Cut(list("abc"), 7, ["d"])):
        given = line(prizes, [cut], neighbours=everyone)
        assert 5 - 7 - 1e-6 < proved(instance, given, on_a_list=on_a_list) <= 5
    heavy = Period([Customer(name, 1 if name < "c" else 2) for name in "abcd"], roads, roads)
    instance = Instance([Depot("h")], [Vehicle(k, 2) for k in "uvw"], [heavy])
    given = line(dict.fromkeys("abcd", 2), [Cut(list("abcd"), 1, [])])
    assert proved(instance, given, on_a_list=on_a_list) == pytest.approx(8 - 2)


def test_a_prize_above_the_latency_is_paid_for():
    instance = on_a_line(Customer("a", 0.5, 4, 0))
    assert proved(instance, line({"a": 3}, prices=(0, 1))) == pytest.approx(2)


def test_a_product_is_rounded_down_and_cannot_overflow():
    dice = random.Random(0)
    pairs = [(NEVER, ONE), (NEVER - 1, ONE - 1), (0, ONE), (1, 1)]
    pairs += [(dice.getrandbits(dice.randint(1, 61)), dice.getrandbits(60)) for _ in range(2000)]
    for (a, b), found in zip(pairs, product(*np.array(pairs).T).tolist(), strict=True):
        assert 0 <= Fraction(a * b, ONE) - found < PRODUCT_ERROR


@pytest.mark.parametrize("text", ["0.1", "0.3", "1e-300", "7e99", "123456.789", "3"])
def test_values_are_rounded_down_and_limits_up(text):
    value, ticks = Fraction(text), Ticks.holding(Fraction(text))
    assert ONE // 4 < int(ticks.below(float(text))) <= value * ticks.per_unit < ONE
    assert value * ticks.per_unit <= ticks.above(float(text)) < int(ticks.limits(float(text)))
    assert ticks.limits(5 * float(text)) == ticks.limits(math.inf) == NEVER


@pytest.mark.parametrize("huge", [1e12, 1e18, 1e99])
def test_huge_duals_that_cancel_gain_nothing(huge):
    """The best plan costs 4, and the prizes add up to 0."""
    instance = on_a_line(Customer("a", 1, 1, 0), Customer("b", 1, 2, 0))
    for given in (
        line({"a": huge, "b": -huge}),
        line(cuts=[Cut(["a"], huge, [])]),
        line({"a": huge, "b": huge}, depot_prices=[{"d0": 2 * huge}]),
    ):
        assert proved(instance, given) <= 4
        assert proved(instance, given, on_a_list=True) <= 4


def test_the_largest_numbers_do_not_overflow():
    instance = on_a_line(Customer("a", 1e100, 1e100, 0), fleet=[Vehicle("v", 1e100)])
    assert proved(instance, line({"a": 1e100}, prices=(0, 1e100))) <= 1e300


def test_a_table_that_is_full_gives_no_verdict(monkeypatch):
    instance = on_a_line(*(Customer(f"c{x}", 1, x, x % 2) for x in range(1, 5)))
    checker = step_checker(instance)
    region = listed(checker)
    with pytest.raises(TooHard):
        listed(replace(checker, memory=6400))
    monkeypatch.setattr(period_solutions, "_BYTES_PER_SOLUTION", checker.memory * 0.9)
    with pytest.raises(TooHard):
        checker.follow(CombineStep(), region)


def test_a_cheaper_way_does_not_hide_one_that_the_fleet_can_drive():
    """Both depots hash alike if the buckets are few, and only the far one has a vehicle."""
    for home, x in (("d0", 9), ("d10", 1)):
        instance = on_a_line(Customer("a", 1, x, 0), fleet=[Vehicle("v", 1, home)], depots=(0, 10))
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(period_solutions, "_BUCKETS", 1)
            checker = step_checker(instance)
            region = listed(checker)
            [pool] = region.pools
            cheap_first = pool._replace(excess=pool.values[0].argsort().argsort())
            with pytest.raises(InputError):
                checker.follow(CombineStep(), replace(region, pools=(cheap_first,)))


def test_a_plan_may_use_the_whole_gap():
    checker = step_checker(on_a_line(Customer("a", 1, 1, 0)))
    [region] = checker.follow(
        NarrowStep(replace(line(), value=-1e-9), lists=True), checker.root(ProofTree([(2, 9)], []))
    )
    with pytest.raises(InputError):
        checker.follow(CombineStep(), region)


def test_values_on_a_grid():
    tenths = Scale(Fraction(1, 10))
    for value, below, up_to in (("0.3", "0.2", "0.3"), ("0.35", "0.3", "0.3")):
        assert tenths.below(Fraction(value)) == Fraction(below)
        assert tenths.up_to(Fraction(value)) == Fraction(up_to)


def test_the_boxes_of_each_claim():
    def boxes(**claim):
        grid = dict.fromkeys(("cost", "time", "weight"), 1)
        certificate = Certificate(Front(), [], grid=grid)
        return Proved(on_a_line(Customer("a", 1, 1, 0)), certificate).claim(Front(**claim)).boxes

    assert boxes(status="infeasible") == [EVERYTHING]
    assert boxes(bound={"objective": "cost", "value": 7, "latency_at_most": 20}) == [(6, 20)]
    assert boxes(bound={"objective": "latency", "value": 7, "cost_at_most": 20}) == [(20, 6)]


def test_the_checker_sets_the_tolerance():
    def scale(x, grid=None, **resolution):
        instance = on_a_line(
            Customer("a", 10, x, 4), Customer("b", 1, 3, 0), fleet=[Vehicle(1, 11)]
        )
        certificate = Certificate(Front(resolution=resolution), [], grid=grid or {})
        return Proved(instance, certificate).scales[0]

    assert scale(3, cost=0.5) == Scale(1)  # the roads are 3, 4 and 5
    assert [scale(1, cost=2).tolerance(value) for value in (100, 10**7)] == [Fraction(1, 10**4), 2]
    with pytest.raises(InputError, match="not every cost"):
        scale(1, grid={"cost": 1e100})


def test_a_route_may_end_at_the_depot_with_the_lowest_price():
    one_way = [[0, 0, None], [0, 0, 60], [40, None, 0]]
    days = [Period([Customer("a", 1)], one_way, one_way), Period([])]
    instance = Instance([Depot("w"), Depot("e")], [Vehicle("v", 1, "e")], days)
    given = [PeriodCertificate({"a": 150}), PeriodCertificate({}, [{"w": -50}])]
    assert proved(instance, Line(1, 0, 0, given)) == pytest.approx(100)


def two_ways(quick=1, slow=1, **special):
    """d x m n o p q d or d y m n o p q d, where the way over x is cheaper by 1.

    `quick` and `slow` are the times from y and from x. `special` has some customers' fields.
    """
    names = "dxymnopq"
    cost, time = np.full((2, 8, 8), np.inf)
    for tail, head in ("dx", "dy", "xm", "ym", "mn", "no", "op", "pq", "qd"):
        road = names.index(tail), names.index(head)
        cost[road], time[road] = 1 + (tail == "y"), {"x": slow, "y": quick}.get(tail, 1)
    fields = {name: {"demand": 1, "weight": 1, **special.get(name, {})} for name in names[1:]}
    period = Period([Customer(name, **own) for name, own in fields.items()], cost, time)
    return Instance([Depot("d")], [Vehicle("v", 6)], [period])


def reversed_roads(instance):
    [period] = instance.periods
    turned = (np.transpose(matrix, (1, 0, 2)) for matrix in (period.cost, period.time))
    return replace(instance, periods=[Period(period.customers, *turned)])


LONG_DAY = [Vehicle("v", 6, max_duration=7)]


@pytest.mark.parametrize(
    ("instance", "price", "worth"),
    [
        (two_ways(x={"demand": 2}), 0, 8),
        (reversed_roads(two_ways(x={"demand": 2})), 0, 8),
        (replace(two_ways(slow=2), vehicles=LONG_DAY), 0, 8),
        (replace(reversed_roads(two_ways(slow=2)), vehicles=LONG_DAY), 0, 8),
        (two_ways(slow=1.25, m={"weight": 0}, q={"earliest": 1e-9 + 6}), 1.1, 8 + 1.1 * 19),
    ],
)
def test_a_cheaper_start_does_not_hide_the_one_that_ends_better(instance, price, worth):
    """The way over x is too heavy, too late, or makes the others wait."""
    prizes = dict.fromkeys("xymnopq", 100)
    assert proved(instance, line(prizes, prices=(1, price))) <= 100 + worth + 1e-6


@pytest.mark.parametrize("unit", [1, 0.01])
def test_a_cheaper_end_does_not_hide_one_that_a_delay_hurts_less(unit):
    """A short cut to n makes the long way there a delay of 3, for all who come after."""
    instance = reversed_roads(
        two_ways(**{n: {"weight": unit * (9 if n == "x" else 1)} for n in "xymnopq"})
    )
    [period] = instance.periods
    cost, time = period.cost.copy(), period.time.copy()
    cost[0, 4] = time[0, 4] = 1
    instance = replace(instance, periods=[Period(period.customers, cost, time)])
    prizes = {**dict.fromkeys("ymnopq", 100), "x": 100 + 0.1 * 8 * 3}
    assert proved(instance, line(prizes, prices=(1, 0.1 / unit))) == pytest.approx(
        prizes["x"] + 8 + 2.1
    )


def listed_costs(checker, region):
    return {round(cost, 9) for cost, _ in in_units(checker, region.pools[0].values.T)}


def test_a_stand_in_must_be_in_time_and_count_alike():
    cost, time = np.full((2, 5, 5), np.inf)
    for order, price in (((0, 1, 2, 3, 4, 0), 1), ((0, 2, 1, 3), 2)):
        for road in pairwise(order):
            cost[road], time[road] = price, 1 + (price == 1)
    period = Period([Customer(name, 1, weight=0) for name in "abcd"], cost, time)
    cost[3, 0] = time[3, 0] = 1  # so the slow way is in time for another ending
    opening = Period([replace(c, earliest=1.5) for c in period.customers], cost, time)
    checker = step_checker(Instance([Depot("h")], [Vehicle("v", 4, max_duration=7.5)], [opening]))
    listing = NarrowStep(replace(line(), value=-1), lists=True)
    [region] = checker.follow(listing, checker.root(ProofTree([EVERYTHING], [])))
    assert 8 in listed_costs(checker, region)

    checker = step_checker(Instance([Depot("h")], [Vehicle("v", 4)], [period]))
    root = checker.root(ProofTree([EVERYTHING], []))
    over_b = checker.follow(SplitStep(1, 0, from_customers=["b"], to_customers=["a"]), root)[1]
    [region] = checker.follow(NarrowStep(replace(line(), value=-1), [0], lists=True), over_b)
    assert {5, 8} <= listed_costs(checker, region)


def combines_a_plan(checker, region):
    try:
        checker.follow(CombineStep(), region)
    except InputError as error:
        return "lies in one of the boxes" in str(error)
    return False


def test_a_last_route_may_need_the_dearer_depot_to_end_its_day_in_time():
    cost, time = [[0, 0, 1], [0, 0, 9], [1, 5, 0]], [[0, 0, 1], [0, 0, 9], [9, 1, 0]]
    for day, least in ((None, 2), (3, 6)):
        fleet, period = [Vehicle("v", 1, max_duration=day)], Period([Customer("a", 1)], cost, time)
        checker = step_checker(Instance([Depot("near"), Depot("quick")], fleet, [period]))
        assert combines_a_plan(checker, listed(checker, (least, math.inf)))
        assert not combines_a_plan(checker, listed(checker, (least - 0.1, math.inf)))


def test_an_earlier_route_may_need_the_dearer_depot_for_the_next_period():
    """From 4, the depot at 10 is 2 further than that at 0, but saves 10 on the way to 10."""
    periods = [Period([Customer("a", 1, 4, 0)]), Period([Customer("b", 1, 10, 0)])]
    checker = step_checker(replace(on_a_line(depots=(0, 10)), periods=periods))
    assert combines_a_plan(checker, listed(checker, (10, math.inf)))
    assert not combines_a_plan(checker, listed(checker, (9.9, math.inf)))


@pytest.mark.parametrize("periods", [1, 2, 3])
def test_a_plan_may_spend_the_whole_gap_on_a_subset_row_that_it_misses(periods):
    """Each van serves one customer, at a cost of 2. The row's credit lowers the bound by 1."""
    customers = [Customer(name, 1, 1, 0) for name in "abc"]
    instance = on_a_line(*customers, fleet=[Vehicle(k, 1) for k in "123"])
    checker = step_checker(replace(instance, periods=instance.periods * periods))
    given = PeriodCertificate(dict.fromkeys("abc", 2), cuts=[Cut(["a", "b", "c"], 1, [])])
    step = NarrowStep(Line(1, 0, 5 * periods - 1e-9, [given] * periods), lists=True)
    for limit, expected in ((6 * periods, True), (6 * periods - 0.1, False)):
        [region] = checker.follow(step, checker.root(ProofTree([(limit, math.inf)], [])))
        assert combines_a_plan(checker, region) == expected


def test_one_period_may_spend_what_another_leaves_of_the_gap():
    """Without prizes, the periods spend 2 and 40 of a gap of 42."""
    periods = [Period([Customer("a", 1, x, 0)]) for x in (1, 20)]
    for order in (periods, periods[::-1]):
        checker = step_checker(replace(on_a_line(), periods=order))
        step = NarrowStep(Line(1, 0, -1e-9, [PeriodCertificate({})] * 2), lists=True)
        [region] = checker.follow(step, checker.root(ProofTree([(42, math.inf)], [])))
        assert combines_a_plan(checker, region)


def test_dividing_loses_no_box_and_keeps_no_lead():
    checker = step_checker(on_a_line(Customer("a", 1, 100, 0)))
    root = checker.root(ProofTree([(100, 1), (95, 3), (90, math.inf)], []))
    first, second = checker.follow(DivideStep([(100, 2), (94, 50)]), root)
    assert in_units(checker, first.boxes) == [(100, 1)]
    assert [cost for cost, _ in in_units(checker, second.boxes)] == [95, 90]
    assert root.leads[0] < NEVER == first.leads[0] == second.leads[0]


@pytest.mark.parametrize("boxes", BOXES_OF_ALL_PLANS)
def test_a_cheap_route_and_a_fast_route_do_not_replace_each_other(boxes):
    """One order of the two stops gives (3, 13), and the other (7, 3)."""
    cost, time = [[0, 1, 3], [1, 0, 1], [1, 3, 0]], [[0, 5, 1], [1, 0, 3], [1, 1, 0]]
    period = Period([Customer("a", 1), Customer("b", 1)], cost, time)
    van = Vehicle("v", 2, max_duration=20)  # so that both orders reach the list
    checker = step_checker(Instance([Depot("d")], [van], [period]))
    step = NarrowStep(Line(0, 0, -1, [PeriodCertificate({})]), lists=True)
    [region] = checker.follow(step, checker.root(ProofTree(boxes, [])))
    with pytest.raises(InputError, match="lies in one of the boxes"):
        checker.follow(CombineStep(), region)


@pytest.mark.parametrize("steps", [300, 1000, 3000])
def test_a_relaxed_route_that_circles_for_long_overflows_nothing(steps):
    """Two vans serve a and b at 1, and c at 2. Without loads, c's steps let a and b alternate."""
    customers = Customer("a", 1, 1, 0), Customer("b", 1, 1, 0), Customer("c", 1, 2, 0)
    instance = on_a_line(*customers, fleet=[Vehicle(k, 2) for k in "uv"])
    given = line({"a": 1e9, "b": 1e9}, prices=(0, 1), steps={"c": steps})
    assert proved(instance, given) == pytest.approx(2e9 + 2 * (2 - 2e9))
