from .._typing import Floats
from ._grid import Grid
from ._table import Table

class Charges:
    bound: float
    sweeps: int
    work: int
    def __init__(self, table: Table, grid: Grid, coarser: Charges | None = None) -> None: ...
    @property
    def values(self) -> Floats: ...
    def tune(
        self, incumbent: float, target: float, least_sweeps: int, most_sweeps: int, least_progress: float
    ) -> None: ...
