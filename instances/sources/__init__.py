"""Instances that are bundled or generated."""
