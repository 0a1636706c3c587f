"""A shop's tables in and out, batches, reports and plots. Import its public names from `mnlrank`."""

from ._batch import solve_many
from ._pages import read_instance
from ._plot import plot

__all__ = ["plot", "read_instance", "solve_many"]
