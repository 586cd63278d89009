"""The plan that one thread is working on. evaluation.py keeps its sums up to date."""

from dataclasses import dataclass

import numpy as np

from ...common.bundles import Bundle
from ...common.compiling import Array, record
from .problem import SearchProblem

FORBIDDEN = 1e30  # a penalty that no gain outweighs

# The sums of a route leave out its first and last arc, which depend on its depots.
ROUTE = record(
    ("length", "i8"),
    ("start", "i8"),
    ("end", "i8"),
    ("inner_cost", "f8"),
    ("inner_latency", "f8"),
    ("weight", "f8"),
    ("overload", "f8"),  # with any lateness
    ("latency", "f8"),  # the whole of it; this and the next are kept by schedule.py
    ("back", "f8"),
)
VISIT = record(
    ("vehicle", "i8"),  # -1 while the customer waits to be inserted
    ("position", "i8"),
    ("clock", "f8"),  # the time since the route's first stop; under a schedule, since time 0
    ("served", "f8"),  # the weight of the earlier stops
    ("warp_so_far", "f8"),  # these three are explained in schedule.py
    ("warp_to_come", "f8"),
    ("latest", "f8"),
)
# One vehicle over all periods. A jump is a start from another depot than it ended at.
TOTALS = record(("cost", "f8"), ("latency", "f8"), ("jumps", "f8"), ("overload", "f8"))
PARAMS = record(
    ("per_cost", "f8"),  # the weights of the two objectives
    ("per_latency", "f8"),
    ("jump_penalty", "f8"),
    ("overload_penalty", "f8"),
    ("temperature", "f8"),
    ("removals", "f8"),  # customers that one move takes out, on average
    ("blink_rate", "f8"),  # how often an insertion overlooks a place
)
# The last two are Christiaens and Vanden Berghe's. The penalty rules out overloads at first.
_FIRST_PARAMS = (1, 1, FORBIDDEN, 1e4, 0, 10, 0.01)
COUNTS = record(
    ("listed", "i8"),  # vehicles on the roster
    ("busy", "i8"),  # those of them, listed first, that had a route when it was drawn up
    ("changed", "i8"),  # vehicles that the current move has changed
)
AT_DEPOT = record(("start", "f8"), ("end", "f8"))  # a value for starting and for ending there
# For a vehicle at a depot: the least that its depot arcs still cost, and the depots to use next.
OUTLOOK = record(("to_go", "f8"), ("start", "i8"), ("end", "i8"))
# The best place so far for the customer who is being inserted.
PLACE = record(
    ("value", "f8"),  # what it adds, with the penalty
    ("penalty", "f8"),
    ("until_blink", "f8"),  # how many better places are taken before one is overlooked
    ("vehicle", "i8"),
    ("position", "i8"),
    ("start", "i8"),
    ("end", "i8"),
)
# The positions of a route that hold that customer's neighbours. `last` is -1 if none does.
WINDOW = record(("first", "i8"), ("last", "i8"))


@dataclass(frozen=True, eq=False)
class State(Bundle):
    """During a search a route may be overloaded, and a vehicle may jump depots against (17)."""

    stops: Array  # [period, vehicle, position]
    routes: Array  # [period, vehicle] of ROUTE
    loads: Array  # [period, vehicle, measure]
    visits: Array  # [period, site] of VISIT
    totals: Array  # [vehicle] of TOTALS
    params: Array  # holds one PARAMS
    rng: Array  # holds the state of the random numbers
    counts: Array  # holds one COUNTS
    roster: Array  # the vehicles that moves may use
    depot_values: Array  # [vehicle, depot] of AT_DEPOT: what the other periods make of that depot
    depot_noise: Array  # [period, depot] of AT_DEPOT: it varies the choice of depots
    outlook: Array  # [period, depot] of OUTLOOK
    pending: Array  # customers waiting to be inserted
    keys: Array  # scratch, one number for each site
    place: Array  # holds one PLACE
    windows: Array  # [vehicle] of WINDOW
    nearby: Array  # the vehicles that have a window
    changed: Array  # the vehicles that the current move has changed
    touched: Array  # [vehicle]: 1 if it is one of those
    old_stops: Array  # what they were before the move
    old_routes: Array
    old_totals: Array


def new_state(problem: SearchProblem, seed: int) -> State:
    periods, sites, measures = problem.load.shape
    vehicles, depots = len(problem.capacity), problem.depots
    return State(
        stops=np.zeros((periods, vehicles, problem.longest), np.int32),
        routes=np.zeros((periods, vehicles), ROUTE),
        loads=np.zeros((periods, vehicles, measures)),
        visits=np.zeros((periods, sites), VISIT),
        totals=np.zeros(vehicles, TOTALS),
        params=np.array([_FIRST_PARAMS], PARAMS),
        rng=np.array([seed], np.uint64),
        counts=np.zeros(1, COUNTS),
        roster=np.arange(vehicles),
        depot_values=np.zeros((vehicles, depots), AT_DEPOT),
        depot_noise=np.zeros((periods, depots), AT_DEPOT),
        outlook=np.zeros((periods + 1, depots), OUTLOOK),
        pending=np.zeros(sites, np.int64),
        keys=np.zeros(sites),
        place=np.zeros(1, PLACE),
        windows=np.full(vehicles, -1, WINDOW),
        nearby=np.zeros(vehicles, np.int64),
        changed=np.zeros(vehicles, np.int64),
        touched=np.zeros(vehicles, np.uint8),
        old_stops=np.zeros((vehicles, problem.longest), np.int32),
        old_routes=np.zeros((periods, vehicles), ROUTE),
        old_totals=np.zeros(vehicles, TOTALS),
    )
