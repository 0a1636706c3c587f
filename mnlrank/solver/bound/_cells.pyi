from ._envelope import RevenueEnvelope
from ._grid import Grid
from ._paths import PathTable

def fill_cells(
    table: PathTable, grid: Grid, coarser: PathTable | None, envelope: RevenueEnvelope | None
) -> None: ...
