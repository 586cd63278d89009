"""Single labels, worked by hand: when one dominates another, and what a step adds to one."""

from types import SimpleNamespace

import numpy as np
import pytest

from reliefroute.validate.certificates import labels
from reliefroute.validate.certificates.bits import SLOTS
from reliefroute.validate.certificates.data import MEASURES
from reliefroute.validate.certificates.ticks import NEVER, ONE

WORDS = 8
NODES = 2


def graph(**changes):
    """Two nodes, where driving is free and each mark is a customer that is never forgotten."""
    matrix, vector = np.zeros((NODES, NODES), dtype=np.int64), np.zeros(NODES, dtype=np.int64)
    fields = {
        **dict.fromkeys(("priced_arc", "cost", "delay"), matrix),
        **dict.fromkeys(("prize", "low", "high", "soonest", "weight", "priced_weight"), vector),
        "load": np.zeros((NODES, MEASURES), dtype=np.int64),
        "capacity": np.zeros(MEASURES, dtype=np.int64),
        "penalty": np.full((WORDS, SLOTS), NEVER),
        "own_marks": np.ones((NODES, WORDS), dtype=np.int64),
        "kept_marks": np.ones((NODES, WORDS), dtype=np.int64),
        "kept_on_arc": np.zeros((NODES, NODES, 0), dtype=np.int64),
        "weight_to_come": [ONE],  # so a tick of delay can cost one tick
        "forward": True,
        "has_deadlines": False,
        "lists": False,
    }
    return SimpleNamespace(**fields | changes)


def table(reduced=(0, 0), clock=(0, 0), marks=(0, 0), branches=0):
    two = np.zeros(2, labels.LABEL)
    two["reduced"], two["clock"] = reduced, clock
    words = np.zeros((2, WORDS + branches), dtype=np.int64)
    words[:, :WORDS] = np.array(marks)[:, None]
    return SimpleNamespace(labels=two, loads=np.zeros((2, MEASURES), dtype=np.int64), marks=words)


@pytest.mark.parametrize(
    ("two", "expected"),
    [
        (table(reduced=(-5, -3)), True),
        (table(reduced=(5, 3)), False),
        (table(reduced=(0, 200), clock=(100, 0)), True),
        (table(reduced=(0, 50), clock=(100, 0)), False),
        (table(marks=(0, 1)), True),
        (table(reduced=(0, 50), marks=(1, 0)), False),
    ],
)
def test_a_label_must_be_cheap_enough_to_make_up_for_its_delay_and_marks(two, expected):
    assert labels.dominates(graph(), two, 0, 1, 0) == expected


def test_being_early_does_not_make_up_for_being_dearer():
    """The route may end at once, and then its time is worth nothing."""
    assert not labels.dominates(graph(), table(reduced=(50, 0), clock=(0, 100)), 0, 1, 0)
    assert labels.dominates(graph(has_deadlines=True), table(clock=(0, 100)), 0, 1, 0)


def test_infinite_penalties_in_many_words_do_not_wrap_round():
    assert not labels.extend(graph(), table(marks=(1, 0)), 0, 1, 1)
    assert labels.joined(graph(), table(marks=(1, 1)), 0, table(marks=(1, 1)), 1) == NEVER
    assert labels.extend(graph(), table(), 0, 1, 1)
    assert labels.joined(graph(), table(marks=(1, 0)), 0, table(marks=(1, 0)), 1) == 0


def test_an_arc_counts_in_a_branch_only_if_both_its_ends_belong():
    tails, heads = np.array([[1, 1, 0], [0, 0, 0]]), np.array([[0, 0, 0], [1, 0, 1]])
    two = table(branches=3)
    two.marks[0, WORDS:] = 10, 20, 30
    labels.add_true_values(graph(branch_tails=tails, branch_heads=heads), two, 0, 1, 1)
    assert two.marks[1, WORDS:].tolist() == [11, 20, 30]
