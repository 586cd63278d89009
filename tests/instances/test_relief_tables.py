"""Workbooks with warehouses, stock, access, hire, breakdowns and closed roads."""

import warnings
from dataclasses import fields as fields_of
from dataclasses import replace

import openpyxl
import pytest

from reliefroute import (
    Customer,
    Depot,
    InputError,
    Instance,
    Notice,
    Period,
    ReadOptions,
    Rules,
    Triangular,
    Vehicle,
    from_tables,
    read_instance,
    read_plans,
    search,
    write_instance,
    write_plans,
)
from reliefroute.instances.problem import transform
from reliefroute.instances.problem.features import SUPPORT
from reliefroute.instances.problem.fields import FIELDS, Kind
from reliefroute.instances.results.fingerprint import fingerprint

from support import ROOT, short_instance

pytestmark = pytest.mark.filterwarnings("ignore::reliefroute.Notice")

SHEETS = {
    "Needs": [
        ["Code", "Village", "X (km)", "Y (km)", "Need (kg)", "Access", "Needed by day", "Day"],
        ["V1", "Dolo", 30, 0, 900, "All", 2, None],
        ["V2", "Sorgin", 0, 40, 300, "4x4 only", None, 2],
        ["V3", "Big camp", 0, -30, 5000, None, None, None],
    ],
    "Warehouses": [["Warehouse", "X (km)", "Y (km)"], ["Boma", 0, 0], ["Hub", 10, 0]],
    "Stock": [["Warehouse", "Day", "Arrives (kg)"], ["Boma", 1, 4000], ["Boma", 3, 2000]],
    "Fleet": [
        [
            "Vehicle",
            "Payload (kg)",
            "4x4",
            "Hire per day (USD)",
            "Cost per km (USD)",
            "Status",
            "Trips per day",
            "Reload (min)",
        ],
        ["Truck", 2000, "No", 300, 1, "OK", 2, 45],
        ["Pickup", 500, "Yes", 100, 0.5, None, None, None],
        ["Old truck", 9000, "No", 0, 1, "Broken down", None, None],
    ],
    "Closed roads": [["From", "To", "From day", "Reason"], ["Boma", "Big camp", 2, "bridge down"]],
}


def saved(folder, **changed):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in {**SHEETS, **{n.replace("_", " "): r for n, r in changed.items()}}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "flood.xlsx")
    return folder / "flood.xlsx"


def read(folder, shortage=False, **changed):
    return read_instance(saved(folder, **changed), ReadOptions(speed=30, shortage=shortage))


def amounts(depot):
    return depot.stock and [amount.rank for amount in depot.stock]


def test_every_sheet_is_obeyed(tmp_path):
    instance = read(tmp_path)
    assert list(map(amounts, instance.depots)) == [[4000, 0, 2000], [0, 0, 0]]
    assert instance.vehicles == (
        Vehicle("Truck", 2000, fixed_cost=300, trips=2, reload=0.75),
        Vehicle("Pickup", 500, fixed_cost=100, cost_factor=0.5),
        Vehicle("Old truck", 9000, fixed_cost=0, periods=[]),
    )
    assert instance.units.cost == "USD"
    assert instance.rules.period_length == 24
    dolo, *camp, sorgin = (request.customer for request in instance.requests)
    assert (dolo.until, dolo.penalty, sorgin.vehicles) == (2, None, ("Pickup",))
    # The broken truck could carry the camp's need, but the largest that works needs three loads.
    assert [(part.name, part.demand.rank) for part in camp] == [("Big camp", 5000 / 3)] * 3
    assert {(r.origin, r.goal, r.first_period) for r in instance.closed_roads} == {
        ("Boma", part.id, 2) for part in camp
    }


def test_shortage_lets_everyone_wait_and_states_the_penalty(tmp_path):
    """The dearest single trip is 2 × 41.2 km and a hire of 300. The median load is 1667."""
    with pytest.warns(Notice, match="unserved costs 500 USD, and 0.5 USD for each kg"):
        instance = read(tmp_path, shortage=True)
    assert [request.last + 1 for request in instance.requests] == [2, 3, 3, 3, 3]
    assert instance.requests[0].customer.penalty == Triangular.of(500 + 0.5 * 900)


def test_stock_may_have_a_column_for_each_day(tmp_path):
    wide = [
        ["Warehouse", "Day 1 (kg)", "Day 2 (kg)"],
        ["Boma", 5, None],
        ["Hub", 6, 7],
        ["Total", 11, 7],
    ]
    assert list(map(amounts, read(tmp_path, Stock=wide).depots)) == [[5, 0], [6, 7]]


def test_a_site_of_two_days_keeps_its_roads_when_it_waits():
    sites = [
        {"id": "hub", "type": "depot"},
        *({"id": "a", "type": "village", "demand": 1, "day": day} for day in (1, 2)),
    ]
    roads = {"hub": {"hub": 0, "a": 7}, "a": {"hub": 8, "a": None}}
    instance = from_tables(
        sites, [{"id": "v", "capacity": 5}], cost=roads, time_unit="h", shortage=True
    )
    assert [customer.id for customer in instance.customers(1)] == ["a (day 2)", "a"]
    assert instance.matrix(1, "cost")[..., 1].tolist() == [[0, 7, 7], [8, 0, 0], [8, 0, 0]]


def with_cell(sheet, row, column, value):
    rows = [list(cells) for cells in SHEETS[sheet]]
    rows[row][column] = value
    return {sheet: rows}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (with_cell("Stock", 1, 0, "Bona"), "sheet 'Stock'.*row 2.*unknown depot 'Bona'"),
        (with_cell("Stock", 1, 1, 0), "sheet 'Stock'.*row 2"),
        (with_cell("Stock", 1, 2, -5), "sheet 'Stock'.*row 2"),
        (with_cell("Stock", 0, 2, "Arrives (t)"), "the stock is in 't', but demands in 'kg'"),
        (with_cell("Needs", 2, 6, 1), "sheet 'Needs'.*row 3.*until"),
        (with_cell("Needs", 1, 5, "boat only"), "row 2.*unknown vehicle 'boat'"),
        (with_cell("Fleet", 0, 2, "Colour"), "row 3.*no column '4x4' says which"),
        (with_cell("Fleet", 1, 5, "maybe"), "sheet 'Fleet'.*row 2.*OK or Broken down"),
        (with_cell("Fleet", 1, 4, None), "sheet 'Fleet'.*row 2.*empty"),
        (with_cell("Fleet", 0, 4, "Cost per km (EUR)"), "mix the units 'EUR' and 'USD'"),
        (with_cell("Warehouses", 2, 0, "Boma"), "row 3.*listed twice"),
        (with_cell("Closed roads", 1, 1, "Nowhere"), "row 2.*unknown site 'Nowhere'"),
        (with_cell("Closed roads", 0, 2, "Until day"), "looks like a constraint"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, change, message):
    with pytest.raises(InputError, match=f"flood.xlsx.*{message}"):
        read(tmp_path, **change)


def test_waiting_needs_the_length_of_a_period():
    sites = [
        {"id": "hub", "type": "depot", "x": 0, "y": 0},
        {"id": "a", "type": "village", "x": 1, "y": 0, "demand": 1, "needed by day": 2},
    ]
    with pytest.raises(InputError, match="the length of a period is not known"):
        from_tables(sites, [{"id": "v", "capacity": 5}])


def test_flags_take_out_a_vehicle_and_a_road_from_a_day(tmp_path):
    options = ReadOptions(speed=30, out_of_service=["Truck@3"], closed_roads=["Hub>Dolo@2"])
    instance = read_instance(saved(tmp_path), options)
    assert instance.vehicles[0].periods == (1, 2)
    assert vars(instance.closed_roads[-1]) == {
        "origin": "Hub",
        "goal": "V1",
        "one_way": True,
        "first_period": 2,
    }


@pytest.mark.parametrize("seed", range(30))
def test_a_workbook_keeps_every_rule(seed, tmp_path):
    instance = short_instance(seed, trips=seed % 2 == 1)
    write_instance(instance, tmp_path / "i.xlsx")
    assert fingerprint(read_instance(tmp_path / "i.xlsx")) == fingerprint(instance)


def test_a_table_of_routes_keeps_the_trips(tmp_path):
    instance = read(tmp_path, shortage=True)
    [plan] = search(instance, objective="latency", iterations=1)
    write_plans(plan, tmp_path / "p.csv")
    routes = read_plans(tmp_path / "p.csv", instance)[0].routes
    assert [(r.trip, r.customers) for r in routes] == [(r.trip, r.customers) for r in plan.routes]
    assert any(route.trip == 2 for route in routes)


PLAIN = Instance(
    [Depot("d", 0, 0), Depot("e", 5, 5)],
    [Vehicle("1", 9, trips=1), Vehicle("2", 9)],
    [Period([Customer("a", [1, 2, 4], 3, 4)]), Period([Customer("b", 2, 6, 8)])],
)
OTHER_VALUES = {
    Kind.NUMBER: 2,
    Kind.TRIANGLE: [1, 3, 4],
    Kind.TRIANGLES: [[1, 3, 4], 7],
    Kind.PERIOD: 2,
    Kind.PERIODS: [2],
    Kind.VEHICLES: ["2"],
}
WORDS = {
    "start": "e",
    "capacity": "worst-case",
    "idle": "relocate",
    "end": "start",
    "confidence": 0.75,
}
EVERY_FIELD = [
    (owner, field)
    for owner, own in FIELDS.items()
    for field in own
    if field.kind is not Kind.LABEL and field.name not in ("latitude", "longitude")
]


def with_field(owner, field):
    """An instance that has what the field needs, and the same with the field changed."""
    base = PLAIN
    if field.name == "until":
        base = replace(base, rules=Rules(period_length=10))
    if field.name == "reload":
        base = replace(base, vehicles=[replace(v, trips=2) for v in base.vehicles])
    if field.name == "period_length":
        base = transform.map_customers(base, lambda customer: replace(customer, penalty=1))
    is_word = field.kind is Kind.WORD or field.name == "confidence"
    change = {field.name: WORDS[field.name] if is_word else OTHER_VALUES[field.kind]}
    if owner == "Rules":
        return base, replace(base, rules=replace(base.rules, **change))
    if owner == "Customer":
        first = Period([replace(base.periods[0].customers[0], **change)])
        return base, replace(base, periods=[first, base.periods[1]])
    name = f"{owner.lower()}s"
    first, *others = getattr(base, name)
    return base, replace(base, **{name: [replace(first, **change), *others]})


def test_the_table_lists_every_field():
    for kind in (Depot, Customer, Vehicle, Rules):
        assert {f.name for f in FIELDS[kind.__name__]} == {f.name for f in fields_of(kind)}


@pytest.mark.parametrize(("owner", "field"), EVERY_FIELD, ids=lambda v: getattr(v, "name", v))
def test_a_field_changes_the_fingerprint_and_survives_or_is_refused(owner, field, tmp_path):
    base, instance = with_field(owner, field)
    assert fingerprint(instance) != fingerprint(base)
    for suffix in ("json", "xlsx"):
        write_instance(instance, tmp_path / f"i.{suffix}")
        assert fingerprint(read_instance(tmp_path / f"i.{suffix}")) == fingerprint(instance)
    if not instance.features <= SUPPORT["format"]["csv"]:
        with pytest.raises(InputError, match="the format csv does not support"):
            write_instance(instance, tmp_path / "i.csv")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for change in (
            transform.restrict,
            transform.defuzzify,
            transform.with_open_routes,
            lambda i: transform.fuzzify(i, 0.1),
        ):
            assert change(instance).features == instance.features
    assert transform.restrict(instance) == instance


def test_the_manual_says_what_each_method_supports():
    rows = [
        line.split("|")[1:-1]
        for line in (ROOT / "docs" / "shortage.md").read_text("utf-8").splitlines()
        if line.startswith("|")
    ]
    header = next(row for row in rows if row[0].strip() == "what")
    stated = {
        row[0].strip(" `"): [cell.strip() for cell in row[1:]]
        for row in rows
        if len(row) == len(header)
    }
    groups = {
        "times": "windows",
        "shortage": "stock",
        "fleets": "fixed_cost",
        "second trips": "trips",
        "choice of depots": "max_depots",
    }
    columns = [groups[cell.strip()] for cell in header[1:]]
    for supported in SUPPORT.values():
        for name, features in supported.items():
            assert stated[name] == ["yes" if each in features else "no" for each in columns]
