"""Service times, windows and working days, as files hold them."""

import pytest
import vrplib

from reliefroute import (
    InputError,
    ReadOptions,
    check,
    read_instance,
    read_plans,
    solve,
    write_instance,
)
from reliefroute.instances.results.fingerprint import fingerprint

from support import DATA, PUBLIC, needs_public, timed_instance

pytestmark = pytest.mark.filterwarnings("ignore::reliefroute.Notice")
TINY_VRP = (DATA / "outside" / "tiny.vrp").read_text()
WINDOWS = "TIME_WINDOW_SECTION\n1 0 40\n2 7 9\n3 0 30\n4 0 30\nDEPOT_SECTION"


def read(tmp_path, text, **options):
    (tmp_path / "file").write_text(text, "utf-8")
    return read_instance(tmp_path / "file", ReadOptions(**options))


def customer(tmp_path, heading, cell, **options):
    text = f"id,type,x,y,demand,{heading}\nW,depot,0,0,,\nA,customer,3,4,4,{cell}\n"
    return read(tmp_path, text, vehicles=1, capacity=[9], **options).periods[0].customers[0]


@pytest.mark.parametrize(
    ("heading", "cell", "unit", "field", "value"),
    [
        ("Deliver by (h)", "2.5", "h", "latest", 2.5),
        ("Deliver by (h)", "2.5", "min", "latest", 150),
        ("Not before", "1:30", "min", "earliest", 90),
        ("due", "12", None, "latest", 12),
    ],
)
def test_a_limit_is_read_in_the_unit_of_the_roads(tmp_path, heading, cell, unit, field, value):
    assert getattr(customer(tmp_path, heading, cell, time_unit=unit), field) == value


def test_a_service_time_may_be_a_triangle(tmp_path):
    service = customer(tmp_path, "Unloading (min)", "15|30|60", time_unit="h").service
    assert tuple(service) == (0.25, 0.5, 1)


@pytest.mark.parametrize(
    ("heading", "cell", "unit", "words"),
    [
        ("Unloading (min)", "20", None, "the travel times have no unit"),
        ("Deliver by", "9:30", None, "the travel times have no unit"),
        ("Unloading (kg)", "20", "h", "no unit of time"),
        ("Deliver by", "1|2|3", "h", "no triangle"),
        ("Deliver by", "-1", "h", "line 3"),
    ],
)
def test_times_that_cannot_be_squared_are_refused(tmp_path, heading, cell, unit, words):
    with pytest.raises(InputError, match=words):
        customer(tmp_path, heading, cell, time_unit=unit)


def test_flags_give_times_to_all_and_one_drops_them(tmp_path):
    instance = read(tmp_path, TINY_VRP, service=2, max_duration=24)
    assert solve(instance, "cost")[0].cost == 30
    assert not solve(read(tmp_path, TINY_VRP, service=2, max_duration=21.9))
    timed = TINY_VRP.replace("CAPACITY", "SERVICE_TIME : 2\nDISTANCE : 24\nCAPACITY")
    assert fingerprint(read(tmp_path, timed)) == fingerprint(instance)
    assert read(tmp_path, timed, drop_unsupported=True) == read(tmp_path, TINY_VRP)


def test_vrplib_windows_are_written_as_another_library_reads_them(tmp_path):
    instance = read(tmp_path, TINY_VRP.replace("DEPOT_SECTION", WINDOWS))
    write_instance(instance, tmp_path / "out.vrp")
    windows = vrplib.read_instance(tmp_path / "out.vrp")["time_window"]
    assert windows.tolist() == [[0, 40], [7, 9], [0, 30], [0, 30]]


def test_a_limit_from_a_late_departure_is_refused_by_name(tmp_path):
    text = TINY_VRP.replace("DEPOT_SECTION", WINDOWS).replace("CAPA", "DISTANCE : 25\nCAPA")
    with pytest.raises(InputError, match="departure"):
        read(tmp_path, text)


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
@pytest.mark.parametrize("seed", range(8))
def test_times_survive_saving(tmp_path, seed, suffix):
    instance = timed_instance(seed)
    write_instance(instance, tmp_path / f"i.{suffix}")
    assert fingerprint(read_instance(tmp_path / f"i.{suffix}")) == fingerprint(instance)


SOLOMON = {
    "C101": 827.3,
    "C201": 589.1,
    "R101": 1637.7,
    "R102": 1466.6,
    "R105": 1355.3,
    "R201": 1143.2,
    "RC101": 1619.8,
    "RC105": 1513.7,
    "RC201": 1261.8,
}
CORDEAU = {"p13": 1318.95, "p14": 1360.12, "pr01": 861.32, "pr07": 1089.56}


@needs_public
@pytest.mark.parametrize(
    ("problem", "solution", "rounding", "cost"),
    [
        *((f"solomon/{n}.txt", f"solomon/{n}.sol", None, cost) for n, cost in SOLOMON.items()),
        *((f"cordeau/{n}", f"cordeau/{n}.res", None, cost) for n, cost in CORDEAU.items()),
        ("cvrplib/CMT6.vrp", "cvrplib/CMT6.sol", "none", 555.43),
    ],
)
def test_published_solutions_are_feasible_at_their_cost(problem, solution, rounding, cost):
    instance = read_instance(PUBLIC / problem, ReadOptions(rounding=rounding))
    [verdict] = check(instance, read_plans(PUBLIC / solution, instance)).plans
    assert (instance.is_timed, verdict.problems, round(verdict.cost, 2)) == (True, [], cost)


@needs_public
def test_cordeaus_windows_count_from_a_late_departure():
    with pytest.raises(InputError, match="departure"):
        read_instance(PUBLIC / "cordeau" / "pr01-windows")
