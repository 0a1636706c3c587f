"""One call of a ranking method: its problem, its limits, and the best ranking and bound so far."""

from ._problem import ROUNDING, Problem
from ._run import MEMORY_LIMIT, Progress, Run
from ._survival import SurvivalFunction

__all__ = [
    "MEMORY_LIMIT",
    "ROUNDING",
    "Problem",
    "Progress",
    "Run",
    "SurvivalFunction",
]
