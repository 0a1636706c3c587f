from ..._common import Floats
from ._grid import Grid
from ._paths import PathTable

class Multipliers:
    bound: float
    sweeps: int
    work: int
    def __init__(self, table: PathTable, grid: Grid, coarser: Multipliers | None = None) -> None: ...
    @property
    def values(self) -> Floats: ...
    def tune(
        self, incumbent: float, target: float, least_sweeps: int, most_sweeps: int, least_progress: float
    ) -> None: ...
