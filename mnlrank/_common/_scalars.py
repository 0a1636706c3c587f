"""Checks of single arguments."""

import math
import numbers
from typing import Any


def checked_whole_number(name: str, value: Any, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def checked_number(name: str, value: Any, below: float = math.inf) -> float:
    """A real number in [0, below)."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not 0 <= float(value) < below:
        upper = "finite" if below == math.inf else f"below {below:g}"
        raise ValueError(f"{name} must be at least 0 and {upper}, not {value}")
    return float(value)


def check_progress(value: Any) -> None:
    if value is not None and not isinstance(value, bool) and not callable(value):
        raise TypeError(f"progress must be True, False or a callable, not {value!r}")
