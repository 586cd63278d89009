"""Column generation over routes: proved bounds at any size, and branch-cut-and-price.

Read the files in this order. problem, routes and rows hold the data. master is the linear
program, duals turns its prices into a bound, and labelling finds the routes that it lacks.
relaxation runs that loop and adds cuts. lines uses it to bound the whole front, and tree to
prove an optimum.
"""
