from .._common import Floats, Integers
from .._native import Budget, ThreadPool
from ._lattice_scheme import LatticeInput

class Lattice:
    best: float
    guesses: int
    merged: int
    pruned: int
    states: int
    finished: bool
    next_work: int
    def __init__(
        self, lattice_input: LatticeInput, budget: Budget, pool: ThreadPool, careful: bool
    ) -> None: ...
    def prune_by(self, table: Floats, cell_width: float, multipliers: Floats) -> None: ...
    def advance(self, incumbent: float) -> bool: ...
    def best_steps(self) -> tuple[Integers, Integers]: ...
    def release(self) -> None: ...
