"""The model: instances, objectives and results. Import its public names from `mnlrank`."""

from ._instance import Instance
from ._objectives import market_share, revenue, stopping_points, welfare
from ._result import Result
from ._search_costs import reservation_prices
from ._stress import StressTest, stress_test

__all__ = [
    "Instance",
    "Result",
    "StressTest",
    "market_share",
    "reservation_prices",
    "revenue",
    "stopping_points",
    "stress_test",
    "welfare",
]
