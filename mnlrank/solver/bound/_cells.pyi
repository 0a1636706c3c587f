from ._grid import Grid
from ._paths import PathTable
from ._takings import Takings

def fill_cells(table: PathTable, grid: Grid, coarser: PathTable | None, takings: Takings | None) -> None: ...
