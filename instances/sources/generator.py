"""Seeded random instances."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...common import limits
from ...common.errors import InputError, choice
from ...common.scalars import number, whole_number
from ..problem.fuzzy import Triangular
from ..problem.instance import Customer, Depot, Instance, Period, Rules, Vehicle
from ..problem.transform import map_customers, restrict
from .additions import ADDITIONS, GROUPS, additions_among, with_additions
from .dice import Dice

Site = TypeVar("Site", Depot, Customer)

FEATURES = {
    "multi-depot": "more than one depot",
    "multi-period": "more than one period",
    "fuzzy": "triangles with a spread",
    "matrices": "cost and time matrices, asymmetric and not metric, in place of coordinates",
    "mixed-fleet": "vehicles of different capacities",
    "closed-roads": "null cells in the matrices",
    "weights": "latency weights that differ from the demand",
    "starts": "vehicles with a fixed start depot",
    "zeros": "demands, costs and times of 0",
    "empty-periods": "periods without customers",
    "worst-case": "the rule capacity: worst-case",
    "relocate": "the rule idle: relocate",
    "closed-routes": "the rule end: start",
}
# `varied_instance` draws these only on request: heuristics written without them would fail.
OPTIONAL_FEATURES = {
    "confidence": "the rule confidence",
    "latitudes": "latitudes and longitudes in place of x and y, with a speed",
    "service": "service times",
    "windows": "time windows, with waiting",
    "max-duration": "a working day for each vehicle",
}


def generate(
    seed: int = 0,
    *,
    customers: int = 7,
    depots: int = 2,
    vehicles: int = 3,
    periods: int = 2,
    fill: float = 0.75,
    features: Collection[str] = ("fuzzy",),
) -> Instance:
    """Make a random instance. The same arguments give the same one in every release.

    Args:
        seed: The seed of the random numbers.
        customers: How many each period has. `depots`, `vehicles` and `periods` are counts too.
        fill: The busiest period's demand, as a share of the fleet's capacity.
        features: Names from FEATURES, such as "closed-roads", or from ADDITIONS, such as "stock".
            "shortage" and "fleets" each stand for several of those.

    Returns:
        The instance. Nothing guarantees that the demands can be packed, or that closed roads
        leave a way through.

    Raises:
        InputError: If a count is out of range, or a feature is unknown.

    Examples:
        >>> from reliefroute import generate
        >>> generate(seed=1, customers=20).describe()
        '2 depots, 3 vehicles, 2 periods of 20 customers'
    """
    for feature in features:
        choice("feature", feature, [*FEATURES, *ADDITIONS, *GROUPS])
    sites = whole_number(customers, "customers") + whole_number(depots, "depots")
    limits.at_most(sites, limits.SITES, "depots and customers")
    limits.at_most(whole_number(vehicles, "vehicles"), limits.VEHICLES, "vehicles")
    limits.at_most(whole_number(periods, "periods"), limits.PERIODS, "periods")
    limits.at_most(periods * sites**2, limits.ROADS, "roads over all periods")
    if not 0.001 <= number(fill, "fill") <= 2:
        raise InputError("expected a share between 0.001 and 2", "fill")
    dice = Dice(whole_number(seed, "seed", least=0))
    on_map = not {"matrices", "closed-roads"} & set(features)

    def quantity(low: int, high: int) -> tuple[int, int, int]:
        if "zeros" in features and dice.random() < 0.25:
            return 0, 0, 0
        mode = dice.between(low, high)
        if "fuzzy" not in features:
            return mode, mode, mode
        return max(0, mode - dice.between(0, 4)), mode, mode + dice.between(0, 6)

    def spot() -> tuple[int | None, int | None]:
        return (dice.between(0, 100), dice.between(0, 100)) if on_map else (None, None)

    def matrix(size: int, closed: float) -> np.ndarray | None:
        if on_map:
            return None
        cells = np.array([quantity(1, 45) for _ in range(size**2)], float).reshape(size, size, 3)
        cells[np.reshape([dice.random() < closed for _ in range(size**2)], (size, size))] = math.inf
        cells[:depots, :depots] = cells[range(size), range(size)] = 0
        return cells

    def customer(name: str) -> Customer:
        demand, (x, y) = quantity(3, 18), spot()
        return Customer(name, demand, x, y, quantity(1, 30) if "weights" in features else None)

    def period(size: int) -> Period:
        members = [customer(f"c{i + 1}") for i in range(size)]
        closed = 0.12 * ("closed-roads" in features)
        return Period(members, matrix(depots + size, closed), matrix(depots + size, closed))

    homes = [Depot(f"d{d + 1}", *spot()) for d in range(depots)]
    empty = dice.between(0, periods - 1) if "empty-periods" in features and periods > 1 else None
    stages = [period(0 if t == empty else customers) for t in range(periods)]
    rules = Rules(
        "worst-case" if "worst-case" in features else "ranked",
        "relocate" if "relocate" in features else "stay",
        "start" if "closed-routes" in features else "any",
    )
    loads = [
        [c.demand.high if "worst-case" in features else c.demand.rank for c in stage.customers]
        for stage in stages
    ]
    shares = [dice.pick((3, 4, 5)) if "mixed-fleet" in features else 1 for _ in range(vehicles)]
    unit = max(map(sum, loads)) / fill / sum(shares)
    unit = max(unit, max(max(row, default=0) for row in loads) / max(shares))
    fleet = [Vehicle(f"v{k + 1}", math.ceil(unit * share)) for k, share in enumerate(shares)]
    if "starts" in features:
        fixed = [k == 0 or dice.random() < 0.7 for k in range(vehicles)]
        fleet = [
            replace(v, start=dice.pick(homes).id) if f else v
            for v, f in zip(fleet, fixed, strict=True)
        ]
    instance = Instance(homes, fleet, stages, rules, f"generated with seed {seed}")
    return with_additions(instance, additions_among(features), dice)


def small_instance(
    seed: int, features: Collection[str] = tuple(FEATURES), most: int = 5
) -> Instance:
    """A test case: a random small size, and a random selection from `features`."""
    for feature in features:
        choice("feature", feature, FEATURES)
    dice = Dice(whole_number(seed, "seed", least=0) + 1_000_003)
    usual = {"multi-depot": 0.85, "multi-period": 0.7, "fuzzy": 0.8, "matrices": 0.65}
    chosen = [
        name for name in FEATURES if dice.random() < usual.get(name, 0.3) and name in features
    ]
    if "matrices" not in features:
        chosen = [name for name in chosen if name != "closed-roads"]
    periods = dice.pick((2, 2, 3)) if "multi-period" in chosen else 1
    return generate(
        seed,
        customers=dice.between(2, max(2, most + 1 - periods)),
        depots=dice.pick((2, 2, 3)) if "multi-depot" in chosen else 1,
        vehicles=dice.pick((1, 2, 2, 3)),
        periods=periods,
        fill=dice.pick((0.4, 0.6, 0.75, 0.9)),
        features=chosen,
    )


def varied_instance(
    seed: int, features: Collection[str] = tuple(FEATURES), most: int = 5
) -> Instance:
    """Like `small_instance`, and at times with what `generate` never draws.

    That is fuzzy capacities, periods of different sizes, weights for some customers only, and one
    matrix beside coordinates.
    """
    basic = [name for name in features if name not in (*OPTIONAL_FEATURES, *ADDITIONS, *GROUPS)]
    instance, dice = small_instance(seed, basic, most), Dice(seed + 2_000_003)
    present = features_of(instance)
    if "fuzzy" in present and dice.random() < 0.5:
        fleet = []
        for vehicle in instance.vehicles:
            usual = vehicle.capacity.mode
            low, high = usual - dice.between(0, int(usual / 2)), usual + dice.between(0, 6)
            fleet.append(replace(vehicle, capacity=Triangular(low, usual, high)))
        instance = replace(instance, vehicles=fleet)
    if "multi-period" in present and dice.random() < 0.3:
        sizes = [len(period.customers) for period in instance.periods]
        instance = restrict(instance, [range(dice.between(min(1, n), n)) for n in sizes])
    if "weights" in present and dice.random() < 0.3:
        instance = map_customers(instance, lambda c: dice.pick((c, replace(c, weight=None))))
    if "matrices" in features and "matrices" not in present and dice.random() < 0.3:
        name, periods = dice.pick(("cost", "time")), []
        for t, period in enumerate(instance.periods):
            nodes = range(len(instance.sites(t)))
            cells = [[dice.between(4, 160) / 4 for _ in nodes] for _ in nodes]
            periods.append(replace(period, **{name: cells}))  # type: ignore[arg-type]
        instance = replace(instance, periods=periods)
    if "confidence" in features and "worst-case" not in present and dice.random() < 0.4:
        rules = replace(instance.rules, confidence=dice.pick((0.25, 0.5, 0.625, 0.75, 1.0)))
        instance = replace(instance, rules=rules)
    if "latitudes" in features and "matrices" not in present and dice.random() < 0.4:
        depots = list(map(_on_the_date_line, instance.depots))
        periods = [
            replace(p, customers=list(map(_on_the_date_line, p.customers)))
            for p in instance.periods
        ]
        instance = replace(instance, depots=depots, periods=periods, speed=40)
    instance, dice = _with_times(instance, Dice(seed + 3_000_003), features), Dice(seed + 4_000_003)
    chosen = [name for name in additions_among(features) if dice.random() < 0.55]
    return with_additions(instance, chosen, dice)


def _with_times(instance: Instance, dice: Dice, features: Collection[str]) -> Instance:
    """Times are whole multiples of a unit, so that limits are often met exactly."""
    chosen = [f for f in ("service", "windows", "max-duration") if dice.random() < 0.5]
    chosen = [feature for feature in chosen if feature in features]
    if not chosen:
        return instance
    times = np.concatenate(
        [instance.matrix(t, "time").ravel() for t in range(len(instance.periods))]
    )
    road = float(np.mean(times[np.isfinite(times)]))
    unit = 2.0 ** round(math.log2(road / 20)) if road else 1.0  # so a road takes about 20
    longest = max(len(period.customers) for period in instance.periods)
    busy = 25 * (1 + longest // len(instance.vehicles))  # about when the last stop is reached
    is_fuzzy = "fuzzy" in features_of(instance)

    def timed(customer: Customer) -> Customer:
        if "service" in chosen:
            usual = unit * dice.between(0, 10)
            spread = unit * dice.between(0, 4) * is_fuzzy
            service = Triangular(max(0, usual - unit * is_fuzzy), usual, usual + spread)
            customer = replace(customer, service=service)
        if "windows" in chosen:
            opens = dice.pick((0, dice.between(0, busy)))
            closes = max(opens, 35) + dice.between(0, busy)
            earliest, latest = unit * opens or None, dice.pick((None, unit * closes, unit * closes))
            customer = replace(customer, earliest=earliest, latest=latest)
        return customer

    instance = map_customers(instance, timed)
    if "max-duration" not in chosen:
        return instance
    days = [unit * (busy + dice.between(20, 70)) for _ in range(2)]
    fleet = [replace(v, max_duration=dice.pick((*days, days[0], None))) for v in instance.vehicles]
    return replace(instance, vehicles=fleet)


def _on_the_date_line(site: Site) -> Site:
    longitude = (359.5 + (site.x or 0) / 100) % 360 - 180
    return replace(site, x=None, y=None, latitude=(site.y or 0) / 100 - 17, longitude=longitude)


def features_of(instance: Instance) -> set[str]:
    """Which features a solver must support to handle this instance."""
    customers = [customer for period in instance.periods for customer in period.customers]
    fleet, rules = instance.vehicles, instance.rules
    roads = []
    for t in range(len(instance.periods)):
        used = ~np.eye(len(instance.sites(t)), dtype=bool)
        used[: len(instance.depots), : len(instance.depots)] = False
        given = (instance.periods[t].cost, instance.periods[t].time)
        roads += [matrix[used] for matrix in given if matrix is not None]
    quantities: list[Triangular] = [q for c in customers for q in (c.demand, c.latency_weight)]
    quantities += [vehicle.capacity for vehicle in fleet]
    quantities += [c.service for c in customers if c.service and c.service.high]
    triangles = np.concatenate([np.array([tuple(q) for q in quantities]), *roads])
    present = {
        "multi-depot": len(instance.depots) > 1,
        "multi-period": len(instance.periods) > 1,
        "fuzzy": (triangles[:, 0] != triangles[:, 2]).any(),
        "matrices": bool(roads),
        "mixed-fleet": len({vehicle.capacity for vehicle in fleet}) > 1,
        "closed-roads": np.isinf(triangles).any(),
        "weights": any(customer.weight is not None for customer in customers),
        "starts": any(vehicle.start for vehicle in fleet),
        "zeros": (triangles[:, 2] == 0).any(),
        "empty-periods": any(not period.customers for period in instance.periods),
        "worst-case": rules.capacity == "worst-case",
        "relocate": rules.idle == "relocate",
        "closed-routes": rules.end == "start",
        "confidence": rules.confidence is not None,
        "latitudes": instance.is_geographic,
        "service": any(customer.service for customer in customers),
        "windows": any((c.earliest, c.latest) != (None, None) for c in customers),
        "max-duration": any(vehicle.max_duration is not None for vehicle in fleet),
    }
    return {name for name, found in present.items() if found} | instance.features
