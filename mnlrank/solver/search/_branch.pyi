from ..._common import Floats, Integers
from ..bound import Grid, PathTable

WIDEST: int

def bytes_per_width(depth: int) -> int: ...

class Branching:
    bound: float
    is_fragile: bool
    peak: float
    prefixes: int
    def __init__(
        self, table: PathTable, grid: Grid, multipliers: Floats, width: int, thin: bool, strict: bool
    ) -> None: ...
    def run(self, incumbent: float) -> Integers | None: ...
