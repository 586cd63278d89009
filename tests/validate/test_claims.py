import json
from dataclasses import replace

import numpy as np
import pytest

from reliefroute import (
    Customer,
    Depot,
    Front,
    InputError,
    Instance,
    Notice,
    Period,
    Plan,
    Route,
    Rules,
    Vehicle,
    assert_near_optimal,
    check,
    example,
    generate,
    read_instance,
    read_plans,
    solve,
    stress,
    suite,
)
from reliefroute.instances.problem.transform import defuzzify, map_customers, restrict
from reliefroute.instances.results.fingerprint import difference, fingerprint
from reliefroute.validate.stressing.runners import split_command

from support import DATA, example_front

FIELD = DATA / "verdicts"


def run(cli, line):
    return cli(*(FIELD / word if (FIELD / word).is_file() else word for word in line.split()))


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("check tri.json tri-cap5.front.json --against tri-cap5.front.json", 2, "that is false"),
        ("check tri.json tri.bad.json --exact --max-gap 5", 0, "allows a gap of 500%"),
        ("check tri.json tri.bad.json --against tri.heur.json --max-gap 0", 0, "0% of an unproved"),
        ("check tri.json tri.bad.json --against tri.heur.json --max-gap 0 --require-proof", 3, ""),
        ("check tri.json tri.bad-optimal.json --exact", 1, "status says optimal"),
        ("check tri.json tri.bad-infeasible.json --exact", 1, "status says infeasible"),
        ("check tri.json tri.false-proved.json --exact", 1, "marked as proved"),
        ("check tri.json tri.false-proved.json --exact", 1, "The bound says"),
        ("check zero-time.json zero-time.raw.json", 0, "feasible"),
        ("check raw.json raw.plan.json", 0, "Misstated: 0"),
        ("check f32.csv f32.json --vehicles 1 --capacity 10", 0, "Misstated: 0"),
        ("check two.json two.idle.json --idle relocate", 0, "feasible"),
    ],
)
def test_inputs_from_the_field(cli, line, status, words):
    result = run(cli, line)
    assert result.status == status
    assert words in " ".join((result.out + result.err).split())


def test_a_front_proved_under_other_rules_is_no_reference(cli):
    cli("exact", "example", "--end", "start", "-o", "f.json")
    result = cli("check", "example", "f.json", "--against", "f.json")
    assert (result.status, "end start" in result.err, "end any" in result.err) == (2, True, True)
    result = cli("check", "example", "f.json", "--exact", "--json")
    assert result.status == 0
    assert sum(plan["pareto_optimal"] for plan in result.json["plans"]) == 1
    assert any("claim to prove is ignored" in note for note in result.json["notes"])


def test_the_fingerprint_ignores_what_cannot_change_an_answer(cli, tmp_path):
    instance = generate(1)
    alike = [
        replace(
            instance,
            name="other",
            vehicles=[Vehicle(f"{v.id}!", v.capacity) for v in instance.vehicles],
        ),
        restrict(instance, [range(6, -1, -1)] * 2, [1, 0]),
        defuzzify(instance),
    ]
    assert fingerprint(alike[0]) == fingerprint(alike[1]) == fingerprint(instance)
    assert fingerprint(alike[2]) == fingerprint(instance)
    cli("generate", "--seed", 1, "-o", "i.json")
    cli("convert", "i.json", "-o", "i.csv")
    cli("exact", "i.json", "-o", "f.json")
    capacity = json.loads((tmp_path / "i.json").read_text())["vehicles"][0]["capacity"]
    fleet = ("--vehicles", 3, "--capacity", capacity)
    cli("exact", "i.csv", *fleet, "-o", "g.json")
    assert read_plans("g.json").fingerprint == read_plans("f.json").fingerprint


def _scaled(name):
    def change(instance):
        first, *others = instance.periods
        matrix = np.array(getattr(first, name))
        matrix[3, 4] *= 1 + 1e-9
        return replace(instance, periods=[replace(first, **{name: matrix}), *others])

    return change


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (_scaled("cost"), "other costs"),
        (_scaled("time"), "other times"),
        (lambda i: map_customers(i, lambda c: replace(c, weight=1)), "other weights"),
        (
            lambda i: map_customers(i, lambda c: replace(c, demand=1, weight=c.demand)),
            "other demands",
        ),
        (lambda i: replace(i, vehicles=i.vehicles[:2]), "another fleet"),
        (
            lambda i: replace(i, vehicles=[replace(v, start="1") for v in i.vehicles]),
            "another fleet",
        ),
        (lambda i: replace(i, rules=Rules(idle="relocate")), "idle relocate"),
        (lambda i: replace(i, rules=Rules("worst-case")), "capacity worst-case"),
        (lambda i: replace(i, periods=i.periods[::-1]), "other costs"),
    ],
)
def test_the_fingerprint_notices_what_can(change, words):
    assert words in difference(fingerprint(change(example())), example())


def test_the_suite_carries_its_fingerprints():
    assert all(front.fingerprint == fingerprint(i) for i, front in suite().values())


def test_an_optimal_front_with_a_point_missing_is_misstated():
    gappy = Front([*example_front().plans[:7], *example_front().plans[8:]], "optimal")
    assert check(example(), gappy).ok
    assert "points of the front are missing" in check(example(), gappy, exact=True).problems()[0]


def test_an_unproved_reference_warns_or_fails():
    instance, plans = read_instance(FIELD / "tri.json"), read_plans(FIELD / "tri.bad.json")
    reference = read_plans(FIELD / "tri.heur.json")
    with pytest.warns(Notice, match="unproved"):
        assert_near_optimal(instance, plans, front=reference)
    with pytest.raises(AssertionError, match="proof is required"):
        assert_near_optimal(instance, plans, front=reference, require_proof=True)
    with pytest.raises(InputError, match="another fleet"):
        check(instance, plans, against=solve(replace(instance, vehicles=[Vehicle("z", 99)])))


@pytest.mark.parametrize(
    ("error", "ok"), [(1e-6, True), (-1e-6, True), (1e-4, False), (-1e-4, False)]
)
def test_stated_values_may_be_off_by_single_precision(error, ok):
    plan = solve(example(), "cost")[0]
    assert check(example(), replace(plan, cost=plan.cost * (1 + error + 1e-13))).ok == ok
    routes = [
        replace(r, arrivals=[a * (1 - abs(error) - 1e-13) for a in r.arrivals]) for r in plan.routes
    ]
    assert check(example(), Plan(routes)).ok == ok


def test_a_placeholder_route_of_an_idle_vehicle_is_no_fault():
    instance = replace(example(), vehicles=[*example().vehicles, Vehicle("spare", 9, "2")])
    idle = [Route(t, "spare", "1", [], "1") for t in (1, 2)]
    assert check(instance, Plan([*example_front()[0].routes, *idle])).ok


def takes_the_mode(instance):
    fleet = [Vehicle(v.id, v.capacity.mode, v.start) for v in instance.vehicles]
    return list(solve(replace(instance, vehicles=fleet)))


def test_stress_draws_fuzzy_capacities_and_shrinks_numbers():
    instance = read_instance(FIELD / "fuzzy-capacity.json")
    assert not check(instance, takes_the_mode(instance)).ok
    failure = stress(takes_the_mode, timeout=1e6).failure
    assert failure.kind == "constraint (6)"
    assert any(not vehicle.capacity.is_crisp for vehicle in failure.instance.vehicles)
    assert failure.instance.matrix(0, "cost")[..., 1][0, -1] <= 2


def test_windows_paths_keep_their_backslashes():
    command = r'"C:\My Tools\solve.exe" C:\it' + "'s {instance}"
    assert split_command(command, windows=True) == [
        r"C:\My Tools\solve.exe",
        r"C:\it's",
        "{instance}",
    ]
    assert split_command(r"./my\ solver '#1' {plans}", windows=False) == [
        "./my solver",
        "#1",
        "{plans}",
    ]


@pytest.mark.parametrize(("demand", "ok"), [(10, True), (10 + 1e-9, False)])
def test_a_load_fits_to_the_hair(demand, ok):
    instance = Instance(
        [Depot("d", 0, 0)], [Vehicle(1, 10)], [Period([Customer("a", demand, 1, 0)])]
    )
    assert check(instance, Plan([Route(1, 1, "d", ["a"], "d")])).ok == ok


@pytest.mark.parametrize(("second", "ok"), [(2, False), (3, True)])
def test_a_vehicle_relocates_only_in_an_idle_period(second, ok):
    periods = [Period([Customer("a", 1, 1, 0)] if t in (1, second) else []) for t in (1, 2, 3)]
    depots = [Depot("d", 0, 0), Depot("e", 5, 0)]
    instance = Instance(depots, [Vehicle(1, 1)], periods, Rules(idle="relocate"))
    routes = [Route(1, 1, "d", ["a"], "d"), Route(second, 1, "e", ["a"], "e")]
    assert check(instance, Plan(routes)).ok == ok


@pytest.mark.parametrize(("limit", "ok"), [(7100, True), (7500, False)])
def test_a_bound_is_judged_within_its_own_limit(limit, ok):
    claim = {"objective": "cost", "value": 256, "latency_at_most": limit}
    assert check(example(), Front(example_front().plans, "partial", bound=claim)).ok == ok
