"""Route enumeration: listing all routes within a gap, and combining them into plans."""
