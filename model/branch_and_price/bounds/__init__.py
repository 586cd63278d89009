"""Lines below the front from weighted sums, and writing dual solutions down as certificates."""
