"""How far plans are from optimal: gaps, indicators and certificates."""
