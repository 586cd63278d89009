"""What a format cannot hold: it is refused if that changes an answer, and otherwise noted."""

from ...common.errors import InputError, notify


def refuse_obstacles(kind: str, obstacles: dict[str, bool]) -> None:
    if present := [name for name, found in obstacles.items() if found]:
        raise InputError(f"{kind} cannot hold: {'; '.join(present)}")


def note_losses(kind: str, losses: dict[str, bool]) -> None:
    """Report what is lost without changing any answer."""
    if present := [name for name, found in losses.items() if found]:
        notify(f"{kind} does not keep: {'; '.join(present)}")
