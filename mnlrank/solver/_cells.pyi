from ._grid import Grid
from ._table import Table
from ._takings import Takings

def fill_cells(table: Table, grid: Grid, coarser: Table | None, takings: Takings | None) -> None: ...
