"""`mofdo`: the multi-objective fitness-dependent optimizer, after Abdullah et al. (2023).

The paces follow the first author's public code for one objective (Jaza-Abdullah/FDO-Java).
"""

from dataclasses import dataclass

import numpy as np

from ..common.compiling import Array
from .random_keys import Decoder, dominates
from .run import Run
from .settings import setting


@dataclass(frozen=True)
class Settings:
    bees: int = setting(17, 2, 10_000)
    wf: float = setting(0.6, 0, 1)  # the weight factor
    cells: int = setting(6, 1, 1000)  # of the archive's grid, along each objective
    mutations: float = setting(5.3, 0, 1e4)  # keys changed by one mutation, on average
    eta: float = setting(1.6, 0, 1000)  # the index of the polynomial mutation
    insertion: int = setting(1, 0, 1)  # 1: the strong decoder; 0: the plain one


def search(run: Run, settings: Settings) -> None:
    """In one iteration every bee tries a new pace, then its last good one, then a mutation."""
    decoder = Decoder(run, bool(settings.insertion))
    bees = decoder.scatter(settings.bees)
    points, last_pace = decoder.evaluate(bees), np.zeros_like(bees)

    def attempt(who: Array, positions: Array) -> Array:
        """Move the bees `who` where that dominates, or where they had no plan. Says which moved."""
        moved, positions = np.zeros(len(bees), bool), redrawn(run.random, positions)
        if who.any():
            values = points.copy()
            values[who] = decoder.evaluate(positions[who])
            moved = who & (dominates(values, points) | np.isinf(points[:, 0]))
            bees[moved], points[moved] = positions[moved], values[moved]
        return moved

    everyone = np.ones(len(bees), bool)
    for _ in run.iterations():
        fw, distance = _pull(decoder, settings, bees, points)
        pace = paces(bees, fw, distance, run.random.uniform(-1, 1, bees.shape))
        moved = attempt(everyone, bees + pace)
        attempt(~moved & last_pace.any(axis=1), bees + fw * distance + last_pace)
        last_pace[moved] = pace[moved]
        attempt(everyone, bees + _mutation(run.random, settings, bees.shape))


def redrawn(random: np.random.Generator, positions: Array) -> Array:
    """A key that has left its range is drawn again."""
    outside = (positions < 0) | (positions > 1)
    return np.where(outside, random.random(positions.shape), positions)


def paces(bees: Array, fw: Array, distance: Array, draws: Array) -> Array:
    """Each key has its own draw from −1 to 1, which mostly gives only the sign of its pace."""
    signed = np.where(draws < 0, -1, 1) * fw * distance
    return np.where(fw == 1, bees * draws, np.where(fw == 0, distance * draws, signed))


def _pull(decoder: Decoder, settings: Settings, bees: Array, points: Array) -> tuple[Array, Array]:
    """Each bee's fitness weight, and the way from it to its guide."""
    if not len(decoder.leaders):
        return np.ones((len(bees), 1)), np.zeros_like(bees)
    guides, scale = _guides(decoder, settings.cells, len(bees)), decoder.run.scale
    guide_sum, own_sum = ((v / scale).sum(axis=1) for v in (decoder.leader_points[guides], points))
    ratio = np.divide(guide_sum, own_sum, out=np.ones(len(bees)), where=own_sum > 0)
    return ratio[:, None] - settings.wf, decoder.leaders[guides] - bees


def _guides(decoder: Decoder, cells: int, count: int) -> Array:
    """Leaders drawn so that the emptier cells of the grid are the likelier ones."""
    points = decoder.leader_points
    spans = np.maximum(np.ptp(points, axis=0), 1e-300)
    row, column = np.minimum((points - points.min(axis=0)) / spans * cells, cells - 1).astype(int).T
    _, cell, crowd = np.unique(row * cells + column, return_inverse=True, return_counts=True)
    chance = 1.0 / crowd[cell] ** 2
    return decoder.run.random.choice(len(points), count, p=chance / chance.sum())


def _mutation(random: np.random.Generator, settings: Settings, shape: tuple[int, ...]) -> Array:
    shift = np.zeros(shape)
    changed = random.random(shape) < settings.mutations / shape[1]
    draws = random.uniform(-1, 1, changed.sum())
    shift[changed] = np.sign(draws) * (1 - (1 - np.abs(draws)) ** (1 / (settings.eta + 1)))
    return shift
