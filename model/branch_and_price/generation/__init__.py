"""Column generation: the loop between the master and the pricing problems."""
