"""Proving bounds and optima afresh, with no LP solver and none of the solvers' code.

docs/certificates.md gives the argument. The files follow it in this order:

corners.py     which regions must be empty of plans for a claim to hold
tree.py        the steps that prove a region empty
argument.py    the bound that any prizes and penalties give
search.py      the least reduced cost, and what lies within a gap; labelling.py is its loop
pool.py        the same, once the routes are listed
combining.py   all plans that listed routes make; partitions.py is its loop

data.py and fleet.py lay out the instance, and verifying.py runs the checks within their limits.
"""
