"""Branch-cut-and-price: the exact method `price`, and the lines of `bound`.

docs/architecture.md takes the folders in turn.
"""
