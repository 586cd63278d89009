"""Choosing a plan, handing it on, and planning again."""

from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from reliefroute import (
    Customer,
    Depot,
    Front,
    InputError,
    Instance,
    Period,
    Plan,
    ReadOptions,
    Route,
    Rules,
    Vehicle,
    check,
    example,
    read_instance,
    solve,
    write_instance,
    write_plans,
)
from reliefroute.cli.choosing import Wish, spread
from reliefroute.instances.results.remainder import remainder

from support import example_front

CLINIC = Customer("=clinic<b>", [4, 5, 12], 30, 40, service=0.5, earliest=2, latest=2.25)
SLOW = [[0, [1, 1.25, 2.5]], [1.25, 0]]
TRIP = Instance(
    [Depot("hub", 0, 0)], [Vehicle("van/1", 10, max_duration=9)], [Period([CLINIC], time=SLOW)]
)
DRIVEN = Plan([Route(1, "van/1", "hub", [CLINIC.id], "hub")])


@pytest.mark.parametrize(
    ("wish", "position"),
    [
        (Wish("cheapest"), 0),
        (Wish("fastest"), -1),
        (Wish(max_cost=255.25), 0),
        (Wish(max_latency=3792), -1),
        (Wish("cheapest", max_cost=1e9), 0),
        (Wish("3"), -3),
    ],
)
def test_a_plan_is_chosen_by_its_true_values(wish, position):
    lying = Front([replace(plan, cost=1, name=None) for plan in example_front().plans[::-1]])
    assert wish.pick(example(), lying).routes == example_front()[position].routes


def test_the_balanced_plan_and_the_spread():
    points = [(0, 100), (1, 90), (2, 20), (3, 19), (9, 5), (10, 0)]
    assert spread(points) == list(range(6))
    many = points + [(2 + k / 100, 20 - k / 100) for k in range(1, 30)]
    assert {0, 1, 2, 4, 5} < set(spread(many))
    assert len(spread(many)) == 9
    with pytest.raises(InputError, match=r"least cost is 255\.25"):
        Wish(max_cost=255).pick(example(), example_front())


@pytest.mark.parametrize("method", ["enumerate", "price", "routes"])
@pytest.mark.sweep
def test_exact_proves_the_best_plan_within_a_budget(method):
    points = example_front().points
    cost, latency = points[20]
    for budget, expected in (
        ({"max_cost": cost}, [points[20]]),
        ({"max_latency": latency - 1e-4}, [points[21]]),
        ({"max_cost": 255}, []),
    ):
        front = solve(example(), method=method, **budget)
        assert (front.points, front.details["budget_settled"]) == (expected, True)
        assert check(example(), front, against=example_front()).ok


def test_a_budget_is_certified_and_one_that_is_too_small_is_a_no(cli):
    result = cli("exact", "example", "--max-cost", 300, "-o", "p.json", "--certificate", "c")
    assert (result.status, "the best plan, proved" in result.out) == (0, True)
    assert (
        cli("check", "example", "p.json", "--certificate", "c", "--require-certificate").status == 0
    )
    assert cli("exact", "example", "--max-latency", 10).status == 1


def test_people_see_a_few_plans_and_the_warnings_by_kind(cli):
    assert "9 of 43 plans are listed" in cli("exact", "example").out
    write_plans(example_front().plans * 2, "many.json")
    text = cli("check", "example", "many.json").out
    assert "77 more plans are feasible" in text
    warned = [v.warnings for v in check(example(), example_front().plans * 2).plans if v.warnings]
    assert f"Loads that fit only as ranked: {sum(map(len, warned))}, on {len(warned)} plans" in text
    write_plans(example_front(), "f.json")
    [plan] = cli("check", "example", "f.json", "--plan", "fastest", "--json").json["plans"]
    assert plan["latency"] == 3792


def test_a_sheet_has_the_stops_the_clock_and_the_risks(cli):
    write_instance(TRIP, "i.json")
    write_plans(DRIVEN, "p.json")
    arguments = "dispatch", "i.json", "p.json", "--time-unit", "h", "--start", "21:00", "-o"
    assert cli(*arguments, "s.xlsx").status == 0
    _, sheet = openpyxl.load_workbook("s.xlsx")
    rows = [[cell.value for cell in row] for row in sheet.rows]
    assert rows[-4] == [1, CLINIC.id, "30, 40", "6.5", 50, "23:00", "opens 23:00, by 23:15"]
    assert rows[-3][5] == "00:45 +1 d"
    assert rows[1][0].startswith("Load: 6.5 at")
    assert rows[4][0].startswith("The load may run short: the chance is about 5")
    assert rows[4][0].endswith("the needs could be as high as 12.")
    assert rows[5][0].startswith("Lateness")
    assert "f" not in {cell.data_type for row in sheet.rows for cell in row}
    assert cli(*arguments, "s.html").status == 0
    assert "=clinic&lt;b&gt;" in Path("s.html").read_text("utf-8")
    assert cli("dispatch", "i.json", "p.json", "--start", "7:00", "-o", "t.html").status == 2


def test_a_faulty_or_unchosen_plan_is_not_handed_on(cli):
    result = cli("dispatch", "example", "table5", "--plan", 4, "-o", "s.html")
    assert (result.status, "(17)" in result.err, Path("s.html").exists()) == (1, True, False)
    assert cli("dispatch", "example", "table5", "-o", "s.html").status == 2


@pytest.mark.parametrize(("idle", "parked"), [("stay", "w"), ("relocate", None)])
def test_each_vehicle_goes_on_from_where_the_plan_left_it(idle, parked):
    day, fleet = Period([Customer("a", 1, 5, 0)]), [Vehicle("v", 1, "w"), Vehicle("u", 1, "w")]
    instance = Instance([Depot("w", 0, 0), Depot("e", 9, 0)], fleet, [day] * 2, Rules(idle=idle))
    plan = Plan([Route(1, "v", "w", ["a"], "e"), Route(2, "v", "e", ["a"], "w")])
    rest = remainder(instance, plan, 2)
    assert ([vehicle.start for vehicle in rest.vehicles], len(rest.periods)) == (["e", parked], 1)


def test_cutting_out_a_period_says_what_it_keeps(cli):
    assert "--from-period" in cli("convert", "example", "--period", 2).err
    write_plans(example_front(), "f.json")
    rest = cli("convert", "example", "f.json", "--plan", "cheapest", "--from-period", 2).json
    ends = {r.vehicle: r.end for r in example_front()[0].routes if r.period == 1}
    assert {v["id"]: v["start"] for v in rest["vehicles"] if "start" in v} == ends


def test_flags_close_a_road_and_open_the_routes(tmp_path):
    sites = [Customer("a,1", 1, 3, 0), Customer("b", 1, 3, 4, name="Mill")]
    write_instance(
        Instance([Depot("d", 0, 0)], [Vehicle(k, 2) for k in "uv"], [Period(sites)]),
        tmp_path / "i.json",
    )

    def cheapest(**options):
        return solve(read_instance(tmp_path / "i.json", ReadOptions(**options)), "cost").points[0]

    assert cheapest() == (12, 10)
    assert cheapest(closed_roads=["a,1>Mill"]) == (12, 14)
    assert cheapest(closed_roads=["a,1,b"]) == (16, 8)
    assert cheapest(open_routes=True) == (7, 10)
    for road in ("d,nowhere", "d", "d,d"):
        with pytest.raises(InputError, match="closed_roads"):
            cheapest(closed_roads=[road])


def test_a_demand_that_fits_nowhere_gets_a_hint():
    assert "list the site twice" in solve(replace(TRIP, vehicles=[Vehicle(1, 1)])).reason
