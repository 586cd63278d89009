"""A short summary of all that can change an instance's answers, and of nothing else.

It is saved with every result, so that a proof for one instance is never taken for a proof for
another. Names, the order of entries, the file format and the spread of a triangle that is only
ever ranked leave it as it is.
"""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...common.errors import InputError, shown
from ..problem.features import LOCATION, TIMES
from ..problem.fields import FIELDS, Kind
from ..problem.instance import Instance
from ..problem.loads import Loads, credible
from ..problem.matrix import ranked

Fingerprint = Mapping[str, str]

PARTS = ("costs", "times", "demands", "weights", "fleet", "rules")
_SCHEDULE = "schedule"  # a further part, which only an instance with times has
_EXTENSIONS = "extensions"  # another, for shortage, fleets and the choice of depots
# The other parts cover these, in a way that saved fingerprints depend on.
_RELEASED_FIELDS = {"x", "y", "latitude", "longitude", "demand", "weight", "capacity", "confidence"}
_RELEASED_FIELDS |= {"service", "earliest", "latest", "max_duration"}
_DIGITS = 16
_ADDED_ROWS = ", with added rows"
_NOISE_BITS = 12  # the last bits of a float differ between machines, so they are rounded away


def fingerprint(instance: Instance) -> dict[str, str]:
    """A digest for each of PARTS. The rules are written out, to be read in an error message."""
    digests = {part: hashlib.sha256() for part in PARTS[:-1]}
    loads, depots = Loads.of(instance), _by_id(instance.depots)
    for t in range(len(instance.periods)):
        customers = _by_id(instance.customers(t))
        weights = np.array([customer.latency_weight.rank for customer in instance.customers(t)])
        digests["demands"].update(_digest(loads.demands[t][customers]))
        digests["weights"].update(_digest(weights[customers]))
        cost, time = _roads(instance, t, np.concatenate([depots, customers + len(depots)]))
        digests["costs"].update(cost)
        digests["times"].update(time)
    place = (
        {instance.depots[d].id: rank for rank, d in enumerate(depots)} if len(depots) > 1 else {}
    )
    homes = [place.get(vehicle.start or "", -1) for vehicle in instance.vehicles]
    capacities = loads.capacities
    if confidence := instance.rules.confidence:
        # The same values, rounded as they were when saved fingerprints were made.
        downwards = np.array([tuple(vehicle.capacity)[::-1] for vehicle in instance.vehicles])
        capacities = credible(downwards, confidence)[:, None]
    fleet = np.column_stack([capacities, homes])
    digests["fleet"].update(_digest(fleet[np.lexsort(fleet.T)]))
    parts = {part: digest.hexdigest()[:_DIGITS] for part, digest in digests.items()}
    if instance.is_timed:
        parts[_SCHEDULE] = _schedule(instance, fleet)
    if instance.features - TIMES:
        parts[_EXTENSIONS] = _extensions(instance, fleet, loads)
    return {**parts, "rules": _rules(instance)}


def checked_fingerprint(value: Any) -> dict[str, str]:
    """A fingerprint from a file."""
    is_mapping = isinstance(value, Mapping) and set(value) - {_SCHEDULE, _EXTENSIONS} == set(PARTS)
    if not is_mapping or not all(isinstance(part, str) for part in value.values()):
        cause = f"expected an object with the texts {', '.join(PARTS)}, found {shown(value)}"
        raise InputError(cause, "fingerprint")
    return dict(value)


def with_added_rows(plain: Fingerprint) -> Fingerprint:
    """For a result of `extend`, which must never pass for a proof about the plain instance."""
    return {**plain, "rules": plain["rules"] + _ADDED_ROWS}


def has_added_rows(saved: Fingerprint) -> bool:
    return saved["rules"].endswith(_ADDED_ROWS)


def without_added_rows(saved: Fingerprint | None) -> Fingerprint | None:
    return saved and {**saved, "rules": saved["rules"].removesuffix(_ADDED_ROWS)}


def difference(saved: Fingerprint, instance: Instance) -> str | None:
    """How the instance that `saved` came from differs from this one, or None if it does not."""
    own = fingerprint(instance)
    if saved["rules"] != own["rules"]:
        return f"other rules ({saved['rules']}; here {own['rules']})"
    names = ["another fleet" if p == "fleet" else f"other {p}" for p in PARTS if saved[p] != own[p]]
    if not names and saved.get(_SCHEDULE) != own.get(_SCHEDULE):
        return "other service times, time windows or working days"
    if not names and saved.get(_EXTENSIONS) != own.get(_EXTENSIONS):
        return "other stock, days, penalties, or terms for its vehicles or depots"
    return " and ".join(names) or None


def _by_id(sites: Sequence[Any]) -> np.ndarray:
    return np.array(sorted(range(len(sites)), key=lambda k: sites[k].id), dtype=int)


def _digest(values: np.ndarray) -> bytes:
    bits = np.ascontiguousarray(values + 0.0, dtype="<f8").view("<u8")  # adding 0 turns -0 into 0
    bits += 1 << (_NOISE_BITS - 1)
    bits >>= _NOISE_BITS
    return hashlib.sha256(repr(bits.shape).encode() + bits.tobytes()).digest()


def _roads(instance: Instance, t: int, order: np.ndarray) -> tuple[bytes, bytes]:
    depots = len(instance.depots)
    if not instance.customers(t):
        return b"", b""
    names = ["cost"] if instance.has_one_matrix(t) else ["cost", "time"]
    matrices = [ranked(instance.matrix(t, name))[np.ix_(order, order)] for name in names]
    unused = np.isinf(matrices[0]) | np.isinf(matrices[-1]) | np.eye(len(order), dtype=bool)
    unused[:depots, :depots] = True
    for matrix in matrices:
        matrix[unused] = np.inf
    # No customer waits for the way home, so its time changes nothing.
    return _digest(matrices[0]), _digest(matrices[-1][:, depots:])


def _schedule(instance: Instance, fleet: np.ndarray) -> str:
    """`fleet` has a row for each vehicle, with its capacity and its home."""
    days = [np.inf if v.max_duration is None else v.max_duration for v in instance.vehicles]
    fleet = np.column_stack([fleet, days])
    digest, depots = hashlib.sha256(_digest(fleet[np.lexsort(fleet.T)])), _by_id(instance.depots)
    for t in range(len(instance.periods)):
        if not (customers := instance.customers(t)):
            continue
        times = [
            (
                c.service.rank if c.service else 0,
                c.earliest or 0,
                np.inf if c.latest is None else c.latest,
            )
            for c in customers
        ]
        order = _by_id(customers)
        digest.update(_digest(np.array(times, float)[order]))
        if min(days) < np.inf:  # only then does the way home count
            home = np.ix_(order + len(depots), depots)
            cost, time = (ranked(instance.matrix(t, name))[home] for name in ("cost", "time"))
            digest.update(_digest(np.where(np.isinf(cost), np.inf, time)))
    return digest.hexdigest()[:_DIGITS]


def _extensions(instance: Instance, fleet: np.ndarray, loads: Loads) -> str:
    """Every field that came after the first release, from the table of fields."""
    requests = sorted(instance.requests, key=lambda request: (request.first, request.customer.id))
    periods, depots = range(1, len(instance.periods) + 1), _by_id(instance.depots)

    def numbers(member: Any) -> list[float]:
        found: list[float] = []
        for field in FIELDS[type(member).__name__]:
            value = getattr(member, field.name)
            if field.name in _RELEASED_FIELDS or field.feature in LOCATION:
                continue
            if field.kind is Kind.PERIODS:
                found += map(member.works_in, periods)
            elif field.kind in (Kind.NUMBER, Kind.TRIANGLE):
                found.append(-1 if value is None else getattr(value, "rank", value))
        return found

    # A vehicle has no place of its own in the order, so its row says whom it may serve.
    vehicles = [
        [*row, -1 if v.max_duration is None else v.max_duration, *numbers(v)]
        + [request.customer.admits(v.id) for request in requests]
        for v, row in zip(instance.vehicles, fleet.tolist(), strict=True)
    ]
    customers = [[r.first, r.last, *numbers(r.customer)] for r in requests]
    tables = [sorted(vehicles), customers, numbers(instance.rules), loads.stock[:, depots]]
    for t in range(len(periods)) if "trips" in instance.features else ():
        home = np.ix_(_by_id(instance.customers(t)) + len(depots), depots)
        tables.append(ranked(instance.matrix(t, "time"))[home])
    if instance.features & LOCATION:  # in a table of their own, so that saved fingerprints hold
        costs = [instance.depots[d].opening_cost for d in depots]
        most = min(instance.rules.max_depots or len(depots), len(depots))
        tables.append([most, *(cost.rank if cost else 0 for cost in costs)])
    parts = (_digest(np.array(table, dtype=float)) for table in tables)
    return hashlib.sha256(b"".join(parts)).hexdigest()[:_DIGITS]


def _rules(instance: Instance) -> str:
    """Those that can make a difference to this instance."""
    rules, words = instance.rules, []
    quantities = [vehicle.capacity for vehicle in instance.vehicles]
    quantities += [customer.demand for p in instance.periods for customer in p.customers]
    quantities += [amount for depot in instance.depots for amount in depot.stock or ()]
    is_fuzzy = not all(quantity.is_crisp for quantity in quantities)
    if is_fuzzy and rules.capacity != "ranked":
        words.append(f"capacity {rules.capacity}")
    if is_fuzzy and rules.confidence:
        words.append(f"confidence {rules.confidence}")
    if len(instance.depots) > 1:
        words.append(f"end {rules.end}")
        if len(instance.periods) > 1:
            words.append(f"idle {rules.idle}")
    return ", ".join(words) or "the usual ones"
