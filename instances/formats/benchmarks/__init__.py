"""The file formats of the routing literature."""
