"""The upper bound: a longest path through a table, with charges on the products.

Each proof heads its file.
"""

from ._bound import Bound
from ._completion import CompletionBound, completion_bound
from ._grid import Grid, first_cell_width
from ._kinds import Kinds
from ._paths import PathTable
from ._takings import Takings
from ._tracking import Tracking

__all__ = [
    "Bound",
    "CompletionBound",
    "Grid",
    "Kinds",
    "PathTable",
    "Takings",
    "Tracking",
    "completion_bound",
    "first_cell_width",
]
