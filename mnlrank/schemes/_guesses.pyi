from .._native import Budget, Crew
from ._lattice import Lattice
from ._layout import Layout
from ._ptas import Grid

class Guesses(Lattice):
    def __init__(self, layout: Layout, budget: Budget, crew: Crew, grid: Grid) -> None: ...
