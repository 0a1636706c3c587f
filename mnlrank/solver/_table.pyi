from .._control import Crew, Limit
from .._typing import Floats
from ._audience import Audience
from ._grid import Grid
from ._takings import Takings

KERNELS: list[str]
BYTES_PER_CELL: int
PADDING: int

class Table:
    work: int
    def __init__(
        self, grid: Grid, takings: Takings | None, audience: Audience, limit: Limit, crew: Crew
    ) -> None: ...
    def use_kernel(self, name: str) -> None: ...
    def completions(self, row: int) -> Floats: ...
    def best_path(self) -> list[tuple[int, float, float]]: ...
    def prune(self, floor: float) -> None: ...
