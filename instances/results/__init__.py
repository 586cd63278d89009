"""What solvers give: plans, fronts and bounds, and the fingerprint of their instance."""
