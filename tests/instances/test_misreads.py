"""Files as people and other programs write them. Expected values are worked out by hand."""

import datetime
import json

import openpyxl
import pytest

from reliefroute import InputError, ReadOptions, from_tables, read_instance

from support import DATA

FILES = DATA / "files"
FLAGS = {
    "F": "--vehicles 1 --capacity 10 --objective cost",
    "G": "--vehicles 2 --capacity 2000 --objective cost",
}
pytestmark = pytest.mark.filterwarnings("ignore::reliefroute.Notice")


@pytest.fixture
def run(cli):
    def call(line):
        words = " ".join(FLAGS.get(word, word) for word in line.split()).split()
        result = cli(*(FILES / word if (FILES / word).is_file() else word for word in words))
        return result.status, " ".join((result.out + result.err).split())

    return call


@pytest.mark.parametrize(
    ("line", "status", "phrases"),
    [
        ("check md.vrp open-route.sol", 1, ["1 156 ", "must end where they start"]),
        ("check md.vrp depots-written.sol", 0, ["1 72 ", "route 2 goes to vehicle 3"]),
        ("check md.vrp packed.sol", 0, ["1 252 ", "route k is taken as vehicle k's"]),
        ("check md.vrp vehicle-types.sol", 0, ["1 72 "]),
        ("check one.vrp pyvrp-print.sol", 0, ["1 72 "]),
        ("check one.vrp scaled.sol", 1, ["a factor of 1000"]),
        ("check trunc.vrp trunc.sol", 1, ["truncated: try --rounding down"]),
        ("check trunc.vrp trunc.sol --rounding down", 0, ["1 8 "]),
        ("check numbered.csv list-cell.csv F", 0, ["1 20 "]),
        ("exact formula.xlsx F", 2, ["cell E3: its formula", "cell E4: its formula"]),
        ("exact qgis-xy.csv --speed 40 F", 0, ["--column X=longitude --column Y=latitude"]),
        ("exact qgis-xy.csv F --column X=longitude --column Y=latitude", 0, ["Cost 208.83"]),
        ("exact thousands-silent.csv G", 0, ["'1,250' is read as 1.25", "--decimal point"]),
        ("exact thousands-silent.csv G --decimal point", 0, ["Cost 30,"]),
        ("exact thousands.csv G --decimal point", 0, ["Cost 30,"]),
        ("exact zero-island.csv F", 0, ["perhaps misplaced: 'B'"]),
        ("exact sites.csv --cost-matrix zero-matrix.csv F", 0, ["0 is given for 6 roads"]),
        ("exact sites.csv --cost-matrix half-matrix.csv F", 0, ["Cost 22,", "mirrored"]),
        ("exact fleet-count.xlsx --objective cost", 0, ["Cost 30,", "truck 2"]),
        ("exact hxl.csv F", 0, ["Cost 222.39"]),
        ("exact kobo.csv F", 0, ["Cost 222.39"]),
        ("exact dms.csv F", 0, ["Cost 222.39"]),
        ("exact points.geojson F", 0, ["Cost 222.39"]),
        ("exact placeholder.csv F", 0, ["Cost 20,"]),
        ("exact site-types.csv F", 0, ["Cost 20,"]),
        ("exact sites.csv --cost-matrix od-long.csv F", 0, ["Cost 23,"]),
        ("exact sites.csv --cost-matrix matrix-reply.json F", 0, ["Cost 23,", "are in m"]),
        ("exact sites.csv --cost-matrix null-matrix.csv F", 0, ["Cost 24,"]),
        ("exact clock-times.xlsx --objective latency", 0, ["latency 5 "]),
        ("exact other-part-name.xlsx F", 0, ["Status optimal"]),
        ("exact vroom-problem.json", 2, ["VROOM"]),
        ("check one.vrp vroom-solution.json", 2, ["VROOM"]),
        ("convert example --period 2 --period 1 -o two.json", 0, ["2 periods"]),
        ("convert example --first 2 --first 3 -o i.json", 0, ["--first is given more than once"]),
    ],
)
def test_files_from_the_field(run, line, status, phrases):
    found, said = run(line)
    assert (found, [phrase for phrase in phrases if phrase not in said]) == (status, []), said


@pytest.mark.parametrize("name", ["md.vrp", "homes.vrp", "mixed-fleet-cvrp.vrp"])
def test_home_depots_and_mixed_fleets_are_written_back(run, name):
    assert run(f"convert {name} -o out.vrp")[0] == 0
    assert read_instance("out.vrp") == read_instance(FILES / name)


@pytest.mark.parametrize(
    ("routes", "status", "phrase"),
    [
        ("1: 1 3 4 1|2: 2 6 5 2", 0, "1 72 "),  # counted from 1
        ("1: D1 C3 C2 D1|2: D0 C0 C1 D0", 0, "1 72 "),
        ("1: 0 2 0|2: 0 3 0|3: 0 5 4 0", 1, "(12)"),  # that depot has two vehicles
        ("1: 1 2 3 0|3: 1 5 4 1", 1, "(end)"),
    ],
)
def test_written_depots_count(run, tmp_path, routes, status, phrase):
    (tmp_path / "s.sol").write_text("".join(f"Route #{route}\n" for route in routes.split("|")))
    found, said = run("check md.vrp s.sol")
    assert (found, phrase in said) == (status, True), said


def sites(tmp_path, text, **options):
    (tmp_path / "s.csv").write_text(text, "utf-8")
    return read_instance(tmp_path / "s.csv", ReadOptions(vehicles=1, capacity=[9], **options))


@pytest.mark.parametrize(
    ("x", "demand", "value"),
    [
        ("3.5", "1,250", 1250),
        ("3,5", "1.250", 1250),
        ("3", "1.250,5", 1250.5),
        ("3", "1,250,000", 1_250_000),
        ("3", "1\u00a0250,5", 1250.5),
        ("3", "1'250", 1250),
    ],
)
def test_thousands_separators(tmp_path, x, demand, value):
    instance = sites(
        tmp_path, f"id;type;x;y;demand\nW;depot;0;0;\nA;customer;{x};4;{demand}\n", whole_loads=True
    )
    assert instance.periods[0].customers[0].demand.mode == value


@pytest.mark.parametrize(
    ("cell", "degrees"),
    [("19°48′36″S", -19.81), ("S 19 48.6", -19.81), ("19,5° N", 19.5), ("-0°30'", -0.5)],
)
def test_degrees_and_minutes(tmp_path, cell, degrees):
    instance = sites(tmp_path, f"id;type;lat;lon;demand\nW;depot;{cell};0;\nA;camp;0;0;1\n")
    assert instance.depots[0].latitude == pytest.approx(degrees)


def test_rows_of_units_and_totals_are_no_sites(tmp_path):
    body = "W,depot,0,0,\nA,customer,3,4,4\n"
    dressed = sites(tmp_path, f"id,type,x,y,Demand\n,,km,km,(kg)\n{body}Total,,,,4\n")
    assert dressed == sites(tmp_path, f"id,type,x,y,demand\n{body}")
    assert dressed == sites(tmp_path, f"id,type,x,y,demand\n,,-,-,-\n{body}")


def test_all_faults_are_reported_at_once(tmp_path):
    rows = [
        "W,depot,0,30°E N,",
        "A,bakery,30°E,4,lots",
        "B,camp,1,1,1",
        "B,camp,1,1,1",
        "C,camp,1,1,1,9",
    ]
    with pytest.raises(InputError) as caught:
        sites(tmp_path, "id,type,lat,lon,demand\n" + "\n".join(rows))
    places = [fault.place for fault in (caught.value, *caught.value.others)]
    assert sorted(places) == [
        "line 2, longitude",
        "line 3, demand",
        "line 3, latitude",
        "line 3, type",
        "line 5",
        "line 6",
    ]
    assert all(line.startswith(str(tmp_path)) for line in caught.value.lines())


@pytest.mark.parametrize(
    "heading",
    ["Driving hours", "Stock", "Weight (kg)"],
)
def test_a_constraint_is_never_passed_over(tmp_path, heading):
    with pytest.raises(InputError, match="columns="):
        sites(tmp_path, f"id,type,x,y,demand,{heading}\nW,depot,0,0,,\nA,customer,3,4,4,1\n")


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def test_one_flag_maps_headings_values_and_sheets(run, tmp_path):
    workbook(
        tmp_path / "w.xlsx",
        Lieux=[["id", "type", "x", "y", "kg"], ["W", "Magasin", 0, 0], ["A", "camp", 3, 4, 4]],
        Camions=[["Camion", "kg", "Nombre"], ["T", 5, 2], ["Total", 10, 2]],
    )
    words = "kg=demand kg=capacity Magasin=depot Camions=fleet Camion=id Nombre=count"
    status, said = run("exact w.xlsx " + " ".join(f"--column {word}" for word in words.split()))
    assert (status, "2 vehicles" in said, "Cost 10," in said) == (0, True, True), said


def test_tonnes_are_not_compared_with_kilograms():
    rows = [{"id": "W", "type": "depot", "x": 0, "y": 0, "Demand (kg)": None}]
    with pytest.raises(InputError, match="capacities are in 't', but demands in 'kg'"):
        from_tables(rows, [{"id": 1, "capacity_tonnes": 5}])


def test_a_duration_beyond_a_day(tmp_path):
    rows = [{"id": "W", "type": "depot"}, {"id": "A", "type": "customer", "demand": 1}]
    time = {"W": {"A": datetime.timedelta(hours=25.5)}, "A": {"W": "0:45"}}
    matrix = from_tables(rows, [{"id": 1, "capacity": 5}], time=time).matrix(0, "time")
    assert matrix[..., 1].tolist() == [[0, 25.5], [0.75, 0]]


INF = float("inf")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            ",W,A,B,Remarks\nW,0,5,9,ford\nA,6,0,7\nB,8,4,0,\nTotal,14,9,16,",
            [[5, 9], [6, 7], [8, 4]],
        ),
        (",W,A,B\n,km,km,km\nW,0,5,NA\nA,6,0,7\nB,8,4,0", [[5, INF], [6, 7], [8, 4]]),
        (",W,A,B\nW,0\nA,5,0\nB,9,7,0", [[5, 9], [5, 7], [9, 7]]),
        ("from,to,km\nW,A,5\nB,A,7\nW,B,9", [[5, 9], [5, 7], [9, 7]]),
        ("from,to,km\nW,A,5\nA,B,7\nB,W,9", [[5, INF], [INF, 7], [9, INF]]),  # a one-way ring
    ],
)
def test_matrices(tmp_path, text, expected):
    (tmp_path / "m.csv").write_text(text)
    instance = sites(tmp_path, (FILES / "sites.csv").read_text(), cost_matrix=tmp_path / "m.csv")
    rows = instance.matrix(0, "cost")[..., 1].tolist()
    assert [row[:k] + row[k + 1 :] for k, row in enumerate(rows)] == expected


METRES, SECONDS = [[0, 4000], [None, 0]], [[0, 360], [None, 0]]
SPOTS = [{"location": [31, 0.001]}, {"location": [30, 0]}]  # the customer first
VALHALLA = [{"lon": 31, "lat": 0}, {"lon": 30, "lat": 0}]
REPLIES = {
    "m": {"code": "Ok", "distances": METRES, "durations": SECONDS, "sources": SPOTS},
    "km": {
        "distances": [[0, 4], [None, 0]],
        "durations": SECONDS,
        "sources": SPOTS,
        "metadata": {"query": {"units": "km"}},
    },
    "mi": {
        "sources_to_targets": {"distances": [[0, 4 / 1.609344], [None, 0]], "durations": SECONDS},
        "sources": VALHALLA,
        "units": "miles",
    },
    "verbose": {
        "sources_to_targets": [
            [{"distance": 0, "time": 0}, {"distance": 4, "time": 360}],
            [{"distance": None, "time": None}, {"distance": 0, "time": 0}],
        ],
        "sources": VALHALLA,
        "targets": VALHALLA,
        "units": "kilometers",
    },
}


@pytest.mark.parametrize("kind", REPLIES)
def test_the_replies_of_routing_services(tmp_path, kind):
    reply = tmp_path / "reply.json"
    reply.write_text(json.dumps(REPLIES[kind]))
    placed = sites(
        tmp_path, "id,type,lat,lon,demand\nW,depot,0,30,\nA,camp,0,31,1", cost_matrix=reply
    )
    assert placed.matrix(0, "time")[..., 1].tolist() == [[0, INF], [360, 0]]
    in_order = sites(tmp_path, "id,type,demand\nA,camp,1\nW,depot,", cost_matrix=reply, speed=40)
    assert in_order.matrix(0, "time")[1, 0, 1] == pytest.approx(0.1)
    with pytest.raises(InputError, match="that of 'A', so it was not in the request"):
        sites(tmp_path, "id,type,lat,lon,demand\nW,depot,0,30,\nA,camp,5,31,1", cost_matrix=reply)
