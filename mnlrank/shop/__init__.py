"""From columns to pages, and many pages ranked at once.

Users import their part of these names from `mnlrank`.
"""

from ._batch import solve_many
from ._pages import Page, Shop, read_instance, read_shop
from ._ranking import Rankings, Request, options_for, rank_groups, rank_page
from ._read_options import DEFAULT_CONVERSION, DEFAULT_COST_GROWTH, HIDDEN_ROWS, ReadOptions
from ._stock import read_sold_out, sold_out_in

__all__ = [
    "DEFAULT_CONVERSION",
    "DEFAULT_COST_GROWTH",
    "HIDDEN_ROWS",
    "Page",
    "Rankings",
    "ReadOptions",
    "Request",
    "Shop",
    "options_for",
    "rank_groups",
    "rank_page",
    "read_instance",
    "read_shop",
    "read_sold_out",
    "sold_out_in",
    "solve_many",
]
