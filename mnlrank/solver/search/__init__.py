"""Better rankings: annealing, and the exact searches that the bound prunes."""

from ._anneal import Annealer
from ._closing import Closing
from ._local_search import LocalSearch
from ._sorts import offer_sorted_orders

__all__ = ["Annealer", "Closing", "LocalSearch", "offer_sorted_orders"]
