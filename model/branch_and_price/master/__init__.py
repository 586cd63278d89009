"""The master problem: a linear program over routes, its rows and its duals."""
