"""The files that keep a certificate. No run may spoil one, or lose its result over one."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ..common.budget import Budget
from ..common.errors import InputError, TooHard, notify
from ..common.files import PathLike, locked, require_writable, save_or_keep_elsewhere
from ..instances import Front
from ..instances.formats.json import json_certificate
from ..instances.results.certificate import Certificate
from ..instances.results.plan import Conclusion
from ..validate.optimality.claims import StatedBound


@dataclass(frozen=True)
class ProofFiles:
    """`resume` is read at the start and written on the way. Both are written at the end."""

    certificate: PathLike | None = None
    resume: PathLike | None = None

    @property
    def paths(self) -> list[PathLike]:
        given = filter(None, (self.certificate, self.resume))
        return list({os.path.realpath(path): path for path in given}.values())

    @contextmanager
    def locked(self) -> Iterator[None]:
        with ExitStack() as locks:
            for path in self.paths:
                require_writable(path)
                locks.enter_context(locked(path))
            yield

    def save(self, proof: Certificate) -> tuple[list[PathLike], list[InputError]]:
        """The files that were written, and the errors for a `certificate` that could not be."""
        saved, failures = [], []
        for path in self.paths:
            # A resumed proof holds all that its file held.
            if path is not self.resume and _holds_more(path, proof.front):
                continue
            failure = save_or_keep_elsewhere(proof, Path(path), json_certificate.write)
            if failure is None:
                saved.append(path)
            elif path is self.resume:
                notify(str(failure))
            else:
                failures.append(failure)
        return saved, failures


def checkpoints(path: PathLike) -> Callable[[Certificate], None]:
    """Saves the proof so far. A failure is reported once, and does not stop the work."""
    has_failed = False

    def save(proof: Certificate) -> None:
        nonlocal has_failed
        try:
            json_certificate.write(proof, path)
        except InputError as error:
            if not has_failed:
                notify(f"{error}; the run goes on, but cannot be resumed from here")
            has_failed = True

    return save


def _holds_more(path: PathLike, new: Front) -> bool:
    """Whether the file claims more of the same problem than a stopped run has proved."""
    old = Front()
    with suppress(InputError, TooHard):
        old = json_certificate.read_claim(path, Budget())
    if old.fingerprint != new.fingerprint:
        return False
    is_same_question = old.objective == new.objective
    if is_same_question and not new.is_settled and _progress(old) > _progress(new):
        notify(
            f"{path} claims more than this run has proved, so it is kept; delete it to replace it"
        )
        return True
    is_whole = new.conclusion in (Conclusion.WHOLE_FRONT, Conclusion.NO_PLAN)
    if not is_whole and (not is_same_question or old.bound != new.bound) and old.is_settled:
        notify(f"{path} held the proof of another answer for this instance, and is replaced")
    return False


def _progress(front: Front) -> tuple[bool, int, float]:
    bound = StatedBound.of(front)
    return front.is_settled, sum(bool(plan.proved) for plan in front), bound.value if bound else 0.0
