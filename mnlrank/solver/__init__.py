"""The anytime solver. Import its public names from `mnlrank`."""

from ._solve import solve, w_ordering

__all__ = ["solve", "w_ordering"]
