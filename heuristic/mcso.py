"""`mcso`: multi-objective cat swarm optimisation, after Pradhan and Panda (2012)."""

from dataclasses import dataclass

import numpy as np

from ..common.compiling import Array
from .random_keys import Decoder, dominates
from .run import Run
from .settings import setting


@dataclass(frozen=True)
class Settings:
    cats: int = setting(48, 2, 10_000)
    smp: int = setting(2, 1, 100)  # copies that a seeking cat makes
    cdc: float = setting(0.0095, 0, 1)  # the share of keys changed in a copy
    srd: float = setting(0.21, 0, 1)  # by how much, at most
    mr: float = setting(0.1, 0, 1)  # the share of cats that trace
    w: float = setting(0.17, 0, 1)
    c: float = setting(1.0, 0, 10)
    insertion: int = setting(1, 0, 1)  # 1: the strong decoder; 0: the plain one


def search(run: Run, settings: Settings) -> None:
    """In one iteration every cat either seeks or traces."""
    decoder, random = Decoder(run, bool(settings.insertion)), run.random
    cats = decoder.scatter(settings.cats)
    points, velocity = decoder.evaluate(cats), np.zeros_like(cats)
    for _ in run.iterations():
        tracing = (random.random(len(cats)) < settings.mr) & (len(decoder.leaders) > 0)
        if tracing.any():
            leaders = decoder.leaders[random.integers(len(decoder.leaders), size=tracing.sum())]
            pull = settings.c * random.random((len(leaders), 1)) * (leaders - cats[tracing])
            velocity[tracing] = settings.w * velocity[tracing] + pull
            cats[tracing] = np.clip(cats[tracing] + velocity[tracing], 0, 1)
            points[tracing] = decoder.evaluate(cats[tracing])
        if not tracing.all():
            cats[~tracing], points[~tracing] = _seek(
                decoder, settings, cats[~tracing], points[~tracing]
            )


def _seek(decoder: Decoder, settings: Settings, cats: Array, points: Array) -> tuple[Array, Array]:
    """Each cat moves to a nondominated one among its copies and itself."""
    random, copies = decoder.run.random, np.repeat(cats, settings.smp, axis=0)
    changes = max(1, round(settings.cdc * decoder.keys))
    changed = (
        np.arange(len(copies))[:, None],
        random.integers(decoder.keys, size=(len(copies), changes)),
    )
    shifts = random.uniform(-settings.srd, settings.srd, (len(copies), changes))
    copies[changed] = np.clip(copies[changed] + shifts, 0, 1)
    values = decoder.evaluate(copies).reshape(len(cats), settings.smp, 2)
    options = np.hstack([cats[:, None], copies.reshape(len(cats), settings.smp, -1)])
    values = np.hstack([points[:, None], values])
    beaten = dominates(values[:, :, None], values[:, None, :]).any(axis=1)
    chosen = np.arange(len(cats)), (random.random(beaten.shape) + beaten).argmin(axis=1)
    return options[chosen], values[chosen]
