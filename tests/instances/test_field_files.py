import io
import itertools
import json
import zipfile
from dataclasses import replace
from unicodedata import normalize

import openpyxl
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reliefroute import (
    Customer,
    Depot,
    InputError,
    Instance,
    Period,
    Plan,
    ReadOptions,
    Route,
    Vehicle,
    check,
    example,
    from_tables,
    generate,
    read_instance,
    read_plans,
    search,
    solve,
    write_instance,
    write_plans,
)
from reliefroute.instances.sources.generator import FEATURES, OPTIONAL_FEATURES, varied_instance
from reliefroute.plots import layout

from brute_force import brute_force_front
from support import DATA, PUBLIC, assert_same_points, example_front, needs_public

FILES = DATA / "files"
FLEET = ReadOptions(vehicles=1, capacity=[10])
pytestmark = pytest.mark.filterwarnings("ignore::reliefroute.Notice")


def run(cli, line):
    words = line.replace(" F", " --vehicles 1 --capacity 10").split()
    return cli(*(FILES / word if (FILES / word).is_file() else word for word in words))


def said(result):
    return " ".join((result.out + result.err).split())


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("check md.cordeau end-depot.res", 0, "1 30 "),
        ("exact cum-n4-k1.vrp --objective latency", 0, "its name suggests --vehicles 1"),
        ("exact cum-n4-k1.vrp --objective latency --vehicles 1", 0, "latency 72"),
        ("exact cost-only.json", 0, "the times come from the coordinates"),
        ("check homes.vrp homes.sol", 0, "1 198 "),
        ("check mixed-fleet-cvrp.vrp line.sol", 0, "1 40 "),
        ("check line.vrp sintef.sol", 0, "1 40 "),
        ("check line.vrp comment.sol", 0, "1 40 "),
        ("check line.vrp depot-zeros.sol", 0, "1 40 "),
        ("check line.vrp lkh.tour", 0, "1 40 "),
        ("exact mdccvrp.txt --vehicles 2 --objective latency", 0, "latency 20"),
        ("convert solomon.txt", 0, '"max_duration": 100'),
        ("exact solomon.txt --drop-unsupported --objective cost", 0, "Cost 20"),
        ("exact id-and-name.csv F", 0, "Cost 10"),
        ("exact pandas-index.csv F", 0, "passed over the columns"),
        ("check one.csv depot-listed.csv F", 0, "1 20 "),
        ("check two.csv depot-middle.json F", 2, "'B' is a depot, and a route may not pass"),
        ("exact latlon.csv F --objective cost", 0, "Cost 208.83"),
        ("exact latlon.csv F --objective cost", 0, "east north"),
        ("exact no-xy.csv --cost-matrix matrix.csv F --objective cost", 0, "Cost 24"),
        ("exact example --capacity 60,60,60", 0, "42 points"),
        ("exact example --vehicles 4", 2, "needs --capacity"),
        (
            "convert md.cordeau --vehicles 3 --starts 5",
            0,
            '"id": "3", "capacity": 20, "start": "5"',
        ),
        ("exact two.csv F -o plans.ods", 2, "cannot write .ods"),
        ("exact two.csv F -o plans.geojson", 2, "latitude"),
    ],
)
def test_files_from_the_field(cli, line, status, words):
    result = run(cli, line)
    assert (result.status, words in said(result)) == (status, True), said(result)


def test_a_workbook_reads_as_its_csv():
    assert read_instance(FILES / "sites.xlsx", FLEET) == read_instance(FILES / "two.csv", FLEET)


def written(tmp_path, name, text):
    (tmp_path / name).write_text(text, "utf-8")
    return tmp_path / name


@pytest.mark.parametrize(
    ("rows", "outcome"),
    [
        ("1 1 20 5 1 2\n2 1 10 4 0 3 0", [("1", "2"), ("3",)]),
        ("1 1 20 5 1 2\n2 1 20 5 2 1", [("1", "2"), ("2", "1")]),
        ("1 1 20 5 4 1 2 4\n2 1 10 4 5 3 5", [("1", "2"), ("3",)]),
        ("1 1 1 1 1 1 2\n2 1 1 1 2 3", "end depot or the first customer"),
    ],
)
def test_the_fifth_column_of_a_cordeau_solution(tmp_path, rows, outcome):
    instance, path = read_instance(FILES / "md.cordeau"), written(tmp_path, "s.res", f"30\n{rows}")
    if isinstance(outcome, str):
        with pytest.raises(InputError, match=outcome):
            read_plans(path, instance)
    else:
        assert [route.customers for route in read_plans(path, instance)[0].routes] == outcome


@pytest.mark.parametrize("routes", ["2|3 4", "1 2 1|1 3 4 1", "0|1 2"])
def test_customers_may_be_numbered_otherwise_with_a_note(cli, tmp_path, routes):
    text = "".join(f"Route #{k}: {r}\n" for k, r in enumerate(routes.split("|"), 1))
    result = cli("check", FILES / "line.vrp", written(tmp_path, "s.sol", text + "Cost 40"))
    assert (result.status, "numbered from" in result.err) == (0, True)


def test_plans_that_suggest_a_misreading_say_so():
    instance = read_instance(FILES / "line.vrp")
    with pytest.raises(InputError, match="one too low"):
        check(instance, Plan([Route(1, "1", "1", ["1"], "1"), Route(1, "2", "1", ["2", "3"], "1")]))
    routes = [
        replace(r, customers=[r.start, *r.customers, r.end]) for r in example_front()[0].routes
    ]
    assert "read as customers" in check(example(), Plan(routes)).notes[0]


@pytest.mark.parametrize(
    ("metric", "points", "length"),
    [
        ("CEIL_2D", "0 0|1 1", 2),
        ("ATT", "6734 1453|2233 10", 1495),  # the first two nodes of TSPLIB's att48
        ("GEO", "16.47 96.10|16.47 94.44", 153),  # and of burma14
    ],
)
def test_tsplibs_metrics(tmp_path, metric, points, length):
    first, second = points.split("|")
    text = (
        f"DIMENSION: 2\nSALESMEN: 3\nCAPACITY: 5\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n"
    )
    text += f"1 {first}\n2 {second}\nDEMAND_SECTION\n1 0\n2 1\nDEPOT_SECTION\n1\n-1\n"
    instance = read_instance(written(tmp_path, "i.vrp", text))
    assert (instance.matrix(0, "cost")[0, 1, 1], len(instance.vehicles)) == (length, 3)
    with pytest.raises(InputError, match="it has 1 rows, but the header announces 3"):
        read_instance(written(tmp_path, "i.vrp", text + "VEHICLES_FIXED_COST_SECTION\n1 9\n"))


def across_the_date_line():
    island = Customer("=1+1", 1, latitude=0, longitude=-179.5, name="Île")
    depot = Depot("port", latitude=0, longitude=179.5)
    return Instance([depot], [Vehicle("boat", 5)], [Period([island])], speed=20)


def test_the_date_line(tmp_path):
    instance, degree = across_the_date_line(), 111.195
    front = solve(instance)
    assert front[0].point == pytest.approx((2 * degree, degree / 20), rel=1e-5)
    assert check(instance, front).ok
    assert layout.positions(instance, 0).ravel() == pytest.approx([0, 0, degree, 0], abs=1e-3)
    write_plans(front, tmp_path / "p.geojson", instance=instance)
    *_, island, route = json.loads((tmp_path / "p.geojson").read_text("utf-8"))["features"]
    assert (island["geometry"]["coordinates"], island["properties"]["name"]) == ([-179.5, 0], "Île")
    assert route["geometry"]["coordinates"][1] == [[-180, 0], [-179.5, 0], [-180, 0]]


def varied(count):
    return [varied_instance(seed, [*FEATURES, *OPTIONAL_FEATURES], 4) for seed in range(count)]


def test_latitudes_give_the_front_that_brute_force_gives():
    instances = [instance for instance in varied(60) if instance.is_geographic]
    assert len(instances) > 3
    for instance in instances:
        front = solve(instance)
        assert_same_points(front.points, brute_force_front(instance))
        assert check(instance, front).ok


@pytest.mark.parametrize("suffix", ["xlsx", "json"])
def test_instances_come_back_from_their_files(tmp_path, suffix):
    for instance in [example(), across_the_date_line(), *varied(25)]:
        if not instance.periods[-1].customers and suffix == "xlsx":
            continue
        write_instance(instance, tmp_path / f"i.{suffix}")
        back = read_instance(tmp_path / f"i.{suffix}")
        assert replace(back, name="") == replace(instance, name="") or _same_front(back, instance)
        assert (back.name, back.vehicles, back.rules) == (
            instance.name,
            instance.vehicles,
            instance.rules,
        )


def _same_front(a, b):
    """A workbook's reader sets the unused cells of a matrix to 0."""
    return [p.customers for p in a.periods] == [p.customers for p in b.periods] and solve(
        a
    ).fingerprint == solve(b).fingerprint


def test_text_stays_text_in_a_workbook(tmp_path):
    instance = across_the_date_line()
    write_plans(solve(instance), tmp_path / "p.xlsx")
    cells = [c for row in openpyxl.load_workbook(tmp_path / "p.xlsx").active.rows for c in row]
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]
    assert read_plans(tmp_path / "p.xlsx", instance).points == solve(instance).points


def test_workbooks_that_cannot_be_trusted_are_refused(tmp_path, monkeypatch):
    book = openpyxl.load_workbook(FILES / "sites.xlsx")
    book.active["E4"] = "=2+2"
    book.save(tmp_path / "formula.xlsx")
    with pytest.raises(InputError, match="cell E4: its formula has no stored result"):
        read_instance(tmp_path / "formula.xlsx", FLEET)
    book.active["E4"], book.active["XFD1048576"] = 4, 1
    book.save(tmp_path / "vast.xlsx")
    monkeypatch.setattr("reliefroute.common.limits.WORKBOOK_CELLS", 10_000)
    with pytest.raises(InputError, match="cells; the limit"):
        read_instance(tmp_path / "vast.xlsx", FLEET)
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 2**21)
    monkeypatch.setattr("reliefroute.common.limits.FILE_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than 1 MiB"):
        read_instance(tmp_path / "bomb.xlsx", FLEET)


def test_a_matrix_is_matched_by_id(tmp_path):
    cost = written(
        tmp_path, "c.csv", "Roads in km\nid;b;spare;A;a\na;7,5;1;6;\nb;;1;;7|8|12\nA;12;1;0;5\n"
    )
    instance = read_instance(FILES / "no-xy.csv", replace(FLEET, cost_matrix=cost, speed=2))
    inf = float("inf")
    assert instance.matrix(0, "cost")[..., 2].tolist() == [[0, 5, 12], [6, 0, 7.5], [inf, 12, 0]]
    assert instance.matrix(0, "time")[2, 1].tolist() == [3.5, 4, 6]
    with pytest.raises(InputError, match=r"c\.csv: it has no row for the site 'B'"):
        read_instance(FILES / "two.csv", replace(FLEET, cost_matrix=cost))


@pytest.mark.parametrize(
    ("header", "flags", "words"),
    [
        ("id,type,lat,lon,demand,address", "", "passed over the columns 'address'"),
        ("id,type,lat,lon,demand,Due date", "", "give --speed"),
        ("id,type,lat,lon,demand,wieght", "", "did you mean 'weight'"),
        (
            "Code,Sorte,Breite,lon,kg,name",
            "--column Code=id --column Sorte=type --column Breite=lat --column kg=demand",
            "Status optimal",
        ),
        ("id,type,lon,lat,demand,name", "", "line 2, latitude: 100 is not between -90 and 90"),
    ],
)
def test_headings(cli, tmp_path, header, flags, words):
    written(tmp_path, "s.csv", f"{header}\nA,depot,10,100,,\na,customer,11,100,4,5\n")
    assert words in said(run(cli, f"exact s.csv F {flags}"))


def test_ids_match_however_they_are_spelt():
    instance = Instance(
        [Depot("Café", 0, 0)], [Vehicle(1, 5)], [Period([Customer("Île", 1, 3, 4)])]
    )
    cafe, island = normalize("NFD", "Café"), normalize("NFD", "Île")
    assert check(instance, Plan([Route(1, 1.0, cafe, [island], cafe)])).points == [(10, 5)]


def test_data_frames_and_dictionaries():
    instance = generate(3, customers=4)
    fleet = [{"id": v.id, "capacity": v.capacity.mode} for v in instance.vehicles]
    for sites in (instance.rows(), pandas.DataFrame(instance.rows())):
        assert from_tables(sites, pandas.DataFrame(fleet), name=instance.name) == instance
    cost = pandas.read_csv(FILES / "matrix.csv", index_col=0)
    made = from_tables(pandas.read_csv(FILES / "no-xy.csv", index_col="id"), fleet, cost=cost)
    assert made.matrix(0, "cost")[1, 0, 1] == 6
    with pytest.raises(InputError, match="sites, row 2, demand: -1 is negative"):
        from_tables(
            [
                instance.rows()[0],
                {"id": 1, "type": "customer", "period": 1, "x": 0, "y": 0, "demand": -1},
            ],
            fleet,
        )


def test_search_names_the_site_that_cannot_be_served():
    instance = read_instance(
        FILES / "two.csv", ReadOptions(vehicles=9, capacity=[4], whole_loads=True)
    )
    assert "customer b needs 5" in search(instance, iterations=1).reason


def _repacked(data, member, change):
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(output, "w") as target:
        for name in source.namelist():
            target.writestr(
                name, change(source.read(name)) if member in name else source.read(name)
            )
    return output.getvalue()


SAMPLES = {
    "instance": [
        "sites.xlsx",
        "latlon.csv",
        "homes.vrp",
        "mdccvrp.txt",
        "solomon.txt",
        "location.dat",
        "dms.csv",
        "hxl.csv",
        "points.geojson",
        "fleet-count.xlsx",
    ],
    "md.vrp": ["vehicle-types.sol", "depots-written.sol"],
    "line.vrp": ["lkh.tour", "sintef.sol"],
    "md.cordeau": ["end-depot.res"],
    "matrix": ["matrix.csv", "od-long.csv", "matrix-reply.json"],
}


@settings(max_examples=400)
@given(
    st.sampled_from([(kind, name) for kind, names in SAMPLES.items() for name in names]),
    st.floats(0, 1),
    st.integers(0, 12),
    st.sampled_from([b"", b"0", b"-1", b"\n", b",", b"|", b"1e999", b"99999999", b"x", b"\xff"]),
)
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, sample, where, length, junk):
    def damaged(data):
        start = int(where * len(data))
        return data[:start] + junk + data[start + length :]

    (kind, name), path = sample, tmp_path_factory.getbasetemp() / "damaged"
    data = (FILES / name).read_bytes()
    path.write_bytes(_repacked(data, "sheet1", damaged) if "xlsx" in name else damaged(data))
    options = ReadOptions(capacity=[10, 10], drop_unsupported=True)
    try:
        if kind == "instance":
            result = read_instance(path, options)
        elif kind == "matrix":
            result = read_instance(FILES / "no-xy.csv", replace(options, cost_matrix=path))
        else:
            result = read_plans(path, read_instance(FILES / kind))
    except InputError as error:
        result = error
    assert not isinstance(result, InputError) or result.file == str(path)


@needs_public
def test_the_public_cumulative_files():
    for name, size in (("10x4-1", 10), ("25x4-1", 25)):
        instance = read_instance(PUBLIC / "mdccvrp" / f"{name}.txt")
        weights = {
            c.latency_weight.rank for c in itertools.chain(*(p.customers for p in instance.periods))
        }
        assert (len(instance.depots), len(instance.periods[0].customers), weights) == (4, size, {1})
