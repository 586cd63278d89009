"""Every constant that steers the speed of branch-cut-and-price. None of them can change a result.

tolerances.py has the constants on which proofs rest.
"""

# ---------------------------------------------------------------- memory

# Labels, route enumeration and the open nodes each get this share of the memory limit.
MEMORY_SHARE = 0.25
BYTES_PER_PATH = 250
FIRST_LABEL_PLACES = 255  # at one node; odd, so nodes share no cache lines

# ---------------------------------------------------------------- the master

# Objectives are scaled so that a customer adds about this much, which suits HiGHS's tolerances.
CUSTOMER_VALUE = 10.0
# The widths of the box that stabilises the duals. A limit that is missed by a hair needs only a
# trace of an artificial column at any price, so under a limit the box stays narrower.
FIRST_BOX_WIDTH = 30 * CUSTOMER_VALUE
WIDEST_BOX = 1e8
WIDEST_BOX_UNDER_A_LIMIT = 3e4
BOX_WIDTH_AFTER_ASCENT = 0.03 * CUSTOMER_VALUE
SIMPLEX_SECONDS = 0.5  # HiGHS runs this long between two looks at the budget
ROUTES_PER_ROW = 3  # the master keeps about this many, since each slows the simplex down

# ---------------------------------------------------------------- pricing

# Labels have levels of load or weight. More levels find more dominance, but each takes time.
MOST_EXACT_LEVELS = 500
ROUNDED_LEVELS = 200
# A share of the fleet's capacity. In a fuller fleet, levels of weight take up to 7 times as long.
NEARLY_FULL = 0.96
# Routes are long with so many stops on average, unless a schedule keeps their labels few. They get
# smaller neighbourhoods at first, and subset rows that remember arcs.
STOPS_OF_A_LONG_ROUTE = 9
FIRST_NG_SIZE, FIRST_NG_SIZE_IF_LONG = 8, 4
LARGEST_NG_SIZE = 20  # each neighbour can double the number of labels
NEW_NEIGHBOURS = 2  # of one customer in one round
# Cycles with more stops are forbidden only in the routes with the largest shares.
SHORT_CYCLE = 5
ROUTES_WITHOUT_CYCLES = 10
# The three heuristic searches: the arcs into a customer, and its labels on one level.
HEURISTIC_PRICING = (8, 1), (16, 5), (13, 24)
NODES_FOR_HELPERS = 30  # with fewer, other threads cost more than they save
HELPER_PAUSE = 2e-5  # seconds, while another thread finishes a level
ENVELOPE_POINTS = 24
ROUTES_PER_CUSTOMER = 3  # that one labelling gives at most
# The cheapest few routes are always taken. Any other needs a share of fresh customers, whom fewer
# than CROWDED_CUSTOMER of the routes taken so far serve.
ROUTES_ALWAYS_TAKEN = 20
FRESH_SHARE = 0.2
CROWDED_CUSTOMER = 4
# Heuristic pricing prefers the arcs that recent routes took.
SHARE_OF_ARCS_BY_USAGE = 0.7
USAGE_FADING = 0.98  # with each search
USAGE_OF_A_MISSED_ROUTE = 6  # one that only exact pricing has found
LABELS_FOR_THOROUGH_PRICING = 12_000  # with fewer, exact pricing is just as quick
# The point where the two directions meet moves by this share of all levels, when one direction has
# e times the other's labels.
MIDDLE_SHIFT = 0.06
LARGEST_MIDDLE_SHIFT = 0.15
ROUTES_FROM_A_POOL = 60  # in one round
PARTIAL_ROUNDS = 4  # while depots are undecided: between two searches from all of them
SHORTLIST = 12_000  # the routes of a large pool that heuristic pricing looks at

# ---------------------------------------------------------------- column generation

SMOOTHING = 0.6  # the weight of the best duals so far, beside the master's newest
UNSMOOTHED_ROUNDS = 12  # after a few cuts, the duals mostly settle sooner by themselves
LOCAL_SHARE = 0.7  # the rest of the arc from a neighbour counts as the way from the depot
# An interim bound is due after this long, or after this many times what the last one took.
INTERIM_SECONDS = 3.0
INTERIM_REST = 2
INTERIM_REST_AFTER_A_BOUND = 8  # once cutting has begun, the bound rises far more slowly
INTERIM_LOSS = 1e-3  # a share of the bound that is not worth another search

# The first-order ascent before the simplex method.
FEWEST_CUSTOMERS_FOR_ASCENT = 13  # with fewer, the simplex method is quick from the start
ASCENT_ITERATIONS = 200  # between two rounds of pricing
ASCENT_ROUNDS = 150  # at most, for each effort
ASCENT_BALANCE = (1.0, 30.0)  # the least and the most by which dual steps outweigh primal ones
ASCENT_BALANCE_GROWTH = 2.0
ASCENT_LEAST_ROW_SUM = 30.0  # keeps the dual of a row with few routes from running away
ASCENT_ROUTES = 10  # for each customer
ASCENT_ROUTES_HANDED_OVER = 3
ASCENT_FEW_MISSING = 0.05  # like the next, a share of the value that new routes would gain
ASCENT_HARDLY_ANY_MISSING = 0.005
ASCENT_NEARLY_FEASIBLE = 0.01

# ---------------------------------------------------------------- cuts

CAPACITY_CUT_VIOLATION = 0.01  # the least that is worth a row
NEW_CAPACITY_CUTS = 60  # of one period in one round
# A set grows by the customer most tied to it. These multiples of a customer's share of a vehicle
# are added to that, since a heavy one brings the set nearer to needing one more vehicle.
LOAD_BONUSES = (0.0, 1.0, -1.0, 3.0)
SUBSET_ROW_VIOLATION = 0.02
SUBSET_ROW_CANDIDATES = 50_000
NEW_SUBSET_ROWS = 40  # of one period in one round
NEW_SUBSET_ROWS_PER_CUSTOMER = 4  # spread out, they do more for the bound
LINK_VIOLATION = 0.02
CUT_SLACK = 1e-3  # a cut that the solution is this far from is dropped
STALLS = 2  # rounds of subset rows that may gain too little
CAPACITY_CUTS_MUST_GAIN = 3  # times as much, since they tail off sooner

# ---------------------------------------------------------------- the tree

TAILING_OFF = 0.03  # of the gap: column generation may stop this far from the LP's value
TAILING_OFF_WITH_DEPOTS = 1e-3  # the same while depots are undecided, as a share of the value
STALL_GAIN = 0.03  # a round of cuts that closes less of the gap has stalled
ROUGH_STALL_GAIN = 0.06  # the same, for a round without exact pricing
# Exact pricing with more labels is put off while the gap is a larger share of the bound.
LABELS_FOR_ROUGH_CUTS = 8000
WIDE_GAP = 0.004
GAP_SHRINK = 0.8  # arcs are fixed again once the gap is down to this share
# After an enumeration has failed, the next waits until the gap is down to a share of that one's:
# this power of the share of paths that were extended, but no less than LEAST_HOPE.
HOPE_POWER = 0.7
LEAST_HOPE = 0.3
# The search for better plans starts from this share of the gap, or of a guess at a wide one.
PLAN_SEARCH_SHARE = 0.15
PLAN_SEARCH_WIDEST_GAP = 0.05
PLAN_SEARCH_WIDENING = 1.5
# The nodes' relative gaps are added up, and a dive is due when the sum reaches GAPS_PER_DIVE.
GAPS_PER_DIVE = 0.12
LEAST_GAP_FOR_DIVING = 0.01  # a narrower gap adds nothing, since the best plan is then good
WIDEST_GAP_FOR_DIVING = 0.06  # a wider gap adds only this, since a dive takes as long as two nodes
ARCS_PER_DIVING_STEP = 3  # in each period
STRONG_BRANCHING_PIVOTS = 40
LEAST_BRANCHING_GAIN = 1e-4  # so that a side without any gain does not hide the other side's
# A link of the spanning tree parts two clusters if it is so many deviations above the mean.
CLUSTER_DEVIATIONS = 0.5

# ---------------------------------------------------------------- combining a pool's routes
# Work is counted in steps of the compiled search, so that a count is the same on any machine.

LEAST_WORK_PER_ROUTE = 2000  # with less work allowed, a pool is not worth an attempt
LAST_ATTEMPT = 10  # times the usual work, before branching
# Linked periods are far harder to combine, so the tree learns how small their pool must be.
FIRST_LINKED_POOL = 10_000.0
LINKED_POOL_AFTER_SUCCESS = 1.1
LINKED_POOL_AFTER_FAILURE = 0.8
TRIAL_SHARES = (0.1, 0.25, 0.5)  # of the gap, in which each period's best solution is looked for
LEAST_BREADTH = 1e-3  # what the dearest set counts for, in choosing a customer
# The steps that each of these takes: in the exact cover, in chaining periods, in the relaxation of
# linked periods, and in their dynamic program.
WORK_OF_A_TRIAL = 50
WORK_OF_A_CANDIDATE = 10
WORK_OF_A_SOLUTION = 30
WORK_OF_A_STATE = 20_000
WORK_OF_A_LINK = 300
WORK_OF_A_RELAXED_PAIR = 5
WORK_OF_A_RELAXED_ARC = 30
WORK_OF_A_PAIR = 10
WORK_OF_A_PARTIAL_PLAN = 150
# Limits for the memory's sake.
MOST_PERIOD_SOLUTIONS = 1_000_000
MOST_LINKS = 5_000_000  # of one period
PAIRS_AT_ONCE = 500_000
MOST_RELAXED_ARCS = 20_000_000
MOST_NUMBERS_IN_PARTIAL_PLANS = 60_000_000

# ---------------------------------------------------------------- stretches of a front

FEW_CUSTOMERS = 15  # in a period; up to here, the first window is the whole front
FEW_LINKED_CUSTOMERS = 8  # the same where stock or waiting links the periods
WINDOW_GROWTH = 2.0  # at most, like the next, from one window to the next
WINDOW_SHRINKING = 0.6
WINDOW_OVERHANG = 1.4  # a window is widened by up to this, so that no sliver is left
LATENCY_OUTWEIGHS = 1.5  # times the cost's share of the bound: then it is the objective
# A round of cuts has stalled if it gains a smaller share of the gap. If the pool then turns out too
# large, the second share applies.
STRETCH_STALL_GAINS = (0.08, 0.02)
STALL_GAIN_ON_A_POOL = 0.06
NARROW_GAP = 0.4  # like the next, a share of a gap that gives a pool of a good size
STRETCH_TAILING_OFF = 0.05
# Known plans may be poor, so gaps start from these shares of the bound, and widen as they must.
FIRST_ENUMERATION_GAP = 2e-3
FIRST_COMBINING_GAP = 1e-3
LEAST_WIDENING = 1.2
BOLD_WIDENING = 1.45
MOST_WIDENING = 3.0
# The size of a pool, and the work of combining it, grow about like these powers of the gap.
ENUMERATION_POWER = 4
COMBINING_POWER = 8
# A pool should take about as long to enumerate as its LP took, and so should a sweep of it.
POOL_ROUTES_PER_LABEL = 4
SMALLEST_GOOD_POOL = 5000
SWEEP_WORK_PER_ROUTE = 500
LEAST_SWEEP_WORK = 2 * 10**7
TELLING_CROWDING = 0.1  # a smaller share of a good size says little about the best gap
DEAR_SWEEP = 0.5  # a share of the work that a sweep should take
SWEEP_EXTRA = 1.1  # times the gap that a dear sweep needs, to serve its neighbours as well
MOST_UPPER_BOUNDS_PER_SWEEP = 20  # each earns the sweep a share of work
POOL_OVERSIZE = 2.5  # a pool may be this much larger than is good, to leave no upper bound over
STRETCH_PATHS = 25  # times as many as one node of a tree may enumerate
STRETCH_LABELS = 2  # times as many as its LP may take

# ---------------------------------------------------------------- the lines of `bound`

MOST_LINES = 40
LEAST_GAIN_OF_A_LINE = 2e-4  # a new line must promise this share of the objective
NEW_LINE_APPEAL = 5  # a new line gains all its promise, and cuts a fifth of the gap
LINE_STALL_GAIN = 5e-5  # a share of the bound
# Column generation may stop this share of the bound short of the LP's value. Each round halves it.
FIRST_LINE_TAILING_OFF = 5e-4
LAST_LINE_TAILING_OFF = 1e-5
LINE_LABELS = 150_000  # more subset rows than this allows would be slow to check
GAP_WITHOUT_PLANS = 0.01
