from .._tables import Budget
from .._typing import Integers
from ..solver._page import Page

class Layers:
    best: float
    guesses: int
    merged: int
    pruned: int
    states: int
    finished: bool
    next_work: int
    def __init__(self, page: Page, layers: int, unit: float, budget: Budget, prunes: bool) -> None: ...
    def advance(self, incumbent: float) -> bool: ...
    def best_steps(self) -> tuple[Integers, Integers]: ...
    def release(self) -> None: ...
