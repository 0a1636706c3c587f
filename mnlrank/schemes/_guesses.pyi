from .._native import Budget, Crew
from ._family import Grid
from ._lattice import Lattice
from ._layout import Layout

class Guesses(Lattice):
    def __init__(self, layout: Layout, budget: Budget, crew: Crew, careful: bool, grid: Grid) -> None: ...
