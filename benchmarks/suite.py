"""Makes the instances of `bench --suite`, each with the certificate of its front."""

import random
from dataclasses import replace

from reliefroute import Instance, check, generate, solve, write_instance
from reliefroute.instances.problem.transform import map_customers, with_max_duration
from reliefroute.instances.sources.bundled import DATA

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

if __name__ == "__main__":
    for name, unnamed in INSTANCES.items():
        instance, path = replace(unnamed, name=name), DATA / "benchmark" / f"{name}.proof"
        write_instance(instance, path.with_suffix(".json"))
        front, solving = timed(solve, instance, certificate=path)
        report, checking = timed(check, instance, front, certificate=path, time_limit=None)
        assert front.status == "optimal"
        assert report.certified
        row(name, f"{len(front)} points", f"{solving:.1f} s", f"{checking:.1f} s")
