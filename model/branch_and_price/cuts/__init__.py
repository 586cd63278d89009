"""Cutting planes: capacity cuts, subset rows, and when to stop adding them."""
