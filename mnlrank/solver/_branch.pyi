from .._typing import Floats, Integers
from ._grid import Grid
from ._table import Table

WIDEST: int

def bytes_per_width(depth: int) -> int: ...

class Branching:
    bound: float
    is_fragile: bool
    prefixes: int
    def __init__(
        self, table: Table, grid: Grid, charges: Floats, width: int, thin: bool, strict: bool
    ) -> None: ...
    def run(self, incumbent: float) -> Integers | None: ...
