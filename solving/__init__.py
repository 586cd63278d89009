"""The entry points of the exact methods. They hand the heuristic to `model` as an argument."""
