"""The compiled loops of the pricing solver. They fill arrays that the caller provides."""
