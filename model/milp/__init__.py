"""The MILP methods around `model/paper.py`: formulations, solvers and the solve loop."""
