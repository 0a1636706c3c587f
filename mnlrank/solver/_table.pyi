from .._control import Crew, Limit
from .._typing import Floats
from ._audience import Audience
from ._grid import Grid

KERNELS: list[str]
BYTES_PER_CELL: int
PADDING: int

class Table:
    work: int
    def __init__(self, grid: Grid, audience: Audience, limit: Limit, crew: Crew) -> None: ...
    def use_kernel(self, name: str) -> None: ...
    def completions(self, row: int) -> Floats: ...
    def prune(self, floor: float) -> None: ...
