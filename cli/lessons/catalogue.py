"""What each objective and constraint says, and the tiny instance that shows why it is there."""

from dataclasses import dataclass

from ...instances import Customer, Depot, Instance, Period, Vehicle
from ...validate.constraints.titles import TITLES

_WEST, _EAST = Depot("west", 0, 0), Depot("east", 30, 0)
_VILLAGES = Period(
    [Customer(name, 1, x, 0) for name, x in (("a", 2), ("b", 20), ("c", 21), ("d", 23))]
)
_ONE_VAN = Instance([_WEST], [Vehicle("van", 4)], [_VILLAGES])
_TWO_VANS = Instance([_WEST], [Vehicle("van1", 2), Vehicle("van2", 2)], [_VILLAGES])
_EITHER_SIDE = Period([Customer("a", 1, -5, 0), Customer("b", 1, 8, 0)])
_BOTH_WAYS = Instance([_WEST], [Vehicle("van", 2)], [_EITHER_SIDE])
_NEAR_WEST, _NEAR_EAST = Period([Customer("a", 1, 2, 0)]), Period([Customer("b", 1, 27, 0)])
_TWO_DAYS = Instance([_WEST, _EAST], [Vehicle("van", 1)], [_NEAR_WEST, _NEAR_EAST])
_STATIONED = Instance([_WEST, _EAST], [Vehicle("van", 1, "west")], [_NEAR_EAST])
_UNLOADING = Period([Customer("a", 1, 2, 0, service=10), Customer("b", 1, 6, 0, service=10)])
_SLOW_STOPS = Instance([_WEST], [Vehicle("van", 2)], [_UNLOADING])
_URGENT = Period([Customer("a", 1, -5, 0), Customer("b", 1, 8, 0, latest=9)])
_A_DEADLINE = Instance([_WEST], [Vehicle("van", 2)], [_URGENT])
_SHORT_SHIFTS = [Vehicle(name, 2, max_duration=45) for name in ("van1", "van2")]
_FAR_OUT = Period([Customer("a", 1, 20, 0, service=3), Customer("b", 1, 21, 0, service=3)])
_A_SHORT_DAY = Instance([_WEST], _SHORT_SHIFTS, [_FAR_OUT])


@dataclass(frozen=True)
class Lesson:
    """Where `implied` gives a reason, dropping the `partners` too shows what the group is for.

    A lesson without a number in the paper names its `functions` in paper.py.
    """

    title: str
    formula: str
    meaning: str
    instance: Instance
    objective: str = "cost"
    implied: str = ""
    partners: tuple[int, ...] = ()
    functions: tuple[str, ...] = ()


LESSONS = {
    1: Lesson(
        "cost",
        "min f1 = Σ R(c[i,j,t])·x[i,j,k,t] + Σ R(c[d,i,t])·y[d,i,k,t] + Σ R(c[i,d,t])·z[i,d,k,t]",
        "The ranked cost of every road that is driven, the way back to a depot included.",
        _TWO_VANS,
    ),
    2: Lesson(
        "latency",
        "min f2 = Σ_t Σ_i R(q[i,t])·time[i,t]",
        "Each arrival time counts as much as that customer's demand, so large needs come first.",
        _TWO_VANS,
        "latency",
    ),
    3: Lesson(
        TITLES["3"],
        "Σ_k (Σ_d y[d,i,k,t] + Σ_j x[j,i,k,t]) = 1   for each i, t",
        "Exactly one vehicle drives to each customer, from a depot or from another customer.",
        _TWO_VANS,
        implied="(9) summed over the vehicles makes entries equal exits, and (4) sets those to 1.",
        partners=(4,),
    ),
    4: Lesson(
        TITLES["4"],
        "Σ_k (Σ_j x[i,j,k,t] + Σ_d z[i,d,k,t]) = 1   for each i, t",
        "Exactly one vehicle drives away from each customer.",
        _TWO_VANS,
        implied="(9) summed over the vehicles makes exits equal entries, and (3) sets those to 1.",
        partners=(3,),
    ),
    5: Lesson(
        TITLES["5"],
        "Σ_d,i y[d,i,k,t] = Σ_i,d z[i,d,k,t]   for each k, t",
        "A vehicle returns to a depot as often as it leaves one.",
        _TWO_VANS,
        implied="Sum (9) over the customers: every x appears on both sides, and Σ y = Σ z is left.",
    ),
    6: Lesson(
        TITLES["6"],
        "Σ_d,i q[i,t]·y[d,i,k,t] + Σ_i,j q[j,t]·x[i,j,k,t] ≤ capacity[k]   for each k, t",
        "The customers that a vehicle enters must fit into it: as ranked, or in the worst case.",
        _TWO_VANS,
    ),
    7: Lesson(
        TITLES["7"],
        "time[i,t] + R(w[i,j,t]) − M·(1 − x[i,j,k,t]) ≤ time[j,t]   for each i, j, k, t",
        "If j follows i, it is reached at least the travel time later. Otherwise M voids the row.",
        _ONE_VAN,
        "latency",
    ),
    8: Lesson(
        TITLES["8"],
        "R(w[d,j,t]) − M·(1 − y[d,j,k,t]) ≤ time[j,t]   for each d, j, k, t",
        "Vehicles leave at time 0, so a route's first customer waits for the drive from the depot.",
        _ONE_VAN,
        "latency",
    ),
    9: Lesson(
        TITLES["9"],
        "Σ_d y[d,i,k,t] + Σ_j x[j,i,k,t] = Σ_j x[i,j,k,t] + Σ_d z[i,d,k,t]   for each i, k, t",
        "A route stays with one vehicle, and so does its load.",
        _TWO_VANS,
    ),
    10: Lesson(
        TITLES["10"],
        "Σ_i,j x[i,j,k,t] ≤ M·Σ_d,i y[d,i,k,t]   for each k, t",
        "A vehicle that stays at its depot drives no road between customers.",
        _TWO_VANS,
        implied="By (9), a vehicle that leaves no depot drives only cycles, which (11) forbids.",
        partners=(11,),
    ),
    11: Lesson(
        TITLES["11"],
        "Σ_{i,j ∈ B} x[i,j,k,t] ≤ |B| − 1   for each customer set B with |B| ≥ 2, k, t",
        "No group of customers is served by a cycle that never touches a depot. (7) forbids such a "
        "cycle only if it takes time, and a cost solve leaves (7) out. See also `explain cuts`.",
        _ONE_VAN,
    ),
    12: Lesson(
        TITLES["12"],
        "Σ_d,i y[d,i,k,t] ≤ 1   for each k, t",
        "A vehicle cannot set out twice in one period.",
        _BOTH_WAYS,
        "latency",
        implied="(15) summed over the depots gives Σ y ≤ Σ s, and (13) sets Σ s to 1. "
        "(5), (14) and (16) give the same from the route's other end.",
        partners=(15, 16),
    ),
    13: Lesson(
        TITLES["13"],
        "Σ_d s[k,d,t] = 1   for each k, t",
        "A vehicle begins each period in one place. From period 2 on, (14) and (17) say so too.",
        _STATIONED,
    ),
    14: Lesson(
        TITLES["14"],
        "Σ_d f[k,d,t] = 1   for each k, t",
        "A vehicle ends each period in one place.",
        _TWO_DAYS,
        implied="(17) makes f the next period's s, which obeys (13). In the last period f may "
        "break (14), but no route depends on that.",
        partners=(13,),
    ),
    15: Lesson(
        TITLES["15"],
        "Σ_i y[d,i,k,t] ≤ s[k,d,t]   for each k, d, t",
        "A vehicle can set out only from where it stands.",
        _TWO_DAYS,
    ),
    16: Lesson(
        TITLES["16"],
        "Σ_i z[i,d,k,t] ≤ f[k,d,t]   for each k, d, t",
        "A vehicle stands where its route ended.",
        _TWO_DAYS,
    ),
    17: Lesson(
        TITLES["17"],
        "f[k,d,t−1] = s[k,d,t]   for each k, d, t > 1",
        "A vehicle begins a period where it ended the last. Nothing else ties the periods.",
        _TWO_DAYS,
    ),
}

# Our addition to the paper.
TIME_LESSONS = {
    "service": Lesson(
        "service times",
        "w[i,j,t] = service[i,t] + the time of the road from i to j",
        "A vehicle stays with a customer before it drives on. That needs no row of its own: the "
        "stay is added to every road that leaves the customer, and (7) does the rest.",
        _SLOW_STOPS,
        "latency",
        functions=("c7_arrival_after_customer",),
    ),
    "windows": Lesson(
        "time windows",
        "earliest[i,t] ≤ time[i,t] ≤ latest[i,t]   for each i, t",
        "Service starts within the window. (7) and (8) are inequalities, so an early vehicle may "
        "wait. They are now needed in a cost solve too.",
        _A_DEADLINE,
        "latency",
        functions=("rule_earliest", "rule_latest"),
    ),
    "max-duration": Lesson(
        "the working day",
        "time[i,t] + R(w[i,d,t]) − M·(1 − z[i,d,k,t]) ≤ max_duration[k]   for each i, d, k, t",
        "A vehicle leaves at time 0, and is back at a depot when its day ends. The last service "
        "is part of w.",
        _A_SHORT_DAY,
        functions=("rule_duration",),
    ),
}
