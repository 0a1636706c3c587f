"""Between search costs and reservation prices.

A shopper who has seen weight W expects to gain B(W) = E[ln(1 + W + w)] - ln(1 + W) from one more product.
The reservation price of a cost c is the W at which B(W) = c.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from .._common import ArrayLike, Floats, Integers
from . import checks

MAX_COSTS = 50_000_000  # entries in a table that is generated from a growth rate

_PANEL = 2.0
_DEGREE = 20
_LOWEST_PANEL, _HIGHEST_PANEL = -354, 20  # prices from 1e307 down to -1, as closely as float64 can tell


class Benefit:
    """The function B of a catalogue, and its inverse.

    In t = -ln(1 + W), B is the mean of ln(1 + w e^t), which is analytic within π of the real axis. So
    Chebyshev polynomials on short panels match it to rounding, and the catalogue is read a few dozen
    times however many values are asked for.
    """

    def __init__(self, weights: Floats) -> None:
        distinct, counts = np.unique(weights[weights > 0], return_counts=True)
        self._weights, self._shares = distinct, counts / len(weights)
        self._edge = cache(lambda panel: self._exact(panel * _PANEL))
        self._polynomial = cache(self._fit)

    def _exact(self, t: float) -> float:
        with np.errstate(over="ignore"):
            gains = np.log1p(self._weights * math.exp(t))
        overflowed = np.isinf(gains)
        gains[overflowed] = np.log(self._weights[overflowed]) + t
        return float((self._shares * gains).sum())

    def _fit(self, panel: int) -> "np.polynomial.Chebyshev":
        exact = np.vectorize(self._exact)
        return np.polynomial.Chebyshev.interpolate(exact, _DEGREE, [panel * _PANEL, (panel + 1) * _PANEL])

    def __call__(self, seen: Floats) -> Floats:
        t = -np.log1p(seen)
        panels = np.floor(np.minimum(t, -1e-300) / _PANEL).astype(np.int64)
        return _by_panel(panels, t, lambda panel, part: self._polynomial(panel)(part))

    def inverse(self, costs: Floats) -> Floats:
        distinct, spread = np.unique(costs.ravel(), return_inverse=True)
        # Bisect for the panel of each cost. One below the lowest stands for an infinite price.
        low = np.full(len(distinct), _LOWEST_PANEL - 1, dtype=np.int64)
        high = np.full_like(low, _HIGHEST_PANEL + 1)
        while (undecided := np.flatnonzero(high - low > 1)).size:
            middle = (low[undecided] + high[undecided]) // 2
            panels, which = np.unique(middle, return_inverse=True)
            above = np.array([self._edge(int(panel)) for panel in panels])[which] < distinct[undecided]
            low[undecided[above]], high[undecided[~above]] = middle[above], middle[~above]
        return _by_panel(low, distinct, self._invert_panel)[spread].reshape(costs.shape)

    def _invert_panel(self, panel: int, costs: Floats) -> Floats:
        if not _LOWEST_PANEL <= panel < _HIGHEST_PANEL:
            return np.full(len(costs), math.inf if panel < _LOWEST_PANEL else -1.0)
        polynomial = self._polynomial(panel)
        slope = polynomial.deriv()
        samples = np.linspace(panel * _PANEL, (panel + 1) * _PANEL, 512)
        t = np.interp(costs, polynomial(samples), samples)
        for _ in range(2):  # Newton's method doubles the five digits of the interpolation each time
            t -= (polynomial(t) - costs) / np.maximum(slope(t), 5e-324)
        return np.expm1(-np.clip(t, samples[0], samples[-1]))


def _by_panel(panels: Integers, values: Floats, function: Callable[[int, Floats], Floats]) -> Floats:
    results = np.empty_like(values)
    for panel in np.unique(panels):
        inside = panels == panel
        results[inside] = function(int(panel), values[inside])
    return results


def reservation_prices(costs: ArrayLike, weights: ArrayLike) -> Floats:
    """The weight seen at which looking at one more product is no longer worth its cost.

    For each cost c, it solves E[ln(1 + r + w)] - ln(1 + r) = c for r, with w drawn from `weights`. That is
    the optimal rule for stopping (section 1.1 of the paper).

    Args:
        costs: Search costs, in an array of any shape.
        weights: (n,) those of the catalogue.

    Returns:
        An array of the shape of `costs`. A cost of 0 gives `inf`. A cost that exceeds what a first
        product is worth gives a negative reservation price, never below -1.

    Raises:
        ValueError: If a cost or a weight is negative or not finite.

    Examples:
        >>> mnlrank.reservation_prices([0.2, 0.1], weights=[1.0]).round(2).tolist()
        [3.52, 8.51]
    """
    checked = np.asarray(checks.floats("costs", costs))
    checks.refuse_negative("costs", checked)
    return Benefit(checks.weights(weights)).inverse(checked)[()]


def prices_of_positions(costs: Floats, weights: Floats) -> Floats:
    """The prices (K, P - 1) of costs (K, P): after p products, the decision is about position p + 1."""
    prices = Benefit(weights).inverse(costs[:, 1:] if costs.shape[1] > 1 else costs)
    return np.minimum.accumulate(prices, axis=1)  # rounding must not make a price rise


def growing_costs(weights: Floats, first_costs: Floats, growth: Floats | float) -> Floats:
    """The table c · (1 + γ(p - 1)), up to a position p that nobody whose costs grow reaches."""
    growth = np.broadcast_to(growth, first_costs.shape)
    growing = (growth > 0) & (first_costs > 0)
    columns = 1
    if growing.any():
        benefit, least_seen = Benefit(weights), np.cumsum(np.sort(weights))
        while columns < len(weights):
            next_costs = (first_costs * (1 + growth * columns))[growing]
            columns, done = columns + 1, next_costs.min() > benefit(least_seen[columns - 1 : columns])[0]
            if done:
                break
            columns = min(columns + columns // 4, len(weights))
    if len(first_costs) * columns > MAX_COSTS:
        raise ValueError(
            f"{len(first_costs):,} segments that may look at {columns:,} positions need more than "
            f"{MAX_COSTS:,} search costs; merge segments, or raise cost_growth"
        )
    return first_costs[:, None] * (1 + growth[:, None] * np.arange(columns))


def costs_of_depths(weights: Floats, order: Integers, depths: Integers, growth: float) -> Floats:
    """For each depth, the middle of the first-position costs that stop a shopper just there.

    A shopper goes on after p products while c · (1 + γp) < B(W_p). Any high cost stops at depth 1, so
    that range is closed at B(0), the most that a shopper who came to look at all would pay.
    """
    seen = np.concatenate([[0.0], np.cumsum(weights[order[: depths.max()]])])
    break_even = Benefit(weights)(seen) / (1 + growth * np.arange(len(seen)))
    lowest = np.where(depths == len(weights), 0.0, break_even[depths])
    return np.maximum((lowest + break_even[depths - 1]) / 2, 0.0)
