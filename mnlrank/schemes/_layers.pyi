from .._common import Integers
from .._native import Budget
from ..solver import Problem

class Layers:
    best: float
    guesses: int
    merged: int
    pruned: int
    states: int
    finished: bool
    next_work: int
    def __init__(
        self, problem: Problem, layers: int, unit: float, budget: Budget, prunes: bool, careful: bool
    ) -> None: ...
    def advance(self, incumbent: float) -> bool: ...
    def best_steps(self) -> tuple[Integers, Integers]: ...
    def release(self) -> None: ...
