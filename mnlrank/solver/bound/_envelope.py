"""An upper envelope of the cumulative revenue R = Σ selling price · weight, for the bound in _cells.pyx."""

import itertools

import numpy as np

from ..._common import Floats, Integers
from ..._native import DeadlineReached
from ..run import Run
from ._extent import last_row

_STRETCHES = 24  # of rates. Few products matter within one, so its lines are cheap.
_LINES = 16  # in a stretch
_MOST_TERMS = 100_000  # lines times products in a stretch
_MOST_CONTENDERS = 2000  # of one line
_MOST_STOPS = 256  # positions that the guesses look at


class RevenueEnvelope:
    """Lines above the cumulative revenue of every prefix, and first guesses that follow from them.

    For any rate τ, p products of weight W have R = τW + Σ w_i (price_i - τ). That sum is at most the positive
    margins w_i (price_i - τ) of the pinned ones among them, plus the largest positive margins of as many free
    products as are left. Each rate thus gives a line above R.

    Attributes:
        rates, intercepts: (lines,) ascending, and (rows, lines). A tail has those of the deepest position.
        contenders: Per product, whether it counts in some line.
        multipliers, tilt: Guesses at each product's λ per unit of μ, and at the best tilt.
    """

    def __init__(self, run: Run) -> None:
        problem = self._problem = run.problem
        assert problem.instance.selling_prices is not None
        self._weights, self._selling_prices = problem.instance.weights, problem.instance.selling_prices
        self.contenders = np.zeros(len(self._weights), dtype=bool)
        self._is_pinned = np.isin(np.arange(problem.depth), problem.rules.positions)

        highest = max(float(self._selling_prices.max()), 1e-290)
        lowest = min(max(run.value / 4, 1e-6 * highest), highest)
        edges = np.append(np.geomspace(highest, lowest, _STRETCHES), 0.0)
        rates, intercepts, cutoff = [], [], 0.0
        for upper, lower in itertools.pairwise(edges):
            if run.stopped():
                raise DeadlineReached
            # Margins rise as the rate falls. So one still under the last stretch's cutoff never counts.
            with np.errstate(over="ignore"):
                counts = self._weights * (self._selling_prices - lower) > cutoff
            counts[problem.rules.products] = False
            candidates = np.flatnonzero(counts)
            lines = min(max(_MOST_TERMS // (len(candidates) + problem.depth), 1), _LINES)
            rates.append(np.linspace(lower, upper, lines, endpoint=False))
            sums, cutoff = self._sum_best_margins(rates[-1], candidates, cutoff)
            intercepts.append(sums)
        self.rates = np.concatenate(rates[::-1])
        self.intercepts = np.ascontiguousarray(np.vstack(intercepts[::-1]).T)
        self._guess(run.order)

    def _margins(self, rates: Floats, products: Integers) -> Floats:
        with np.errstate(over="ignore"):
            return np.maximum(
                self._weights[products] * (self._selling_prices[products] - rates[:, None]), 0.0
            )

    def _sum_best_margins(self, rates: Floats, candidates: Integers, cutoff: float) -> tuple[Floats, float]:
        """The intercepts, given that no margin outside `candidates` exceeds `cutoff`; and the next cutoff."""
        problem, places = self._problem, int((~self._is_pinned).sum())
        margins = self._margins(rates, candidates)
        best = np.sort(np.hstack([margins, np.full((len(rates), places + 1), cutoff)]))[:, ::-1]
        self.contenders[candidates] |= (margins > best[:, [min(places, _MOST_CONTENDERS)]]).any(axis=0)
        terms = np.zeros((len(rates), problem.depth + 1))
        pinned = problem.rules.products[problem.rules.positions < problem.depth]
        terms[:, 1:][:, self._is_pinned] = self._margins(rates, pinned)
        terms[:, 1:][:, ~self._is_pinned] = best[:, :places]
        rows = np.append(np.arange(last_row(problem)), problem.depth)
        return np.cumsum(terms, axis=1)[:, rows], float(best[0, places])

    def _guess(self, order: Integers) -> None:
        """Good rankings keep close to the ceiling, so the lines that `order` touches are those that matter.

        Where shoppers stop at position p, repeating a product gains the excess of its margin over the p-th
        best. A multiplier of that much, summed over shoppers, takes the gain away.
        """
        problem, last = self._problem, len(self.intercepts) - 1
        page = np.ascontiguousarray(order[: problem.depth])
        stops = np.empty((1, len(problem.arrays.proportions)), dtype=np.int64)
        problem.scan.stopping_points(page[None], stops)
        shares: Floats = np.bincount(stops[0], problem.arrays.proportions).astype(float)
        if np.count_nonzero(shares) > _MOST_STOPS:
            quantiles = (np.arange(_MOST_STOPS) + 0.5) / _MOST_STOPS
            shares = np.bincount(np.searchsorted(np.cumsum(shares), quantiles)) / _MOST_STOPS
        positions = np.flatnonzero(shares)
        shares, rows = shares[positions], np.minimum(positions, last)

        seen = np.cumsum(self._weights[page])[positions - 1]
        with np.errstate(over="ignore"):
            lines = np.argmin(seen[:, None] * self.rates + self.intercepts[rows], axis=1)
        cutoffs = self.intercepts[rows, lines] - self.intercepts[rows - 1, lines]
        cutoffs[(rows == last) & (last < problem.depth)] = 0.0  # a tail has room for every product
        contenders = np.flatnonzero(self.contenders)
        excess = np.maximum(self._margins(self.rates[lines], contenders) - cutoffs[:, None], 0.0)
        self.multipliers = np.zeros(len(self._weights))
        self.multipliers[contenders] = np.einsum("p,pi", shares, excess)
        # The median rate over all the steps that shoppers take.
        steps = np.cumsum(np.bincount(lines, shares * positions))
        self.tilt = float(self.rates[np.searchsorted(steps, steps[-1] / 2)])
