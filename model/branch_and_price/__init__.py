"""Branch-cut-and-price: the exact method `price`, and the lines of `bound`.

docs/branch-and-price.md takes the folders in turn, on three villages.
"""
