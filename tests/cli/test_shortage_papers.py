"""Who waits and why, the coordinator's page, and planning again. The figures are worked by hand."""

import datetime
import re
from dataclasses import replace
from pathlib import Path

import pytest

from reliefroute import (
    Customer,
    Depot,
    Front,
    InputError,
    Instance,
    Period,
    Plan,
    Route,
    Rules,
    Vehicle,
    check,
    dispatch,
    example,
    plan_again,
    plots,
    write_instance,
    write_plans,
    write_report,
)
from reliefroute.instances.crisp.hindrances import Hindrance, hindrances
from reliefroute.instances.crisp.network import Network
from reliefroute.instances.problem.transform import with_closed_road
from reliefroute.instances.problem.units import Units


def valley(stock=(5, 5), van=None, **of_b):
    needs = [
        Customer("a", 5, 3, 0, until=2),
        Customer("b", 4, 0, 4, **{"until": 2, "penalty": 6, **of_b}),
    ]
    return Instance(
        [Depot("store", 0, 0, stock=stock)],
        [van or Vehicle("van", 10)],
        [Period(needs), Period([])],
        Rules(period_length=24),
        stated_units=Units("km", "h", "kg"),
        departure="07:00",
    )


TO_A, TO_B = Route(1, "van", "store", ["a"], "store"), Route(2, "van", "store", ["b"], "store")


@pytest.mark.parametrize(
    ("instance", "expected"),
    [
        (valley(until=1), Hindrance("stock")),
        (valley((9, 0), Vehicle("van", 8), until=1), Hindrance("vehicles")),
        (valley((9, 0), Vehicle("van", 10, max_duration=11), until=1), Hindrance("time")),
        (valley((9, 0), vehicles=[]), Hindrance("access")),
        (valley((9, 0)), Hindrance(None, 5 + 4 - 3)),
        (valley((5, 4), Vehicle("van", 10, fixed_cost=7)), Hindrance(None, 7 + 8)),
        (valley((9, 0), Vehicle("van", 5, trips=2), until=1), Hindrance(None, 8)),
    ],
)
def test_what_keeps_a_site_from_being_served(instance, expected):
    assert hindrances(Network.of(instance), Plan([TO_A])) == {(1, "b"): expected}


def test_serving_sooner_may_save():
    found = hindrances(Network.of(valley((9, 0))), Plan([TO_A, TO_B]))
    assert found == {(1, "b"): Hindrance(None, 6 - 8)}


def test_check_shows_the_penalties_and_the_reason(cli):
    write_instance(valley(until=1), "i.json"), write_plans(Plan([TO_A]), "p.json")
    text = cli("check", "i.json", "p.json").out
    assert "The routes cost 6 km, and the penalties 6." in text
    assert re.search(r"b +1 +never +1 d 0 h +stock", text)
    [entry] = cli("check", "i.json", "p.json", "--json").json["plans"][0]["unserved"]
    assert (entry["customer"], entry["time"], entry["limit"]) == ("b", 24, "stock")


def pages(instance, plan, folder, **options):
    dispatch(instance, plan, folder / "papers.html", **options)
    text = re.sub(r"<svg.*?</svg>", "", (folder / "papers.html").read_text(), flags=re.S)
    return [" ".join(re.sub(r"<[^>]*>", " ", page).split()) for page in text.split("<section>")[1:]]


def test_the_coordinators_page(tmp_path):
    first, *sheets = pages(valley(), Plan([TO_A, TO_B]), tmp_path, date=datetime.date(2027, 2, 1))
    assert "Need met: 100%, or 9 kg of 9 kg" in first
    assert "1 Mon 2027-02-01 5 1 1 1 2 Tue 2027-02-02 4 1 1 1" in first
    assert "closing stock (kg) day 1 day 2 store 0 1" in first
    assert "b 1 d 4 h, to day 2 stock" in first
    assert "Date: Tue 2027-02-02 Load: 4 kg at store, and leave at 07:00" in sheets[1]
    assert "signature" in sheets[1]
    assert not re.search(r"latency|ranked|credib|f1", " ".join([first, *sheets]))
    first = pages(valley(until=1), Plan([TO_A]), tmp_path)[0]
    assert "Need met: 55%" in first
    assert "goes short short by (kg) why b 4 stock" in first


def test_a_sheet_has_the_trips_in_order_and_the_closures(tmp_path):
    instance = with_closed_road(valley((9, 0), Vehicle("van", 5, trips=2, reload=1)), "store>b")
    plan = Plan([replace(TO_B, period=1, trip=2), TO_A])
    [_, sheet] = pages(instance, plan, tmp_path)
    assert "Trip 1, load: 5 kg at store, and leave at 07:00 Trip 2" in sheet
    assert "Trip 2, load: 4 kg at store, and leave at 14:00" in sheet
    assert "Road closed: store to b. Go by way of a." in sheet
    labels = plots.routes(instance, plan)[0].get_legend_handles_labels()[1]
    assert [re.sub("\u200e|:.*", "", label) for label in labels] == [
        "closed road",
        "vehicle van",
        "vehicle van, trip 2",
    ]
    assert plots.schedule(instance, plan)


def test_planning_again_carries_stock_and_open_needs():
    rest = plan_again(valley((7, 5), Vehicle("van", 10, periods=[1, 2])), Plan([TO_A, TO_B]), 2)
    assert [amount.rank for amount in rest.depots[0].stock] == [7 - 5 + 5]
    assert [(r.customer.id, r.first, r.last) for r in rest.requests] == [("b", 0, 0)]
    assert (rest.first_day, rest.vehicles[0].start, rest.vehicles[0].periods) == (2, "store", (1,))


def test_planning_again_refuses_days_that_cannot_have_been_driven():
    with pytest.raises(InputError, match=r"cannot have been driven like this: \(stock\)"):
        plan_again(valley((4, 5)), Plan([TO_A]), 2)


def test_every_command_plans_again_from_the_first_file(cli):
    fleet = [Vehicle("van", 10), Vehicle("spare", 10, fixed_cost=2)]
    write_instance(replace(valley(penalty=50), vehicles=fleet), "i.xlsx")
    write_plans(Plan([TO_A, TO_B]), "p.json")
    again = "--today", 2, "--driven", "p.json", "--out-of-service", "van"
    [plan] = cli("exact", "i.xlsx", *again, "--json", "-o", "new.json").json["plans"]
    assert (plan["cost"], plan["routes"][0]["vehicle"]) == (10, "spare")
    assert cli("dispatch", "i.xlsx", "new.json", *again, "-o", "s.html").status == 0
    assert "Day 2: spare" in Path("s.html").read_text()


def test_too_little_stock_names_the_day_the_amounts_and_the_flag(cli):
    write_instance(valley((5, 1), penalty=None), "i.json")
    result = cli("exact", "i.json")
    text = " ".join(result.out.split())
    assert result.status == 1
    assert re.search(r"9 \(ranked\) must be delivered, but only 6 .* day 2\. With --shortage", text)
    assert cli("exact", "i.json", "--shortage").status == 0


def test_no_plan_names_the_sites_that_do_not_fit(cli):
    camps = [Customer(f"camp {k}", 6, k, 0) for k in (1, 2, 9)]
    fleet = [Vehicle("A", 7), Vehicle("B", 7), Vehicle("C", 4)]
    write_instance(Instance([Depot("d", 0, 0)], fleet, [Period([]), Period(camps)]), "i.json")
    assert "leaves out camp 9 on day 2 (vehicles)" in " ".join(cli("exact", "i.json").out.split())


@pytest.mark.parametrize(
    ("topic", "shown"),
    [
        ("stock", "Without stock, the least latency is 47"),
        ("until", "The least latency is 127"),
        ("penalty", "The least cost is 8"),
        ("hire", "The least cost is 22"),
        ("access", "whom only vehicle pickup may serve"),
        ("trips", "Without trips and reload, the least cost is 32"),
    ],
)
def test_the_lessons(cli, topic, shown):
    assert shown in cli("explain", topic).out


def test_a_front_chooses_a_plan():
    front = Front([Plan(cost=c, latency=w) for c, w in ((1, 9), (3, 4), (9, 1))])
    assert [front.choose(kind).name for kind in ("cheapest", "balanced", "fastest", "2")] == list(
        "1232"
    )
    assert (front.choose(max_cost=5).name, front.choose(max_latency=1).name) == ("2", "3")
    with pytest.raises(InputError, match="the least cost is 1"):
        front.choose(max_cost=0.5)


def test_python_writes_the_report_and_a_table_of_routes(tmp_path):
    write_report(valley(), [Plan([TO_A, TO_B])], tmp_path / "r.html")
    assert '"stops":[1]' in (tmp_path / "r.html").read_text()
    rows = check(valley(), Plan([TO_A, TO_B])).plans[0].routes
    assert [(row["cost"], row["load"], row["back"]) for row in rows] == [(6, 5, 6), (8, 4, 8)]


@pytest.mark.parametrize(
    "call",
    [
        lambda front: front["balanced"],
        plots.front,
        lambda front: plots.routes(example(), front),
        lambda front: check(example(), front, against=[(1, 2)]),
        lambda front: dispatch(example(), front, "papers.html"),
        lambda front: plan_again(example(), front, 2),
    ],
)
def test_a_wrong_type_is_an_input_error(call):
    with pytest.raises(InputError):
        call(Front([Plan(cost=1, latency=1)]))
