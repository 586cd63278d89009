"""Tuning what the paper leaves open, with equal effort for each algorithm and decoder.

Each entrant gets the same three rounds on the same generated instances, none of which is in the
trial. A setting's score is its mean IGD+ against `aco-ls`, which, unlike the hypervolume, still
tells poor fronts apart. docs/findings.md lists the winners.
"""

import argparse
import math
import random
import statistics
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

from reliefroute import Instance, generate, search
from reliefroute.common.machine import cores
from reliefroute.common.workers import completed
from reliefroute.heuristic.searching import settings_for
from reliefroute.instances.results.pareto import Point
from reliefroute.validate.optimality.quality import indicators

from measuring import row

Parameters = dict[str, float]


class Span(NamedTuple):
    low: float
    high: float
    logarithmic: bool = True

    def value(self, place: float) -> float:
        """The value at a place from 0 to 1."""
        if self.logarithmic:
            return self.low * (self.high / self.low) ** place
        return self.low + (self.high - self.low) * place


SPANS = {
    "aco-sa": {
        "gamma": Span(0.8, 0.99, logarithmic=False),
        "final_temperature": Span(0.01, 90),
        "ants_per_customer": Span(0.04, 2),
        "deposit": Span(0.03, 100),
        "first_trail": Span(0.001, 1),
        "least_trail": Span(0.0001, 0.5),
        "squads": Span(1, 16),
    },
    "mcso": {
        "cats": Span(3, 80),
        "smp": Span(1, 12),
        "cdc": Span(0.003, 0.3),
        "srd": Span(0.02, 1),
        "mr": Span(0.02, 0.8),
        "w": Span(0, 1, logarithmic=False),
        "c": Span(0.3, 4),
    },
    "mofdo": {
        "bees": Span(3, 150),
        "wf": Span(0, 1, logarithmic=False),
        "cells": Span(2, 30),
        "mutations": Span(0.5, 30),
        "eta": Span(0.3, 100),
    },
}
AT_RANDOM, NEAR_THE_BEST, PARENTS, FINALISTS = 24, 16, 4, 4
STEP = 0.15  # the standard deviation of a step from a parent, as a share of each span
# (instance, seconds). The last round has the trial's 5 s a period.
HEATS, FINAL = ((0, 3),), ((1, 10), (2, 10))
CUSTOMERS = (70, 55, 90)


def instance(number: int) -> Instance:
    return generate(900 + number, customers=CUSTOMERS[number], depots=4, vehicles=9, periods=2)


@cache
def reference(number: int) -> list[Point]:
    return search(instance(number), iterations=1).points


def points(algorithm: str, parameters: Parameters, number: int, seconds: float) -> list[Point]:
    return search(
        instance(number), algorithm, time_limit=seconds, jobs=1, parameters=parameters
    ).points


def scores(
    algorithm: str, settings: Sequence[Parameters], races: Sequence[tuple[int, float]], workers: int
) -> list[float]:
    runs = [partial(points, algorithm, own, *race) for own in settings for race in races]
    distances: list[list[float]] = [[] for _ in settings]
    for position, found in completed(runs, workers):
        own, race = divmod(position, len(races))
        distance = indicators(found, reference(races[race][0])).igd_plus
        distances[own].append(math.inf if distance is None else distance)
    return [statistics.fmean(own) for own in distances]


def tune(algorithm: str, insertion: int, workers: int) -> None:
    spans, rng = SPANS[algorithm], random.Random(0)
    defaults = settings_for(algorithm, {})

    def parameters(places: Sequence[float]) -> Parameters:
        chosen: Parameters = {"insertion": insertion}
        for (name, span), place in zip(spans.items(), places, strict=True):
            whole = isinstance(getattr(defaults, name), int)
            chosen[name] = round(span.value(place)) if whole else float(f"{span.value(place):.2g}")
        return chosen

    def race(candidates: list[list[float]]) -> list[tuple[float, list[float]]]:
        results = scores(algorithm, [parameters(c) for c in candidates], HEATS, workers)
        return list(zip(results, candidates, strict=True))

    tried = sorted(race([[rng.random() for _ in spans] for _ in range(AT_RANDOM)]))
    parents = [tried[n % PARENTS][1] for n in range(NEAR_THE_BEST)]
    children = [[min(1, max(0, rng.gauss(place, STEP))) for place in own] for own in parents]
    tried = sorted(tried + race(children))
    # The present defaults run in the final too, and stay if they win.
    finalists = [parameters(places) for _, places in tried[:FINALISTS]]
    finalists.append({"insertion": insertion})
    for score, own in zip(scores(algorithm, finalists, FINAL, workers), finalists, strict=True):
        row(algorithm, f"{score:.4f}", own)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=cores(), help="runs at once")
    parser.add_argument("algorithms", nargs="*", default=list(SPANS), help="by default all three")
    arguments = parser.parse_args()
    for name in arguments.algorithms:
        for decoder in (0, 1):
            tune(name, decoder, arguments.workers)
