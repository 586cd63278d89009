"""Proofs that outlast one run, or one machine.

The saved state is a certificate of what is proved so far. So a later run need not trust it: the
checker proves it again before anything is built on it.
"""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ..common.budget import Budget, Stopped
from ..common.errors import InputError, TooHard, located
from ..common.files import PathLike
from ..instances import Front, Instance
from ..instances.crisp.network import Network
from ..instances.formats.json import json_certificate
from ..instances.results.certificate import Certificate
from ..instances.results.fingerprint import difference
from ..model.options import SolveOptions
from ..validate.checking import check
from ..validate.feasibility import as_plans, verdicts
from .certifying import certified_within
from .proof_files import checkpoints


def resumed(
    instance: Instance, path: PathLike, options: SolveOptions, budget: Budget
) -> Certificate:
    """Go on from the state in `path`, if there is one, and keep it up to date on the way.

    The caller saves the last one. The time that checking the state takes does not count.
    """
    earlier = Certificate(Front(), [])
    if os.path.exists(path):
        with _checking(path, budget) as checking:
            earlier = _state(instance, path, options.objective, checking)
            if earlier.front.status != "partial":
                _require_certified(instance, earlier.front, path, budget)
                return earlier
            earlier = _checked(instance, earlier, checking)
        budget.restart()
    trees = earlier.trees
    options = replace(options, warm_start=[*earlier.front, *options.warm_start], earlier=trees)
    proof = certified_within(instance, options, budget, checkpoints(path))
    ends = [tree for tree in proof.trees if any(math.inf in box for box in tree.boxes)]
    if trees and (resumed_ends := [tree for tree in ends if tree not in trees]):
        # The copied branches were checked for the earlier bound alone, and now claim more.
        with _checking(path, budget) as checking:
            _verify(instance, replace(proof, trees=resumed_ends), checking)
    return proof


@contextmanager
def _checking(path: PathLike, budget: Budget) -> Iterator[Budget]:
    with located(file=path), Budget(None, budget.report) as checking:
        try:
            yield checking
        except Stopped:
            raise KeyboardInterrupt from None
        except (TooHard, MemoryError):
            raise InputError("it needs more memory; raise RELIEFROUTE_MEMORY_GB") from None


def _verify(instance: Instance, proof: Certificate, budget: Budget) -> None:
    from ..validate.certificates.verifying import verify_trees  # this loads numba

    verify_trees(instance, proof, budget)


def _state(instance: Instance, path: PathLike, objective: str, budget: Budget) -> Certificate:
    state = json_certificate.read(path, budget)
    if state.front.fingerprint and (other := difference(state.front.fingerprint, instance)):
        raise InputError(f"this state was saved for {other}")
    if state.front.objective != objective:
        raise InputError(f"this state was saved for the objective {state.front.objective}")
    if state.front.status == "partial" and state.front.is_settled:
        raise InputError("this is the certificate of a budget")
    return state


def _require_certified(instance: Instance, front: Front, path: PathLike, budget: Budget) -> None:
    report = check(instance, front, certificate=path, time_limit=None, progress=budget.report)
    if report.interrupted:
        raise KeyboardInterrupt
    if not report.certified:
        raise InputError(" ".join(report.notes))


def _checked(instance: Instance, state: Certificate, budget: Budget) -> Certificate:
    """Only its plans and its empty boxes are used, so those are checked. Its claims are not."""
    report = verdicts(instance, state.front)
    if problems := report.problems():
        raise InputError(f"one of its plans is not valid for this instance: {problems[0]}")
    classes = Network.outline(instance).class_ids
    state = replace(state, front=Front(as_plans(report)), classes=classes)
    _verify(instance, state, budget)
    return state
