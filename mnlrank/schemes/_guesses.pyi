from .._core import GuessFamily
from .._native import Budget, ThreadPool
from ._lattice import Lattice
from ._lattice_scheme import LatticeInput

class Guesses(Lattice):
    def __init__(
        self,
        lattice_input: LatticeInput,
        budget: Budget,
        pool: ThreadPool,
        careful: bool,
        family: GuessFamily,
    ) -> None: ...
