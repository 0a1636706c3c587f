from ..._common import Floats, Integers
from ..bound import Grid, PathTable

BYTES_PER_BIN: int

def binned_search(table: PathTable, grid: Grid, settings: list[tuple[Floats, float]]) -> list[Integers]: ...
