"""Makes the instances of `bench --suite`, each with the certificate of its front.

With the argument `shortage`, it makes those of `bench --suite --shortage`.
"""

import random
import sys
from dataclasses import replace

from reliefroute import (
    Customer,
    Depot,
    Instance,
    Period,
    Rules,
    Vehicle,
    check,
    generate,
    solve,
    write_instance,
)
from reliefroute.instances.problem.transform import map_customers, with_max_duration
from reliefroute.instances.sources.bundled import DATA, SHORTAGE

from measuring import row, timed


def with_windows(instance: Instance) -> Instance:
    dice = random.Random(0)

    def timed_customer(customer):
        opens = dice.choice([0, dice.randint(20, 120)])
        closes = max(opens, 70) + dice.randint(30, 120)
        return replace(customer, service=dice.randint(2, 8), earliest=opens, latest=closes)

    return with_max_duration(map_customers(instance, timed_customer), 300)


def with_confidence(instance: Instance) -> Instance:
    return replace(instance, rules=replace(instance.rules, confidence=0.8))


def made(customers: int, periods: int, vehicles: int, features: str, depots: int = 2) -> Instance:
    sizes = {"customers": customers, "periods": periods, "vehicles": vehicles, "depots": depots}
    return generate(customers, **sizes, fill=0.7, features=features.split())


INSTANCES = {
    "10-closed-roads": made(10, 2, 3, "fuzzy matrices closed-roads"),
    "12-three-days": made(12, 3, 3, "fuzzy worst-case relocate"),
    "15-windows": with_windows(made(15, 1, 4, "fuzzy")),
    "20-two-days": made(20, 2, 4, "fuzzy"),
    "25-mixed-fleet": made(25, 1, 5, "fuzzy mixed-fleet starts closed-routes"),
    "30-confidence": with_confidence(made(30, 1, 6, "fuzzy weights")),
    "40-three-depots": made(40, 1, 9, "fuzzy", depots=3),
    "50-four-depots": made(50, 1, 12, "", depots=4),
}


def district(villages: int, days: int, seed: int, is_hired: bool = False) -> Instance:
    """Two warehouses receive three quarters of the need, and most villages are in need at once."""
    dice = random.Random(seed)

    def place() -> tuple[int, int]:
        return dice.randint(0, 60), dice.randint(0, 60)

    needs: list[list[Customer]] = [[] for _ in range(days)]
    for k in range(1, villages + 1):
        need, day = dice.randint(5, 25), dice.choice([0, 0, 0, dice.randrange(days)])
        terms = {"service": 10, "until": min(days, day + dice.randint(2, 3)), "penalty": 15 * need}
        terms["vehicles"] = ["pickup"] if is_hired and k % 4 == 0 else None
        needs[day].append(Customer(f"v{k}", [need - 2, need, need + 6], *place(), **terms))
    share = round(0.75 * sum(c.demand.rank for own in needs for c in own) / days / 2)
    depots = [Depot(name, *place(), stock=[share] * days) for name in ("north", "south")]
    hires = {"lorry": (60, 60, 1.5), "pickup": (30, 20, 1)} if is_hired else {}
    fleet = [
        Vehicle(k, q, max_duration=480, fixed_cost=f, cost_factor=c)
        for k, (q, f, c) in hires.items()
    ]
    fleet = fleet or [Vehicle(k, 50, max_duration=480) for k in (1, 2)]
    return Instance(depots, fleet, list(map(Period, needs)), Rules(period_length=1440))


UNDER_SHORTAGE = {
    "08-two-days": district(8, 2, 1),
    "10-three-days": district(10, 3, 2),
    "11-hired-fleet": district(11, 2, 3, is_hired=True),
    "13-two-days": district(13, 2, 4),
}

if __name__ == "__main__":
    is_short = sys.argv[1:] == ["shortage"]
    for name, unnamed in (UNDER_SHORTAGE if is_short else INSTANCES).items():
        instance = replace(unnamed, name=name)
        path = (SHORTAGE if is_short else DATA / "benchmark") / f"{name}.proof"
        write_instance(instance, path.with_suffix(".json"))
        front, solving = timed(solve, instance, certificate=path)
        report, checking = timed(check, instance, front, certificate=path, time_limit=None)
        assert front.status == "optimal"
        assert report.certified
        row(name, f"{len(front)} points", f"{solving:.1f} s", f"{checking:.1f} s")
