"""Column generation over routes: proved bounds at any size, and branch-cut-and-price.

docs/architecture.md lists the files in the order in which to read them.
"""
