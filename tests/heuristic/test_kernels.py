import numpy as np
import pytest
from numba import njit
from scipy.optimize import linear_sum_assignment

from reliefroute.common.compiling import OPTIONS
from reliefroute.heuristic.kernels.archive import new_archive, offer_all
from reliefroute.heuristic.kernels.linking import assign, new_matching
from reliefroute.heuristic.kernels.problem import compact, packed_plans
from reliefroute.instances import example
from reliefroute.instances.crisp.network import Network


@njit(**OPTIONS)
def assign_from_python(table, size):
    assign(table, size)


def test_the_assignment_is_as_cheap_as_scipys():
    random, table = np.random.default_rng(0), new_matching(12)
    for size in [*range(1, 13)] * 10:
        table.values[:] = random.integers(-5, 9, table.values.shape)  # with many ties
        assign_from_python(table, size)
        values, rows = table.values[:size, :size], table.columns["row"][:size]
        assert sorted(rows) == list(range(size))
        assert values[rows, range(size)].sum() == values[linear_sum_assignment(values)].sum()


@pytest.mark.parametrize("seed", range(5))
def test_the_archive_keeps_the_nondominated_points_with_their_plans(seed):
    problem, random = compact(Network.of(example())), np.random.default_rng(seed)
    costs = random.integers(1, 60, 300)
    points = np.column_stack([costs, 70 - costs + random.integers(0, 9, 300)]).astype(float)
    plans, archive = packed_plans(problem, len(points)), new_archive(problem)
    plans[:, 0] = range(len(points))
    offer_all(archive, 0, points, plans)
    distinct = set(map(tuple, points.tolist()))
    best = [p for p in distinct if sum(q[0] <= p[0] and q[1] <= p[1] for q in distinct) == 1]
    kept, their_plans = archive.members()
    assert list(map(tuple, kept.tolist())) == sorted(best)
    assert (points[their_plans[:, 0]] == kept).all()
