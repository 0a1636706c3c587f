"""The survival function g(p, W): the share of shoppers still searching after p products of total weight W.

Weight rises and reservation prices fall, so that needs no history, and every objective is a sum over steps:

    value = Σ_p g(p, W_p) · (payoff after product p + 1 - payoff before it) - search costs of that position.
"""

import numpy as np

cimport cython

from mnlrank._core cimport WELFARE

from ...model import OBJECTIVES


def suffix_sums(amounts):
    """(rows, K + 1) sums of each row from each column on."""
    sums = np.zeros((amounts.shape[0], amounts.shape[1] + 1))
    np.cumsum(amounts[:, ::-1], axis=1, out=np.flip(sums, axis=1)[:, 1:])
    return sums


@cython.final
cdef class SurvivalFunction:
    """Incomplete, and not to be used, if `deadline` is reached while it is built."""

    def __init__(self, problem, deadline):
        arrays = problem.arrays
        self.objective = OBJECTIVES.index(problem.objective)
        self.depth = problem.depth
        self.segments = len(arrays.proportions)
        self.rows = min(problem.depth, problem.settled + 1)

        thresholds = np.empty((self.rows, self.segments))
        searching = np.empty((self.rows, self.segments + 1))
        search_costs = np.empty((self.rows if self.objective == WELFARE else 0, self.segments + 1))
        self.thresholds, self.searching, self.search_costs = thresholds, searching, search_costs
        for placed in np.array_split(np.arange(self.rows), min(self.rows, 1 + thresholds.size // 2**16)):
            if deadline.check():
                return
            unsorted = problem.thresholds(placed)
            order = np.argsort(unsorted, axis=1)
            thresholds[placed] = np.take_along_axis(unsorted, order, axis=1)
            proportions = arrays.proportions[order]
            searching[placed] = suffix_sums(proportions)
            if self.objective == WELFARE:
                columns = np.minimum(placed, arrays.search_costs.shape[1] - 1)
                search_costs[placed] = suffix_sums(proportions * arrays.search_costs[order, columns[:, None]])
