"""Lines below the front from weighted sums, and writing proofs down as certificates."""
