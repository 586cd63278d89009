"""All that reaches into numba's compiler. It halves the time to compile, and speeds up calls.

Importing these modules fails if the parts that they rely on have changed. compiling.py then falls
back to numba's public decorators.
"""
