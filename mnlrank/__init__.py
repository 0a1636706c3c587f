"""Rank products for shoppers who search from the top and then choose by multinomial logit."""

try:
    import mnlrank._core  # noqa: F401
except ModuleNotFoundError as error:
    if error.name != "mnlrank._core":
        raise
    raise ImportError(
        "this copy of mnlrank has not been built. Run `pip install -e .` in the checkout; "
        "or, to use a copy that is already installed, start Python in another folder."
    ) from None

from . import hardness
from .model import (
    Instance,
    Result,
    StressTest,
    market_share,
    reservation_prices,
    revenue,
    stopping_points,
    stress_test,
    welfare,
)
from .schemes import fptas, lwp, ptas, qptas
from .solver import solve, w_ordering

__version__ = "0.1.0"

__all__ = [
    "Instance",
    "Result",
    "StressTest",
    "fptas",
    "hardness",
    "lwp",
    "market_share",
    "ptas",
    "qptas",
    "reservation_prices",
    "revenue",
    "solve",
    "stopping_points",
    "stress_test",
    "w_ordering",
    "welfare",
]
