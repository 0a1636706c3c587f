"""`solve` and its schedule.

Users import their part of these names from `mnlrank`; the rest serve the schemes.
"""

from ._schedule import Schedule
from ._solve import solve, w_ordering
from .bound import CompletionBound, completion_bound
from .run import (
    MEMORY_LIMIT,
    ROUNDING,
    Problem,
    Progress,
    Run,
    SurvivalFunction,
)

__all__ = [
    "MEMORY_LIMIT",
    "ROUNDING",
    "CompletionBound",
    "Problem",
    "Progress",
    "Run",
    "Schedule",
    "SurvivalFunction",
    "completion_bound",
    "solve",
    "w_ordering",
]
