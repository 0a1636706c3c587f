"""What the revenue bound needs to know about takings, R = Σ price · weight. _cells.pyx uses it."""

import numpy as np

from ..._common import Floats
from ..run import Audience, Run, suffix_sums
from ._grid import Grid

_LINES = 80


class Takings:
    """Ceilings on the takings of a prefix.

    For any rate t, p products of weight W have R = tW + Σ (price_i - t) w_i, and that sum is at most the
    sum of its p largest positive terms. Each rate thus gives a line above R; the ceiling is the lowest.

    Attributes:
        best_payoff: No set of products earns more.
    """

    def __init__(self, run: Run) -> None:
        problem = run.problem
        weights, prices, rules = problem.instance.weights, problem.instance.selling_prices, problem.rules
        assert prices is not None
        self.best_payoff = run.prepare(lambda: problem.best_payoff)
        sample = prices[:: 1 + len(prices) // 10_000]
        evenly = np.linspace(0, 1, _LINES // 2)
        self.rates = np.unique(
            [*np.quantile(sample, evenly), *np.quantile(sample, 0.9) * evenly, prices.max()]
        )

        self._intercepts = np.zeros((problem.depth + 1, len(self.rates)))
        is_pinned = np.isin(np.arange(problem.depth), rules.positions)
        free_places = problem.depth - int(is_pinned.sum())
        for line, rate in enumerate(self.rates):
            if run.stopped():
                return
            with np.errstate(over="ignore"):
                margins = np.maximum((prices - rate) * weights, 0.0)
            terms = np.empty(problem.depth)
            terms[is_pinned] = margins[rules.products[rules.positions < problem.depth]]
            if free_places:
                margins[rules.products] = 0.0
                # Partitioning is slow among many equal entries, so only enough zeros stay.
                margins = np.append(margins[margins > 0], np.zeros(free_places))
                margins.partition(-free_places)
                terms[~is_pinned] = np.sort(margins[-free_places:])[::-1]
            self._intercepts[1:, line] = np.cumsum(terms)

    def intercepts(self, grid: Grid) -> Floats:
        """(rows, lines). The last row may stand for every later one, so it takes the deepest."""
        return np.vstack([self._intercepts[: len(grid.low) - 1], self._intercepts[-1]])

    def discounted(self, grid: Grid, audience: Audience) -> Floats:
        """Σ θ_k κ_kp over the suffixes of each row, with κ_kp = 1 / (1 + the most weight it can stop at).

        A segment that stops in row p + 1 was under its threshold in row p, and moved by a live shift.
        """
        problem, width = grid.problem, grid.cell_width
        placed = np.arange(len(grid.low) - 1 + grid.has_tail)
        following = np.minimum(placed + 1, len(grid.low) - 1)
        steps = np.max(np.broadcast_to(grid.shifts + 1, grid.live.shape), axis=1, where=grid.live, initial=0)
        thresholds = problem.thresholds(placed)
        reached = np.minimum(thresholds, width * grid.high[placed, None]) + width * steps[placed, None]
        reached = np.minimum(reached, width * grid.high[following, None])
        reached = np.where(width * grid.low[placed, None] < thresholds, reached, 0.0)
        most = np.maximum.accumulate(reached[::-1])[::-1]
        order = audience.segment_order[np.minimum(placed, audience.rows - 1)]
        return suffix_sums(np.take_along_axis(problem.instance.proportions / (1 + most), order, axis=1))
