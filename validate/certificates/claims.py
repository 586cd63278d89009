"""What a front claims, as boxes. The reference checker works that out, in exact fractions."""

import bisect
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from ...common.budget import Budget
from ...common.errors import InputError, TooHard
from ...instances import Front, Instance, Plan
from ...instances.formats.json import json_certificate, json_instance, json_plans
from ...instances.results.certificate import Certificate
from . import reference
from .ticks import exact

_ROUTE_KEYS = ("period", "vehicle", "start", "customers", "end", "trip")
_STATED_ERROR = Fraction(1, 10**14)  # a solver states its values to 15 digits


@contextmanager
def _in_our_words() -> Iterator[None]:
    try:
        yield
    except reference.Refused as refusal:
        raise InputError(str(refusal)) from None
    except reference.TooLarge as limit:
        raise TooHard(str(limit)) from None
    except reference.DAMAGE as error:
        raise InputError(f"it is damaged: {error!r:.100}") from None


class Proved:
    """What a certificate shows about an instance, provided that its trees hold."""

    def __init__(self, instance: Instance, certificate: Certificate) -> None:
        self._certificate = certificate
        self._values: dict[tuple[Any, ...], reference.Point] = {}
        with _in_our_words():
            self._instance = reference.Instance(reference.parse(json_instance.write(instance)))
            without_plans = replace(certificate.front, plans=())  # the scales do not depend on them
            heading = json_certificate.text_lines(
                replace(certificate, front=without_plans, trees=())
            )
            self.scales = reference.Certificate(heading).scales(self._instance)

    @cached_property
    def boxes(self) -> list[reference.Point]:
        """The empty boxes that no other holds."""
        widest: list[reference.Point] = []
        for box in sorted(
            (box for tree in self._certificate.trees for box in tree.boxes), reverse=True
        ):
            cost, latency = (limit if limit == math.inf else exact(limit) for limit in box)
            widest += [(cost, latency)] if not widest or latency > widest[-1][1] else []
        return widest

    def claim(self, front: Front) -> reference.Claim:
        """`front` holds feasible plans, with routes."""
        return self._claim(front, lambda instance, node: self._value_of(node["plan"]))

    def covers_amply(self, front: Front) -> bool:
        """A quick forecast for the solver, from the values that it states. No verdict uses it."""

        def raised(_: reference.Instance, node: dict[str, Any]) -> reference.Point:
            cost, latency = (exact(value) * (1 + _STATED_ERROR) for value in node["plan"].point)
            return cost, latency

        return self.missed(self._claim(front, raised)) is None

    def _claim(self, front: Front, value: Callable[[Any, Any], reference.Point]) -> reference.Claim:
        bare = Front((), front.status, front.objective, bound=front.bound)
        with _in_our_words():
            document = reference.parse(json_plans.write(bare))
            document["plans"] = [{"plan": plan, "proved": plan.proved} for plan in front]
            return reference.Claim(self._instance, document, self.scales, value)

    def _value_of(self, plan: Plan) -> reference.Point:
        """One check asks about the same plans several times."""
        routes = tuple(
            tuple(getattr(r, key) for key in _ROUTE_KEYS) for r in plan.routes if r.customers
        )
        if routes not in self._values:
            nodes = [dict(zip(_ROUTE_KEYS, route, strict=True)) for route in routes]
            self._values[routes] = reference.value_of(self._instance, {"routes": nodes})
        return self._values[routes]

    def covers(self, box: reference.Point) -> bool:
        """No plan has a negative value, so some boxes need no proof."""
        wide_enough = bisect.bisect_right(self.boxes, -box[0], key=lambda empty: -empty[0])
        return min(box) < 0 or (wide_enough > 0 and box[1] <= self.boxes[wide_enough - 1][1])

    def missed(self, claim: reference.Claim) -> reference.Point | None:
        return next((box for box in claim.boxes if not self.covers(box)), None)

    def check_by_reference(self, budget: Budget) -> None:
        """Like `verify_trees`, with the reference checker."""
        with _in_our_words():
            whole = reference.Certificate(json_certificate.text_lines(self._certificate))
            whole.check_trees(self._instance, budget.check)


def is_supported(instance: Instance, certificate: Certificate) -> bool:
    """Whether the certificate's boxes cover all that its own front claims."""
    if not certificate.front.resolution:
        return True  # a solver's boxes always cover what it claims in whole units
    try:
        proved = Proved(instance, certificate)
        return proved.covers_amply(certificate.front) or (
            proved.missed(proved.claim(certificate.front)) is None
        )
    except InputError:
        return False
