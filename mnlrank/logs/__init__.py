"""From a shop's log to a fit, and from a fit to rankings.

Users import their part of these names from `mnlrank`.
"""

from ..fitting import Lift
from ._columns import Columns
from ._facts import Facts
from ._fit import Fit, facts_of, load_pages, save_pages
from ._fitting import fit, fit_log, fit_many, fit_pages
from ._log import Log, read_log, read_pages
from ._pages import FittedPage, lift_objective, shop_of
from ._ranking import explored
from ._storage import is_saved_fit
from ._verdict import limits, verdict

__all__ = [
    "Columns",
    "Facts",
    "Fit",
    "FittedPage",
    "Lift",
    "Log",
    "explored",
    "facts_of",
    "fit",
    "fit_log",
    "fit_many",
    "fit_pages",
    "is_saved_fit",
    "lift_objective",
    "limits",
    "load_pages",
    "read_log",
    "read_pages",
    "save_pages",
    "shop_of",
    "verdict",
]
