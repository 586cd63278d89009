import os
import re
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import font_manager, pyplot

from reliefroute import plots
from reliefroute.instances import (
    Customer,
    Depot,
    Instance,
    Line,
    Period,
    Plan,
    Route,
    Vehicle,
    example,
    generate,
    table5,
    write_instance,
    write_plans,
)
from reliefroute.instances.problem.matrix import distances
from reliefroute.plots import layout
from reliefroute.validate import check

from support import example_front

NASTY = "</script><img src=x onerror=alert(1)> $\\frac$ &"


def crosses(axes):
    return [sum(line.get_gid() == "fault" for line in ax.lines) for ax in axes]


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def nasty(tmp_path):
    period = Period([Customer(NASTY, 2, 3, 4)])
    write_instance(
        Instance([Depot(NASTY, 0, 0)], [Vehicle(NASTY, 1)], [period], name=NASTY),
        tmp_path / "i.json",
    )
    write_plans(Plan([Route(1, NASTY, NASTY, [NASTY], NASTY)], name=NASTY), tmp_path / "p.json")
    return "i.json", "p.json"


def test_routes_mark_the_broken_hand_over():
    given = list(pyplot.subplots(1, 2)[1])
    plan = Plan([replace(route, arrivals=None) for route in table5()[3].routes])
    assert plots.routes(example(), plan, given) == given
    assert crosses(given) == [0, 1]
    assert "(17)" in given[1].get_xlabel()
    assert crosses(plots.routes(example(), example_front()[0])) == [0, 0]


def test_schedule_loads_and_front_mark_their_faults():
    assert sum(crosses(plots.schedule(example(), table5()[0]))) > 0
    cramped = replace(example(), vehicles=[Vehicle(v.id, 1) for v in example().vehicles])
    assert crosses(plots.loads(cramped, table5()[0])) == [2, 3]
    ax = plots.front({"Table 5": check(example(), table5())}, example_front())
    assert [line.get_xydata().tolist() for line in ax.lines if line.get_gid()] == [
        [[274.75, 5614.5]]
    ]


def drawn(ax, gid=None):
    return [line.get_xydata().tolist() for line in ax.lines if line.get_gid() == gid]


def by_hand():
    roads = [[0, [3, 4, 9], 20], [20, 0, 2], [6, 20, 0]]
    customers = [Customer("a", [1, 2, 7], 1, 5), Customer("b", 4, 8, 2)]
    instance = Instance([Depot("d", 0, 1)], [Vehicle("v", 9)], [Period(customers, roads, roads)])
    return instance, Plan([Route(1, "v", "d", ["a", "b"], "d", arrivals=[11.0, 12.0])])


def test_the_map_follows_the_route():
    [ax] = plots.routes(*by_hand())
    assert [[0, 1], [1, 5], [8, 2], [0, 1]] in drawn(ax)
    labels = {text.get_text(): tuple(text.xy) for text in ax.texts if text.get_text()}
    assert labels == {"depot d": (0, 1), "a": (1, 5), "b": (8, 2)}
    arrows = [np.subtract(text.xy, text.xyann) for text in ax.texts if not text.get_text()]
    assert np.allclose(arrows, [[0.2, 0.8], [1.4, -0.6], [-1.6, -0.2]])


def test_the_schedule_agrees_with_its_caption():
    [ax] = plots.schedule(*by_hand())
    assert [x for x, _ in drawn(ax)[0]] == [0, 5, 7]
    assert [bar[:, 0].tolist() for bar in ax.collections[0].get_segments()] == [[3, 9], [5, 11]]
    assert [x for x, _ in drawn(ax, "stated")[0]] == [11, 12]
    assert ("customer b at 12" in ax.get_xlabel(), drawn(ax, "fault")[0][0][0]) == (True, 12)


def test_the_loads_are_drawn_to_scale():
    [ax] = plots.loads(*by_hand())
    assert ax.patches[0].get_width() == 7
    assert [x for x, _ in drawn(ax)[0]] == [5, 11]
    assert ax.collections[0].get_segments()[0][:, 0].tolist() == [9, 9]


def test_the_front_has_cost_across_and_its_band_below_the_plans():
    front = example_front()
    report = replace(check(example(), front.plans[:1]), lines=(Line(1, 0, 250), Line(0, 1, 7000)))
    ax = plots.front({"cheapest": report}, front)
    assert drawn(ax) == [list(map(list, front.points)), [[255.25, 7406.25]]]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("cost, f1", "latency, f2")
    [band] = (patch.get_xy() for patch in ax.patches if patch.get_gid() == "band")
    assert band.min(axis=0) == pytest.approx([250, 7000])


def test_a_layout_from_costs_recovers_the_map():
    placed = generate(0, customers=40, depots=1, periods=1)
    true = placed.matrix(0, "cost")
    unplaced = replace(
        placed, depots=[Depot("d1")], periods=[replace(placed.periods[0], cost=true, time=true)]
    )
    drawn = distances(layout.positions(unplaced, 0))
    assert np.corrcoef(drawn.ravel(), true[..., 1].ravel())[0, 1] > 0.999


@pytest.mark.parametrize("kind", ["routes", "schedule", "loads", "front"])
def test_ids_stay_text_in_pictures(cli, nasty, kind):
    assert cli("plot", *nasty, "--kind", kind, "-o", "p.svg").status == 0
    assert not [node for node in ElementTree.parse("p.svg").iter() if node.tag.endswith("img")]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    program = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    )
    if not program:
        pytest.skip("Chromium is not installed")
    with api.sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        yield playwright.chromium.launch(executable_path=program, args=quiet)


@pytest.fixture
def open_report(browser, cli, tmp_path):
    page, trouble = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on(
        "request", lambda request: request.url.startswith("file:") or trouble.append(request.url)
    )

    def visit(*arguments):
        assert cli("report", *arguments, "-o", "r.html").status == 0
        page.goto((tmp_path / "r.html").as_uri())
        return page

    yield visit
    page.close()
    assert trouble == []


def test_the_report_follows_mouse_and_keyboard(open_report):
    page = open_report("example", "table5", "--exact")
    assert page.locator(".point").count() == 4 + 43
    page.locator(".point").nth(3).click(force=True)
    assert "Cost 274.75" in page.inner_text("#verdict")
    assert "(17)" in " ".join(page.locator("#checks .broken").all_inner_texts())
    assert page.locator("#periods .fault").count() > 0
    page.keyboard.press("End")
    assert "Cost 419.75, latency 3792: feasible; Pareto-optimal" in page.inner_text("#verdict")
    assert (page.locator(".broken").count(), page.locator(".arrival").count()) == (0, 14)
    page.keyboard.press("Home")
    page.keyboard.press("ArrowRight")
    assert "Cost 257," in page.inner_text("#verdict")
    assert page.locator(".route").count() == 5


@pytest.mark.parametrize("width", [1280, 390])
@pytest.mark.sweep
def test_the_report_fits_its_window(open_report, width):
    page = open_report("example", "table5", "--exact")
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    front, routes = (page.locator(part).first.bounding_box() for part in ("#front", "#periods svg"))
    assert routes["y"] < 800
    assert (routes["x"] > front["x"] + front["width"]) == (width > 1000)


def test_the_report_shades_the_band_and_draws_to_scale(open_report, cli):
    write_plans(example_front(), "f.json")
    cli("bound", "example", "--time-limit", 0, "-o", "b.json")
    page = open_report("example", "f.json", "--against", "b.json", "--time-limit", "inf")
    band, first, last = (
        part.bounding_box()
        for part in (
            page.locator(".band"),
            page.locator(".point").first,
            page.locator(".point").last,
        )
    )
    assert band["x"] < first["x"] < last["x"]
    assert first["y"] < last["y"] < band["y"] + band["height"]
    assert "from optimal (proved)" in page.inner_text("#findings")


@pytest.mark.thorough
def test_the_report_draws_one_plan_of_hundreds(open_report):
    write_plans(example_front().plans * 12, "many.json")
    page = open_report("example", "many.json")
    assert (page.locator(".point").count(), page.locator(".arrival").count()) == (516, 14)


def test_ids_stay_text_in_the_report(open_report, nasty):
    page = open_report(*nasty)
    assert page.locator("img").count() == 0
    assert page.inner_text("h1") == NASTY
    assert NASTY in page.inner_text("#messages")


def test_the_schedule_shows_the_whole_day():
    customer = Customer("a", 1, 3, 4, service=2, earliest=8, latest=9)
    instance = Instance(
        [Depot("d", 0, 0)], [Vehicle("v", 1, max_duration=14)], [Period([customer])]
    )
    [ax] = plots.schedule(instance, Plan([Route(1, "v", "d", ["a"], "d")]))
    spans = {
        "window": [8, 9],
        "waiting": [5, 8],
        "service": [8, 10],
        "home": [10, 15],
        "day": [14, 14],
    }
    assert {part: [x for x, _ in drawn(ax, part)[0]] for part in spans} == spans
    assert drawn(ax, "fault")[0][0][0] == 15


def crowded(periods):
    """100 sites and 15 vehicles, with long names. The routes sweep the map in sectors."""
    spots = np.random.default_rng(0).uniform(-50, 50, (98, 2))
    spots = spots[np.argsort(np.arctan2(*spots.T))].tolist()
    customers = [
        Customer(f"Saint Mary of the Upper Valley {k}", 1, *xy) for k, xy in enumerate(spots)
    ]
    depots = [Depot("مستودع الشمال", 0, 0), Depot("مستودع الجنوب", 5, 5)]
    fleet = [Vehicle(f"Long-bed lorry of the district {k}", 9) for k in range(15)]
    routes = [
        Route(t + 1, vehicle.id, depots[t % 2].id, [c.id for c in group], depots[1 - t % 2].id)
        for t in range(periods)
        for vehicle, group in zip(fleet, np.array_split(customers, 15), strict=True)
    ]
    return Instance(depots, fleet, [Period(customers)] * periods), Plan(routes)


def overlapping(boxes):
    """Each box is (left, bottom, right, top)."""
    boxes = np.array(boxes)
    meets = (boxes[:, None, :2] < boxes[:, 2:]) & (boxes[:, None, 2:] > boxes[:, :2])
    return int(np.triu(meets.all(axis=2), 1).sum())


@pytest.mark.parametrize(
    ("draw", "periods", "names"),
    [pytest.param(plots.routes, 7, 100, marks=pytest.mark.thorough), (plots.schedule, 1, 98)],
)
def test_names_and_legends_keep_clear_of_each_other(draw, periods, names):
    panels = draw(*crowded(periods))
    figure, boxes = panels[0].figure, []
    figure.draw_without_rendering()
    for ax in panels:
        written = [text for text in ax.texts if text.get_gid() == "name"]
        parts = filter(None, [*written, ax.get_legend(), ax.title])
        boxes += [part.get_window_extent().extents for part in parts]
        assert len(written) == names
        assert min(ax.bbox.size) / figure.dpi > 9
    assert overlapping(boxes) == 0
    assert (np.min(boxes, axis=0) >= 0).all()
    assert (np.max(boxes, axis=0)[2:] <= figure.bbox.size).all()


def test_every_character_has_a_font_or_a_note_and_stays_text(cli):
    instance = Instance(
        [Depot("仓库", 0, 0)], [Vehicle("v", 1)], [Period([Customer("村\U00013000", 1, 1, 1)])]
    )
    write_instance(instance, "i.json")
    write_plans(
        Plan([Route(1, "v", "仓库", [instance.periods[0].customers[0].id], "仓库")]), "p.json"
    )
    result = cli("plot", "i.json", "p.json", "-o", "p.svg")
    assert "depot 仓库" in "".join(ElementTree.parse("p.svg").getroot().itertext())
    fonts = font_manager.findSystemFonts()
    is_installed = any(ord("村") in plots.fonts._characters(path) for path in fonts)
    assert ("Glyph" in result.err, "村" in result.err) == (False, not is_installed)


def test_the_report_names_every_site_and_keeps_its_arrows(open_report):
    instance, plan = crowded(1)
    write_instance(instance, "i.json")
    write_plans(plan, "p.json")
    page = open_report("i.json", "p.json")
    script = "nodes => nodes.map(n => n.getBoundingClientRect())"
    script += ".map(b => [b.left, b.top + 1, b.right, b.bottom - 1])"
    boxes = page.locator(".name").evaluate_all(script)
    assert (len(boxes), overlapping(boxes)) == (100 + 98, 0)
    assert page.locator(".way").first.inner_text().startswith("\u2068مستودع الشمال\u2069 → ")
    assert "credibility" in page.inner_text("#periods table")


def test_each_sheet_prints_on_one_page(browser, cli, tmp_path):
    instance, _ = crowded(1)
    names, home = [c.id for c in instance.periods[0].customers], instance.depots[0].id
    write_instance(replace(instance, vehicles=[Vehicle(k, 99) for k in "uv"]), "i.json")
    write_plans(
        Plan([Route(1, "u", home, names[:12], home), Route(1, "v", home, names[12:], home)]),
        "p.json",
    )
    assert cli("dispatch", "i.json", "p.json", "-o", "s.html").status == 0
    page = browser.new_page(offline=True)
    page.goto((tmp_path / "s.html").as_uri())
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1 + 2
    page.close()
