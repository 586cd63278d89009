"""The compiled code of the heuristics, and the arrays that it works on."""
