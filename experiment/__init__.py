"""Work that needs solvers and the validator together: `verify`'s cross-check, and `bench`."""

from .benching import Campaign, bench

__all__ = ["Campaign", "bench"]
