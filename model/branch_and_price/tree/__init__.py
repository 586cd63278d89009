"""Branch and bound: nodes, cutoffs and branching."""
