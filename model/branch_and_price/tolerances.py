"""Every allowance for rounding in branch-cut-and-price, each with its reason.

Proofs rest on these, unlike on the constants in tuning.py. A certificate is checked without them.
"""

from ...instances.results.pareto import TIE

# ---------------------------------------------------------------- the data

# Where a load or a time is a hair from fitting, it counts as fitting. The checker rounds otherwise.
AMPLE = 1 + 1e-9
STOCK_ALLOWANCE = 1 + 3 * TIE  # a little above the checker's, so our bounds are below its own

# ---------------------------------------------------------------- the master's solution
# The master is scaled so that a customer adds about 10, and HiGHS solves it to about 1e-9.

NEGATIVE = -1e-7  # a reduced cost above this is noise, and brings no column
USED = 1e-7  # a smaller share of a column is noise
FRACTIONAL = 1e-5  # a count that is nearer to a whole number is not branched on

# ---------------------------------------------------------------- reduced costs

# One reduced cost, added up in two orders, differs by less than this. So a threshold is raised by
# it wherever a route that is left out would be lost to the proof.
REDUCED_COST = 1e-7
COMPLETION_BOUND = 1e-6  # the same for a completion bound, which is a sum of its own
EQUAL_REDUCED_COSTS = 1e-10  # of two paths that differ only in direction, one may go

# ---------------------------------------------------------------- bounds

# A Lagrangian bound is lowered by this share of the size of its terms, for each node, vehicle and
# row. That covers our own rounding errors, and the checker's rounding of the data to integers.
BOUND_ROUNDING = 32 * 2.0**-52
SHAVED = 1e-9  # a line of `bound` loses this share of its terms, as a wide margin
TRIFLE = 1e-199  # keeps a line's value below its bound, even where that is 0

# ---------------------------------------------------------------- steps of an objective
# A step is the unit of an objective, or its resolution. A better plan is better by a whole step.

CUTOFF_STEPS = 0.9  # a bound this near to the best plan closes a node
LEAD_STEPS = 0.97  # a route that is this far ahead replaces another, in any plan
TIE_STEPS = 0.1  # values this close count as tied
WHOLE_STEP = 0.999  # equal values may have been added up differently
# A certificate's boxes end a little short of what the search closed, for the checker's rounding.
BOX_STEPS = 0.95
BOX_SHARE_OF_BOUND = 1 - 1e-9
GAP_MARGIN = 1.0001  # times the gap that an upper bound needs, so rounding cannot leave it out
