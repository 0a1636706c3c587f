"""From a shop's log to a fit, and from a fit to rankings.

Users import their part of these names from `mnlrank`.
"""

from ..fitting import Lift
from ._columns import Columns
from ._diagnostics import UNSEEN, failures
from ._fit import Fit, load_pages, results_of, save_pages
from ._fitting import fit, fit_log, fit_many, fit_pages
from ._log import Log, NoChoicesError, read_log, read_pages
from ._pages import FittedPage, lift_objective, shop_of
from ._ranking import explored
from ._results import FitResults
from ._rows import INVALID, numbers, opened, read_flags, read_ids, read_labels
from ._storage import is_saved_fit
from ._verdict import limits, verdict

__all__ = [
    "INVALID",
    "UNSEEN",
    "Columns",
    "Fit",
    "FitResults",
    "FittedPage",
    "Lift",
    "Log",
    "NoChoicesError",
    "explored",
    "failures",
    "fit",
    "fit_log",
    "fit_many",
    "fit_pages",
    "is_saved_fit",
    "lift_objective",
    "limits",
    "load_pages",
    "numbers",
    "opened",
    "read_flags",
    "read_ids",
    "read_labels",
    "read_log",
    "read_pages",
    "results_of",
    "save_pages",
    "shop_of",
    "verdict",
]
