"""One call of a ranking method: its problem, its limits, and the best ranking and bound so far."""

from ._audience import Audience, suffix_sums
from ._problem import Problem
from ._run import MEMORY_LIMIT, LimitReached, Progress, Run, cancelled_by

__all__ = [
    "MEMORY_LIMIT",
    "Audience",
    "LimitReached",
    "Problem",
    "Progress",
    "Run",
    "cancelled_by",
    "suffix_sums",
]
