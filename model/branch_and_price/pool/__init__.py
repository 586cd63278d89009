"""Route enumeration: enumeration all routes within a gap, and combining them into plans."""
