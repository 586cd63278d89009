"""Instances that are bundled, generated, or made from others."""
