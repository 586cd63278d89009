"""Proving bounds and optima afresh, with no LP solver and none of the solvers' code.

reference.py is a whole checker in one file, and defines the format. The other files are the fast
checker. docs/certificates.md gives the argument, and the files follow it in this order:

claims.py      which boxes must be empty of plans for a claim to hold
tree.py        the steps that prove boxes empty
argument.py    the bound that any prizes and penalties give
search.py      the least reduced cost, and what lies within a gap (labels.py, labelling.py)
pool.py        the same, once the routes are listed
combining.py   all plans that listed routes make (period_solutions.py, partitions.py)
linked.py      the same, where stock or waiting links the periods (lookahead.py)

data.py, arcs.py, steps.py and fleet.py lay out the instance, in the whole numbers of ticks.py.
verifying.py runs the checks within their limits.
"""
