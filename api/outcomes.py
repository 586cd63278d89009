"""Who waits and who goes without, and why no plan was found, in a planner's words."""

from dataclasses import replace
from typing import NamedTuple

from ..common.arguments import argument
from ..common.wording import plain, readable
from ..instances import Customer, Instance, Plan, Triangular
from ..instances.crisp import inspection
from ..instances.crisp.hindrances import Hindrance, hindrances
from ..instances.crisp.network import Network
from ..instances.problem.sites import listed_id
from ..instances.problem.transform import map_customers
from ..instances.problem.units import converted
from ..validate import Verdict

_WORDS = {
    "access": "access: no working vehicle may go there",
    "stock": "stock: too little is left",
    "vehicles": "vehicles: none has room, or a free trip",
    "time": "time: it would make a vehicle late",
}
_NAMED = 8


class Outcome(NamedTuple):
    """A customer who waits, or with `served_on` None goes without. Days are as people know them."""

    customer: Customer
    needed_from: int
    served_on: int | None
    wait: float  # from the start of the day on which it is needed
    hindrance: Hindrance

    def reason(self, instance: Instance) -> str:
        if self.hindrance.limit:
            return _WORDS[self.hindrance.limit]
        unit = f" {instance.units.cost}" if instance.units.cost else ""
        added = plain(readable(self.hindrance.added_cost or 0.0, 3))
        return f"serving it{' sooner' if self.served_on else ''} would add {added}{unit}"


def outcomes(instance: Instance, verdict: Verdict) -> list[Outcome]:
    """`verdict` is that of a feasible plan. The unserved come first, and then the longest waits."""
    if not (waits := [*verdict.unserved, *sorted(verdict.waiting, key=lambda wait: -wait.time)]):
        return []
    plan, shift = Plan([drive.route for drive in verdict.drives]), instance.first_day - 1
    found = hindrances(Network.of(instance), plan)
    customers = {(r.first + 1, r.customer.id): r.customer for r in instance.requests}
    return [
        Outcome(
            customers[wait.period, wait.customer],
            wait.period + shift,
            wait.served_in and wait.served_in + shift,
            wait.time,
            found[wait.period, wait.customer],
        )
        for wait in waits
    ]


def site_of(customer: Customer) -> str:
    """The same for all loads of a divided demand, and for all days of a site."""
    return listed_id(customer.id)


def duration(time: float, instance: Instance) -> str:
    if instance.units.time is None:
        return plain(readable(time, 4))
    days, hours = divmod(round(converted(time, instance.units.time, "h")), 24)
    return f"{days} d {hours} h" if days else f"{hours} h"


def why_no_plan(instance: Instance) -> list[str]:
    """The day and the sites at fault, as far as a brief search with every site optional tells."""
    from ..heuristic import search
    from ..validate import check

    shift, network = instance.first_day - 1, Network.of(instance)
    advice = f"With {argument('shortage')}, sites may wait for a later day or go without."
    if obstacle := inspection.obstacle(network):
        return [f"The trouble is on day {obstacle.period + 1 + shift}. {advice}"]
    # Leaving one site out must cost more than all routes together.
    dearest = max(
        period.cost[period.cost < float("inf")].max(initial=0) for period in network.periods
    )
    trip = 2 * dearest * network.cost_factor.max() + network.fixed_cost.max()
    penalty = Triangular.of(min(1e99, 1 + float(trip) * len(instance.requests)))
    nothing = Triangular.of(0)
    relaxed = map_customers(
        instance, lambda c: replace(c, penalty=nothing if c.penalty else penalty)
    )
    nearest = search(
        relaxed, objective="cost", time_limit=1 + len(instance.requests) / 200, iterations=1
    )
    left_out = outcomes(relaxed, check(relaxed, nearest[0]).plans[0]) if nearest.plans else []
    named = [
        f"{each.customer.label} on day {each.needed_from} ({each.hindrance.limit or 'time'})"
        for each in left_out
        if each.served_on is None and each.customer.penalty == penalty
    ]
    if not named:
        return []
    more = f", and {len(named) - _NAMED} more" if len(named) > _NAMED else ""
    return [
        f"The nearest plan that was found leaves out {', '.join(named[:_NAMED])}{more}. {advice}"
    ]
