"""Better rankings: annealing, and the exact searches that the bound prunes."""

from ._anneal import Annealer
from ._closing import Closing
from ._local_search import LocalSearch

__all__ = ["Annealer", "Closing", "LocalSearch"]
