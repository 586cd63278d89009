"""The lazy loop and the fuzzy arithmetic, worked through on an instance."""

from ...common.wording import counted, plain
from ...instances import InputError, Instance, Triangular
from .. import output


def cuts(instance: Instance) -> None:
    from ...model import teaching

    fleet = len(instance.vehicles)
    sizes = [len(instance.customers(t)) for t in range(len(instance.periods))]
    sets = sum(2**size - size - 1 for size in sizes)
    output.paragraph(
        f"Written out, (11) has {counted(fleet * sets, 'row')} for this instance. "
        "The lazy loop starts with none. It minimises the cost, looks for cycles that touch no "
        "depot, forbids those customer sets for every vehicle, and solves again. Each round's cost "
        "is a lower bound, so the first solution without a subtour is optimal."
    )
    added = 0
    for number, step in enumerate(teaching.rounds(instance), 1):
        output.say(
            "", f"Round {number}: cost {plain(step.value)}, with {counted(added, 'row')} of (11)"
        )
        for period, members in step.subtours:
            cut = f"Σ x within {{{', '.join(members)}}} ≤ {len(members) - 1}"
            output.say(f"  subtour in period {period}; add, for each vehicle: {cut}")
        added += fleet * len(step.subtours)
    output.say("  no subtour: this cost is the optimum.")


def ranking(instance: Instance) -> None:
    customers = max((period.customers for period in instance.periods), key=len)[:3]
    if len(customers) < 2:
        raise InputError("this lesson needs a period with two customers")
    output.paragraph(
        "A triangular number (a, b, c) is at least a, most likely b and at most c. Its rank is "
        "R = (a + 2b + c)/4, the mean of its midpoints over all levels of confidence."
    )
    demands = [customer.demand for customer in customers]
    output.say("", *(f"  demand of customer {c.id}: {_ranked(c.demand)}" for c in customers), "")
    total = sum(demands[1:], demands[0])
    output.say(
        "(18) adds component by component:", f"  {' + '.join(map(str, demands))} = {total}", ""
    )
    output.say("R is linear, so the model may rank each coefficient first:", f"  {_ranked(total)}")
    output.say(
        f"  {' + '.join(plain(d.rank) for d in demands)} = {plain(sum(d.rank for d in demands))}",
        "",
    )
    capacity = Triangular.of(total.rank)
    output.say(
        f"(20) compares component by component. Does that fit a capacity of {plain(total.rank)}?"
    )
    for rule, fits, test in (
        ("ranked", total.rank <= capacity.rank, f"{plain(total.rank)} ≤ {plain(capacity.rank)}"),
        ("worst-case", total <= capacity, f"{total} ≤ {capacity}"),
    ):
        output.say(f"  {rule}: {test} is {'true' if fits else 'false'}")
    if not (total <= capacity or capacity <= total):
        output.say(
            "Neither triangle is below the other: (20) is a partial order, and R a total one."
        )


def _ranked(value: Triangular) -> str:
    low, mode, high = map(plain, value)
    return f"R{value} = ({low} + 2·{mode} + {high})/4 = {plain(value.rank)}"
