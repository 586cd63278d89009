"""What a reader needs to know beyond the file itself."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...common import limits
from ...common.errors import InputError, choice, located, notify
from ...common.scalars import assign, items, number, whole_number
from ..instance import Vehicle


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field is also a command-line flag; docs/outside-files.md describes them."""

    vehicles: int | None = None
    capacity: Sequence[float] = ()
    starts: Sequence[str] = ()
    rounding: str | None = None
    drop_unsupported: bool = False
    unit_weights: bool = False
    capacity_rule: str | None = None
    idle: str | None = None
    end: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        capacities = items(self.capacity, "--capacity")
        assign(self, capacity=tuple(number(value, "--capacity") for value in capacities))
        assign(self, starts=items(self.starts, "--starts"))
        if self.vehicles is not None:
            with located("--vehicles"):
                limits.at_most(whole_number(self.vehicles), limits.VEHICLES, "vehicles")
        if self.rounding is not None:
            choice("--rounding", self.rounding, ("nearest", "none"))
        if self.decimal is not None:
            choice("--decimal", self.decimal, ("point", "comma"))

    @property
    def sets_fleet(self) -> bool:
        return bool(self.vehicles or self.capacity or self.starts)

    def fleet(self, count: int | None = None, capacity: float | None = None) -> list[Vehicle]:
        """Vehicles 1, 2, ... from the flags, with the file's own figures as fallback."""
        capacities = self.capacity or (() if capacity is None else (capacity,))
        listed = max(len(capacities), len(self.starts))
        count = self.vehicles or (listed if listed > 1 else count)
        if not capacities or not count:
            raise InputError(
                "the file does not give the fleet; use --vehicles 3 --capacity 50, "
                "or --capacity 50,45,50"
            )
        limits.at_most(count, limits.VEHICLES, "vehicles")
        for flag, values in (("--capacity", capacities), ("--starts", self.starts)):
            if len(values) not in (0, 1, count):
                raise InputError(f"{flag} lists {len(values)} values for {count} vehicles")
        starts: Sequence[str | None] = self.starts or (None,)
        return [
            Vehicle(k + 1, capacities[k % len(capacities)], starts[k % len(starts)] or None)
            for k in range(count)
        ]

    def refuse_or_drop(self, features: Sequence[str], file: str) -> None:
        """Deal with parts of a file that the model has no place for."""
        named = ", ".join(dict.fromkeys(features))
        if features and not self.drop_unsupported:
            raise InputError(
                f"it has {named}, which this model lacks; --drop-unsupported reads it without them"
            )
        if features:
            notify(f"{file}: dropped {named}; results hold for the relaxed problem only")
