from .._common import Floats, Integers
from .._native import Budget, Crew
from ._layout import Layout

class Lattice:
    best: float
    guesses: int
    merged: int
    pruned: int
    states: int
    finished: bool
    next_work: int
    def __init__(self, layout: Layout, budget: Budget, crew: Crew, careful: bool) -> None: ...
    def prune_by(self, table: Floats, cell_width: float, charges: Floats) -> None: ...
    def advance(self, incumbent: float) -> bool: ...
    def best_steps(self) -> tuple[Integers, Integers]: ...
    def release(self) -> None: ...
