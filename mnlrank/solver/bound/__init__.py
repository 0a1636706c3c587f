"""The upper bound: a Lagrangian relaxation, solved as a longest path through a table.

Each proof heads its file.
"""

from ._bound import Bound
from ._completion import CompletionBound, completion_bound
from ._envelope import RevenueEnvelope
from ._extent import first_cell_width
from ._grid import Grid
from ._paths import PathTable
from ._product_types import ProductTypes
from ._tracking import Tracking

__all__ = [
    "Bound",
    "CompletionBound",
    "Grid",
    "PathTable",
    "ProductTypes",
    "RevenueEnvelope",
    "Tracking",
    "completion_bound",
    "first_cell_width",
]
