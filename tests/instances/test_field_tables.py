"""Tables that once lost a limit, misread a value or were refused, and their relatives.

Store, Ash and Birch lie in a row, 22.239 km apart, so the round trip takes 2.2239 h at 40 km/h.
"""

import shlex
from pathlib import Path

import openpyxl
import pytest

from reliefroute import InputError, ReadOptions, read_instance, write_instance

from support import DATA

FIELD = DATA / "field"
V = "--vehicles 1 --capacity 10"
F = f"{V} --objective cost"
SITES = "Village,Type,Latitude,Longitude,Demand,{}\nStore,Warehouse,0,30,,\n"
SITES += "Ash,Village,0,30.2,4,{}\nBirch,Village,0,30.4,3,{}\n"

pytestmark = pytest.mark.filterwarnings("ignore::reliefroute.Notice")


@pytest.fixture
def run(cli):
    """Runs a command line. A word that names a file of the field stands for that file."""
    files = {p.name: p for kind in ("tables", "planning") for p in (FIELD / kind).iterdir()}
    return lambda line: cli(*(files.get(word, word) for word in shlex.split(line)))


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("exact merged.xlsx --objective cost --speed 40", 1, "infeasible"),
        (f"exact two-deadlines.csv {F} --speed 40", 2, "'Closes (h)'"),
        (f"exact clock.csv {F} --speed 40 --start 7:30", 1, "infeasible"),
        (f"exact clock.csv {F} --speed 40", 0, "give --start"),
        (f"exact clock.csv {F} --speed 40 --start 8:30", 2, "ambiguous"),
        (f"exact clock-0800.csv {F} --speed 40", 0, "give --start"),
        (f"exact clock-am-pm.csv {F} --speed 40", 2, "give --start"),
        (f"exact minutes-seconds.csv {F} --speed 40", 2, "h:mm or mm:ss"),
        (f"exact sites.csv {F} --time-matrix mixed-matrix.csv", 2, "mixes"),
        (
            f"exact no-unit.csv {F} --speed 40",
            0,
            "'Service time' states no unit, so it is read in h",
        ),
        (f"exact no-unit.csv {F} --cost-matrix ors.json", 0, "so it is read in s"),
        (f"check sites.csv arrivals-clock.csv {V} --cost-matrix ors.json", 0, "Feasible: 1"),
        ("exact hours.json --cost-matrix osrm.json", 0, "optimal"),
        (f"exact other-site.csv {F} --cost-matrix ors.json", 2, "'Cedar', so it was not in"),
        (f"exact sites.csv {F} --cost-matrix graphhopper.json", 0, "latency 35700"),
        (f"exact weight-lbs.csv {F}", 2, "a weight is the priority"),
        (f"exact weight-kg.csv {F} --column Pantry=customer", 2, "a weight is the priority"),
        ("exact filtered.xlsx --objective cost --speed 40", 0, "hidden, but read: row 5"),
        (f"check sites.csv vehicle-1.0.csv {V}", 0, "88.95"),
        ("exact restricted.cordeau", 2, "only some depots"),
        (f"exact sites.csv {F} --cost-matrix matrix-totals.csv", 2, "line 5: the row has no id"),
        (f"exact survey.csv {F} --speed 40", 2, "'Are health services nearby?=ignore'"),
        (f"exact survey.csv {F} --speed 40 --column 'Are health services nearby?=ignore'", 1, ""),
        (f"exact lat-twice.geojson {F}", 0, "Cost 88.95"),
        (f"exact feature-id.geojson {F}", 0, "optimal"),
        (f"exact hmm-26h.xlsx {F} --speed 40", 0, "optimal"),
        ("exact floor.vrptw --objective cost", 0, "Cost 7.2,"),
        (f"exact no-demand.csv {F}", 2, "'demand' is missing beside 'site_code'"),
        (f"exact kobo-groups.csv {F}", 2, "--column needs/quantity=demand"),
        (f"exact sites.csv {F} --cost-matrix google-routes.json", 2, "Google's Routes API"),
        (f"exact sites.csv {F} --cost-matrix matrix-no-side.csv", 2, "none down the side"),
        ("exact tour.tsp", 2, "TYPE 'TSP' has no DEMAND_SECTION"),
        ("exact drop.xlsx --speed 30", 2, "--column Priority=ignore"),
        ("exact drop.xlsx --speed 30 --column Priority=ignore", 1, "infeasible"),
        ("exact drop.xlsx --speed 30 --drop-unsupported", 0, "dropped the column 'Priority'"),
        ("exact wait.xlsx --speed 30", 0, "mean arrival in its period"),
        ("exact priority.xlsx --speed 30 --column Priority=weight", 0, "means more urgent"),
        ("exact headings.xlsx --speed 30", 0, "optimal"),
        ("exact codes.xlsx --speed 30 --objective cost", 0, "WH1"),
        ("exact passed-over.xlsx --speed 30", 1, "above the fleet's whole capacity of 1200"),
    ],
)
def test_the_right_result(run, line, status, words):
    result = run(line)
    assert (result.status, words in result.out + result.err) == (status, True), result


def windows(path, **flags):
    instance = read_instance(path, ReadOptions(vehicles=1, capacity=[10], speed=40, **flags))
    return [(c.earliest, c.latest) for c in instance.periods[0].customers]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("clock-0800.csv", [(0.5, 4.5), (1.5, 2.5)]),
        ("clock-am-pm.csv", [(0.5, 5.5), (1.5, 2.5)]),
        ("clock-dates.csv", [(0.5, 4.5), (0.5, 4.5)]),
    ],
)
def test_clock_times_count_from_the_start(name, expected):
    assert windows(FIELD / "tables" / name, start="7:30") == expected


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("Closes (h)", "8:00", "9:30"), [8, 9.5]),
        (("Closes (hh:mm)", "8:00", "9:30"), [1, 2.5]),
        (("Closes", "12 pm", "12:30 p.m."), [5, 5.5]),
        (("Closes", "2026-03-02T09:00", "2026-03-03 06:00"), [2, 23]),
        (("Closes", "4", "5"), [4, 5]),
        (("Closes", "800", "1200"), "mixes"),
        (("Closes", "9:00", "1:00 pm"), "mixes"),
        (("Closes (h)", "9 am", "1 pm"), "asks for a duration"),
        (("Closes", "2026-02-30 09:00", ""), "no date"),
        (("Remarks", "", "4x4 only"), "would not be obeyed"),
        (("Road condition", "", "yes"), "looks like a constraint"),
        (("Quantity", "4", "30"), "two columns both mean 'demand'"),
    ],
)
def test_relatives(cells, expected, tmp_path):
    (tmp_path / "s.csv").write_text(SITES.format(*cells))
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            windows(tmp_path / "s.csv", start="7:00")
    else:
        assert [end for _, end in windows(tmp_path / "s.csv", start="7:00")] == expected


def test_a_time_of_26_hours_in_a_workbook():
    assert windows(FIELD / "tables" / "hmm-26h.xlsx") == [(None, 26), (None, 6)]


def test_a_survey_with_its_place_in_one_column(tmp_path):
    (tmp_path / "s.csv").write_text(
        "name,type,Where are you?,need\nStore,depot,-16 34.8 90 5,\nAsh,camp,-16.1 34.8 0 4.5,4\n"
    )
    [ash] = read_instance(tmp_path / "s.csv", ReadOptions(capacity=[9, 9])).periods[0].customers
    assert (ash.latitude, ash.longitude) == (-16.1, 34.8)


@pytest.mark.parametrize("cells", ["E3:E4", "E3:F3"])
def test_a_merged_cell_that_could_mean_two_things_is_refused(cells, tmp_path):
    book = openpyxl.load_workbook(FIELD / "tables" / "merged.xlsx")
    book.active.unmerge_cells("F3:F4")
    book.active.merge_cells(cells)
    book.save(tmp_path / "m.xlsx")
    with pytest.raises(InputError, match="merged"):
        read_instance(tmp_path / "m.xlsx", ReadOptions(speed=40))


def back_at(run, instance, flags=""):
    run(f"exact {instance} {flags} --objective cost -o p.json")
    return run(f"check {instance} p.json {flags} --json").json["plans"][0]["routes"][0]["back"]


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_metres_meet_kilometres_an_hour(run, suffix):
    assert back_at(run, "utm.csv", f"{V} --speed 40") == 3
    run(f"convert utm.csv {V} --speed 40 -o saved.{suffix}")
    assert (back_at(run, f"saved.{suffix}"), back_at(run, f"saved.{suffix}", "--speed 80")) == (
        3,
        2,
    )


def test_a_reply_with_a_null_waypoint_is_matched_by_place():
    flags = ReadOptions(capacity=[9, 9], cost_matrix=FIELD / "tables" / "ors-null.json")
    assert read_instance(FIELD / "tables" / "ors-sites.csv", flags).view(0).cost[0, 2] == 12_000


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_a_saved_instance_keeps_its_units(run, suffix):
    run(f"convert with-unloading.xlsx --cost-matrix ors.json -o c.{suffix}")
    run(f"exact c.{suffix} --objective latency -o p.json")
    assert run(f"dispatch c.{suffix} p.json --start 7:00 -o s.html").status == 0
    page = Path("s.html").read_text("utf-8")
    assert ("08:00" in page, "at 11:30" in page) == (True, True)


@pytest.mark.parametrize("suffix", ["json", "xlsx", "vrp"])
def test_every_format_keeps_the_clock(suffix, tmp_path):
    flags = ReadOptions(time_unit="min", start="7:30")
    instance = read_instance(FIELD / "tables" / "windows.json", flags)
    write_instance(instance, tmp_path / f"i.{suffix}")
    copy = read_instance(tmp_path / f"i.{suffix}")
    assert (copy.units.time, copy.departure) == ("min", "07:30")
    assert [customer.latest for customer in copy.periods[0].customers] == [11, 11]
    with pytest.raises(InputError, match="count from a departure at 07:30"):
        read_instance(tmp_path / f"i.{suffix}", ReadOptions(start="8:00"))


def test_what_is_left_of_a_plan_keeps_its_units_and_days(run):
    flags = "--speed 30 --start 7:00 --close-road Store,Jombo"
    run(f"exact replan.xlsx {flags} --objective cost -o p.json")
    assert run(f"convert replan.xlsx p.json {flags} --from-period 2 -o rest.xlsx").status == 0
    rest = read_instance("rest.xlsx")
    assert (rest.units.cost, rest.units.time, rest.units.load) == ("km", "h", "kg")
    run("exact rest.xlsx --objective cost -o q.json")
    run("dispatch rest.xlsx q.json -o s.xlsx")
    assert {name[:5] for name in openpyxl.load_workbook("s.xlsx").sheetnames[1:]} == {
        "Day 2",
        "Day 3",
    }


def test_another_tool_reads_our_file_with_windows_as_we_do(run):
    vrplib = pytest.importorskip("vrplib")
    run("convert windows.json -o w.vrp")
    theirs = vrplib.read_instance("w.vrp")
    assert (theirs["type"], theirs["edge_weight"][1, 2]) == ("CVRPTW", 20)


def test_long_names_stay_apart_and_fit_their_rows(run):
    run("dispatch long-names.json long-names.plan.json -o s.xlsx")
    _, first, second = openpyxl.load_workbook("s.xlsx")
    assert (first.title[-8:], second.title[-8:]) == ("pickup 1", "pickup 2")
    [row] = [row[0].row for row in first.rows if "Centre" in str(row[1].value)]
    assert first.row_dimensions[row].height >= 45
