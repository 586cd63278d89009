"""What is known about an instance's optima, wherever it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...common.wording import plain
from ...instances import Front, Line, Plan
from ...instances.results.pareto import Point

# What a verdict on optimality rests on: a certificate that was checked, a solver in this run, or
# the word of a file.
CERTIFICATE, SOLVER, FILE = "certificate", "solver", "file"

ON_TRUST = (
    "The reference's optimality was taken from the file. A brief search found no plan that "
    "refutes it, but that is no proof."
)
UNPROVED = "The reference is no proved, complete front: the true gaps may be larger."
UNMARKED = (
    "The reference has no fingerprint, so nothing shows that it was proved for this data and "
    "these rules."
)


@dataclass(frozen=True)
class Evidence:
    """Feasible plans limit the optima from above, and lines and floors from below.

    Attributes:
        plans: Plans that the validator has passed.
        reference: The front that they are, if the plans are to be scored against it.
        lines: No plan lies below any of these.
        floors: For some points, a cost that no plan as fast is below, and a latency that no plan
            as cheap is below.
        unproved: Why verdicts that lean on this evidence are not proved, if they are not.
        unfinished: Whether time ran out before all of the evidence was checked.
        basis: CERTIFICATE, SOLVER or FILE, or None if nothing was proved.
        certified: Whether a certificate was checked, and shows all that it was to show.
        claim: What a certificate has shown, in words, to within `tolerance`.
        false_claims: Where the front that was to be certified is contradicted.
    """

    plans: Sequence[Plan] = ()
    reference: Front | None = None
    lines: Sequence[Line] = ()
    floors: Mapping[Point, Point] = field(default_factory=dict)
    unproved: str | None = None
    notes: tuple[str, ...] = ()
    interrupted: bool = False
    unfinished: bool = False
    basis: str | None = FILE
    certified: bool = False
    false_claims: tuple[str, ...] = ()
    claim: str | None = None
    tolerance: Mapping[str, float] | None = None

    @property
    def no_plan(self) -> bool:
        return self.reference is not None and self.reference.status == "infeasible"


def from_reference(reference: Front, objective: str, basis: str) -> Evidence:
    """`reference` holds checked, nondominated plans."""
    notes = tuple(
        f"The reference does not tell apart {name} values within {plain(step)} of each other."
        for name, step in (reference.resolution or {}).items()
    )
    lines = []
    proves_an_end = reference.status == "optimal" and reference.objective in ("front", objective)
    if proves_an_end and objective != "front":
        least = min(getattr(plan, objective) for plan in reference)
        lines.append(Line(float(objective == "cost"), float(objective == "latency"), least))
    unproved = None
    if not (lines or reference.is_complete):
        unproved = UNPROVED
    elif basis == FILE:
        notes += (ON_TRUST,)
        unproved = UNMARKED if reference.fingerprint is None else None
    return Evidence(reference.plans, reference, lines, unproved=unproved, notes=notes, basis=basis)
