"""Which of our additions to the paper each method, checker and writer supports.

Several additions allow more plans. A solver or a checker that did not know one would call a plan
optimal that is not, so whatever is not declared here is refused.
"""

from typing import TYPE_CHECKING

from ...common.errors import InputError

if TYPE_CHECKING:
    from .instance import Instance

TIMES = frozenset({"service", "windows", "max-duration"})
SHORTAGE = frozenset({"stock", "until", "penalty"})
FLEETS = frozenset({"fixed_cost", "cost_factor", "periods", "vehicles"})
TRIPS = frozenset({"trips"})
LOCATION = frozenset({"opening_cost", "max_depots"})
ALL = TIMES | SHORTAGE | FLEETS | TRIPS | LOCATION

SUPPORT: dict[str, dict[str, frozenset[str]]] = {
    "method": {
        "paper": ALL,
        "tight": ALL,
        "routes": TIMES,
        "enumerate": TIMES,
        "price": ALL - TRIPS,
    },
    "algorithm": {"aco-ls": ALL, "aco-sa": TIMES, "mcso": TIMES, "mofdo": TIMES},
    "check": {
        "the validator": ALL,
        "a plan of raw variables": TIMES,
        "a certificate": ALL - TRIPS,
        "bound": ALL - TRIPS,
    },
    "format": {
        "json": ALL,
        "xlsx": ALL,
        "csv": TIMES,
        "vrplib": TIMES,
        "cordeau": TIMES,
    },
}


def supports(kind: str, name: str, instance: "Instance") -> bool:
    return instance.features <= SUPPORT[kind][name]


def require_support(kind: str, name: str, instance: "Instance") -> None:
    """Refuse by name what `name` does not support, and say what would work."""
    if lacking := instance.features - SUPPORT[kind][name]:
        able = [other for other in SUPPORT[kind] if supports(kind, other, instance)]
        advice = f"; use {' or '.join(able)}" if able and kind != "check" else ""
        subject = name if kind == "check" else f"the {kind} {name}"
        raise InputError(f"{subject} does not support {', '.join(sorted(lacking))}{advice}")
