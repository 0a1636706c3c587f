"""One call of a ranking method: its problem, its limits, and the best ranking and bound so far."""

from ._audience import Audience
from ._display import live_line
from ._problem import ROUNDING, Problem
from ._run import MEMORY_LIMIT, LimitReached, Progress, Run, cancelled_by, crew_of, limit_of

__all__ = [
    "MEMORY_LIMIT",
    "ROUNDING",
    "Audience",
    "LimitReached",
    "Problem",
    "Progress",
    "Run",
    "cancelled_by",
    "crew_of",
    "limit_of",
    "live_line",
]
