"""`solve` and its schedule.

Users import their part of these names from `mnlrank`; the rest serve the schemes.
"""

from ._schedule import Schedule
from ._solve import solve, w_ordering
from .bound import CompletionBound, completion_bound
from .run import (
    MEMORY_LIMIT,
    ROUNDING,
    Audience,
    LimitReached,
    Problem,
    Progress,
    Run,
    cancelled_by,
    crew_of,
    limit_of,
    live_line,
)

__all__ = [
    "MEMORY_LIMIT",
    "ROUNDING",
    "Audience",
    "CompletionBound",
    "LimitReached",
    "Problem",
    "Progress",
    "Run",
    "Schedule",
    "cancelled_by",
    "completion_bound",
    "crew_of",
    "limit_of",
    "live_line",
    "solve",
    "w_ordering",
]
