"""Lower bounds on all plans of an instance, with the certificates that prove them."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...common.display import Row, Tabular
from ...common.errors import InputError
from ...common.scalars import assign, identifier, items, number
from ...common.wording import counted
from .fingerprint import Fingerprint, checked_fingerprint


@dataclass(frozen=True)
class Cut:
    """A cut on some customers of one period, and its dual.

    Without a `memory` it is a rounded capacity cut. With one, it is a subset-row cut, which
    may also remember `arcs`: pairs of customers, in either order.
    """

    customers: Sequence[str]
    penalty: float
    memory: Sequence[str] | None = None
    arcs: Sequence[Sequence[str]] | None = None

    def __post_init__(self) -> None:
        assign(self, customers=ids(self.customers, "customers"))
        assign(self, penalty=float(number(self.penalty, "penalty")))
        if self.memory is not None:
            assign(self, memory=ids(self.memory, "memory"))
        if self.arcs is not None:
            arcs = tuple(ids(arc, "arcs") for arc in items(self.arcs, "arcs"))
            if self.memory is None or any(len(arc) != 2 for arc in arcs):
                raise InputError("expected pairs of ids, in a cut with a memory", "arcs")
            assign(self, arcs=arcs)


@dataclass(frozen=True)
class PeriodCertificate:
    """One period's duals, keyed by id. docs/certificates.md explains each field.

    `depot_prices` has an entry for each of the line's `classes`.
    """

    prizes: Mapping[str, float]
    depot_prices: Sequence[Mapping[str, float]] = ()
    cuts: Sequence[Cut] = ()
    neighbours: Mapping[str, Sequence[str]] = field(default_factory=dict)
    steps: Mapping[str, int] = field(default_factory=dict)
    stock_prices: Mapping[str, Sequence[float]] = field(default_factory=dict)
    links: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        assign(self, depot_prices=items(self.depot_prices, "depot_prices"))
        assign(self, cuts=items(self.cuts, "cuts", Cut))
        assign(self, neighbours={name: tuple(near) for name, near in self.neighbours.items()})
        prices = {
            depot: tuple(
                float(number(price, "stock_prices")) for price in items(own, "stock_prices")
            )
            for depot, own in self.stock_prices.items()
        }
        assign(self, stock_prices=prices)
        links = {
            depot: {name: float(number(penalty, "links")) for name, penalty in own.items()}
            for depot, own in self.links.items()
        }
        assign(self, links=links)


@dataclass(frozen=True)
class Line:
    """The claim that every plan has `cost` × its cost + `latency` × its latency ≥ `value`.

    `certificate` has an entry for each period, from which `check` can prove the claim afresh.
    `classes` lists the vehicles' ids in groups. Those of one group share their depot prices.
    """

    cost: float
    latency: float
    value: float
    certificate: Sequence[PeriodCertificate] = field(default=(), repr=False)
    classes: Sequence[Sequence[str]] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        for name in ("cost", "latency", "value"):
            assign(self, **{name: float(number(getattr(self, name), name, signed=name == "value"))})
        assign(self, certificate=items(self.certificate, "certificate", PeriodCertificate))
        assign(self, classes=tuple(ids(c, "classes") for c in items(self.classes, "classes")))


@dataclass(frozen=True, repr=False)
class Bounds(Tabular):
    """What `bound` returns: lines that no plan of the instance lies below.

    Attributes:
        lines: The lines, from the one on cost alone to the one on latency alone.
        fingerprint: Identifies the instance that they hold for.
        reason: Why the work stopped.
        details: Free-form facts about the run.
    """

    lines: Sequence[Line]
    fingerprint: Fingerprint
    reason: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        assign(self, lines=items(self.lines, "lines", Line))
        assign(self, fingerprint=checked_fingerprint(self.fingerprint))

    @property
    def least_cost(self) -> float:
        """A cost that no plan is below."""
        return max((n.value / n.cost for n in self.lines if n.cost and not n.latency), default=0.0)

    @property
    def least_latency(self) -> float:
        """A latency that no plan is below."""
        lines = [line for line in self.lines if line.latency and not line.cost]
        return max((line.value / line.latency for line in lines), default=0.0)

    def title(self) -> str:
        return f"Bounds: {counted(len(self.lines), 'line')}. {self.reason or ''}"

    def rows(self) -> list[Row]:
        """One dictionary for each line, as `pandas.DataFrame` takes them."""
        return [{"cost": n.cost, "latency": n.latency, "value": n.value} for n in self.lines]


def ids(value: Any, place: str) -> tuple[str, ...]:
    # A large certificate names each site many thousand times.
    return tuple(sys.intern(identifier(name, place)) for name in items(value, place))
