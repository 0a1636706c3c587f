from ..._common import Floats
from ..._native import Deadline, ThreadPool
from ..run import SurvivalFunction
from ._grid import Grid

KERNELS: list[str]
BYTES_PER_CELL: int
PADDING: int

class PathTable:
    work: int
    revenue_multiplier: float
    def __init__(
        self, grid: Grid, survival: SurvivalFunction, deadline: Deadline, pool: ThreadPool
    ) -> None: ...
    def use_kernel(self, name: str) -> None: ...
    def sweep(self, multipliers: Floats, revenue_multiplier: float = 0.0) -> float: ...
    def completions(self, row: int) -> Floats: ...
    def best_path(self) -> list[tuple[int, float, float]]: ...
    def prune(self, floor: float) -> None: ...
