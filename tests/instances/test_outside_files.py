import codecs
import os
import unicodedata

import pytest
import vrplib
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from reliefroute.common import limits
from reliefroute.instances import (
    InputError,
    ReadOptions,
    Triangular,
    read_instance,
    read_plans,
)
from reliefroute.validate import check

from support import DATA, PUBLIC, SAVED, in_subprocess, needs_public

pytestmark = pytest.mark.filterwarnings("ignore::reliefroute.instances.Notice")

OUTSIDE = DATA / "outside"
FLEET = ReadOptions(vehicles=2, capacity=[10])
SITES = (OUTSIDE / "sites.csv").read_text("utf-8")
INSTANCES = {"sites.csv": FLEET, "tiny.vrp": ReadOptions(), "tiny.cordeau": ReadOptions()}
# By hand: the sites lie on 3-4-5 triangles.
SOLUTIONS = [
    ("sites.csv", "routes.csv", 40),
    ("tiny.vrp", "tiny.sol", 30),
    ("tiny.cordeau", "tiny.res", 30),
]


def saved(tmp_path, data):
    path = tmp_path / "file"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return path


@pytest.mark.parametrize(("instance_file", "plans_file", "cost"), SOLUTIONS)
def test_each_format_gives_the_cost_found_by_hand(instance_file, plans_file, cost):
    instance = read_instance(OUTSIDE / instance_file, INSTANCES[instance_file])
    report = check(instance, read_plans(OUTSIDE / plans_file, instance))
    assert report.ok
    assert report.plans[0].cost == cost


@pytest.mark.parametrize("name", INSTANCES)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends_change_nothing(tmp_path, name, ending, encoding):
    text = (OUTSIDE / name).read_text("utf-8").replace("\n", ending)
    messy, clean = (
        read_instance(p, INSTANCES[name])
        for p in (saved(tmp_path, text.encode(encoding)), OUTSIDE / name)
    )
    assert (messy.depots, messy.periods) == (clean.depots, clean.periods)


def test_a_european_spreadsheet_reads_like_the_clean_one(tmp_path):
    header, *rows = SITES.replace(",", ";").replace(".", ",").splitlines()
    lines = ["Relief sites, March", "", header.upper().replace(";", " ; "), ";;;;", *rows, ""]
    messy = read_instance(saved(tmp_path, codecs.BOM_UTF8 + "\r\n".join(lines).encode()), FLEET)
    assert messy.periods == read_instance(OUTSIDE / "sites.csv", FLEET).periods
    assert messy.periods[0].customers[0].demand == Triangular(2.5, 3, 4)


def test_an_ambiguous_number_is_not_guessed(tmp_path):
    path = saved(tmp_path, "id;type;x;y;demand\nd;depot;0;0;\na;customer;3;4;1.250\n")
    with pytest.raises(InputError, match="decimal="):
        read_instance(path, FLEET)
    settled = read_instance(path, ReadOptions(vehicles=1, capacity=[9], decimal="point"))
    assert settled.periods[0].customers[0].demand.mode == 1.25


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("tiny.cordeau", "2 2 3 2", "2 2 4 2", "header"),
        ("tiny.vrp", "DIMENSION : 4", "DIMENSION : 5", "5"),
        ("sites.csv", "customer,2", "customer,1", "duplicate"),
    ],
)
def test_refusals_name_their_cause(tmp_path, name, old, new, words):
    text = (OUTSIDE / name).read_text("utf-8")
    assert old in text
    with pytest.raises(InputError, match=words):
        read_instance(saved(tmp_path, text.replace(old, new)), INSTANCES[name])


def test_limits_refuse_before_reading(tmp_path):
    with pytest.raises(InputError, match="nest"):
        read_instance(saved(tmp_path, '{"periods":' + "[" * 100_000))
    with open(tmp_path / "huge", "wb") as stream:
        stream.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="256 MiB"):
        read_instance(tmp_path / "huge")
    with pytest.raises(InputError, match="limit"):
        read_instance(
            saved(tmp_path, (OUTSIDE / "tiny.vrp").read_text().replace(": 4", ": 999999999"))
        )


PAIRS = [
    (OUTSIDE / instance, OUTSIDE / plans, INSTANCES[instance]) for instance, plans, _ in SOLUTIONS
] + [(SAVED / "first" / "instance.json", SAVED / "first" / "plans.json", ReadOptions())]
JUNK = [
    b"",
    b"-1",
    b"0",
    b"1e999",
    b"nan",
    b"null",
    b"\n",
    b",",
    b";",
    b'"',
    b"[",
    b"{}",
    b"\xff",
    b"9" * 30,
    b":",
    b" ",
]
edits = st.tuples(
    st.floats(0, 1), st.integers(0, 12), st.sampled_from(JUNK) | st.binary(max_size=3)
)


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: pair[0].name)
@pytest.mark.parametrize("side", [0, 1], ids=["instance", "plans"])
@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(edits, min_size=1, max_size=3))
@pytest.mark.sweep
def test_damaged_files_raise_only_input_errors(tmp_path, pair, side, damage):
    paths, data = list(pair[:2]), pair[side].read_bytes()
    for share, length, junk in damage:
        at = int(share * len(data))
        data = data[:at] + junk + data[at + length :]
    paths[side] = saved(tmp_path, data)
    try:
        instance = read_instance(paths[0], pair[2])
        check(instance, read_plans(paths[1], instance))
    except InputError as error:
        message = str(error)
        assert message.startswith(tuple(map(str, paths)))
        assert max(map(len, message.splitlines())) < 600


@pytest.mark.parametrize(
    ("name", "format"), [("tiny.vrp", "vrplib"), ("tiny.cordeau", "cordeau"), ("sites.csv", "csv")]
)
def test_convert_round_trips_through_json(cli, name, format):
    flags = ["--vehicles", 2, "--capacity", 10] * (format == "csv")
    assert cli("convert", OUTSIDE / name, "-o", "a.json", *flags).status == 0
    assert cli("convert", "a.json", "--to", format, "-o", "b").status == 0
    first, again = read_instance("a.json"), read_instance("b", INSTANCES[name])
    assert (again.depots, again.vehicles, again.periods, again.rules) == (
        first.depots,
        first.vehicles,
        first.periods,
        first.rules,
    )


def test_another_library_reads_our_vrplib(cli):
    cli("convert", OUTSIDE / "tiny.vrp", "-o", "copy.vrp")
    cli("convert", OUTSIDE / "tiny.vrp", OUTSIDE / "tiny.sol", "-o", "copy.sol")
    assert vrplib.read_instance("copy.vrp")["demand"].tolist() == [0, 4, 5, 6]
    assert vrplib.read_solution("copy.sol")["routes"] == [[1, 2], [3]]


def test_convert_says_what_a_format_cannot_hold(cli):
    refused = cli("convert", "example", "-o", "x.vrp")
    assert refused.status == 2
    assert "several periods" in refused.err
    assert "fuzzy" in refused.err
    assert (
        "read it with: --vehicles 4" in cli("convert", OUTSIDE / "tiny.cordeau", "-o", "x.csv").err
    )


def test_convert_joins_cuts_and_fuzzifies(cli):
    cli("convert", *[OUTSIDE / "tiny.cordeau"] * 2, "--first", 2, "--spread", 0.25, "-o", "j.json")
    periods = read_instance("j.json").periods
    assert [[c.id for c in period.customers] for period in periods] == [["1", "2"]] * 2
    assert periods[1].customers[0].demand == Triangular(3, 4, 5)
    assert periods[0].cost[0, 2].tolist() == [3.75, 5, 6.25]


def test_a_formula_in_an_id_stays_text_in_csv(cli, tmp_path):
    (tmp_path / "s.csv").write_text(SITES.replace("Bach", "=1+1"), "utf-8")
    flags = ("--vehicles", 2, "--capacity", 10)
    assert cli("exact", "s.csv", *flags, "-o", "r.csv").status == 0
    assert ",=1+1" not in (tmp_path / "r.csv").read_text("utf-8")
    assert cli("check", "s.csv", "r.csv", *flags).status == 0


def test_a_cost_under_the_other_rounding_points_to_the_flag(cli, tmp_path):
    (tmp_path / "i.vrp").write_text((OUTSIDE / "tiny.vrp").read_text().replace("4 0 -5", "4 1 -1"))
    (tmp_path / "s.sol").write_text("Route #1: 1 2\nRoute #2: 3\nCost 22.83\n")
    result = cli("check", "i.vrp", "s.sol")
    assert (result.status, "--rounding none" in result.out) == (1, True)
    assert cli("check", "i.vrp", "s.sol", "--rounding", "none").status == 0


@needs_public
@pytest.mark.parametrize(
    ("name", "cost"),
    [("E-n13-k4", 247), ("P-n16-k8", 450), ("A-n32-k5", 784), ("X-n101-k25", 27591)],
)
def test_published_solutions_validate(cli, name, cost):
    result = cli(
        "check", *(PUBLIC / "cvrplib" / f"{name}.{end}" for end in ("vrp", "sol")), "--json"
    )
    assert (result.status, result.json["plans"][0]["cost"]) == (0, cost)


@needs_public
@pytest.mark.parametrize(("name", "cost"), [("E-n13-k4", 247), ("P-n16-k8", 450)])
def test_published_optima_are_proved(cli, name, cost):
    front = cli("exact", PUBLIC / "cvrplib" / f"{name}.vrp", "--objective", "cost", "--json").json
    assert (front["status"], front["plans"][0]["cost"]) == ("optimal", cost)


def test_accents_survive_an_ascii_locale_and_match_however_composed(tmp_path):
    flags, plain = ("--vehicles", 2, "--capacity", 10), {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = in_subprocess("convert", OUTSIDE / "sites.csv", *flags, env=plain, encoding="utf-8")
    instance = read_instance(saved(tmp_path, done.stdout))
    assert instance.depots[0].id == "Süd"
    decomposed = unicodedata.normalize("NFD", (OUTSIDE / "routes.csv").read_text("utf-8"))
    composed = read_plans(OUTSIDE / "routes.csv", instance)
    assert read_plans(saved(tmp_path, decomposed), instance) == composed
