"""The anytime solver. Import its public names from `mnlrank`."""

from ._solve import w_ordering

__all__ = ["w_ordering"]
