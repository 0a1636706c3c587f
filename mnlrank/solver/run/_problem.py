"""What holds for every ranking of an instance: how deep shoppers get, and how much they can see."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from ..._common import Floats, Integers
from ..._native import Deadline
from ...model import Instance, Rules, make_scan, prepared

ROUNDING = 1e-12  # relative allowance for float64 error in a bound


class Problem:
    """An instance with an objective and rules.

    Attributes:
        arrays: What kernels read of the instance.
        heaviest_first, lightest_first: Those orders, under the pins.
        natural_end: False if the page can end while there are both searching shoppers and products left.
        depth: D, the most products that anyone sees in any ranking.
        least, most: (D + 1,) limits on the weight of the first p products, widened for rounding.
    """

    def __init__(
        self,
        instance: Instance,
        objective: str = "market_share",
        pinned: Mapping[int, int] | None = None,
        slots: int | None = None,
    ) -> None:
        self.scan = make_scan(instance, objective, slots)
        self.instance, self.arrays, self.objective = instance, prepared(instance), objective
        self.rules = Rules(len(instance.weights), pinned, slots)
        free = self.rules.free_by_weight(self.arrays)
        self.heaviest_first, self.lightest_first = self.rules.pin_into(free), self.rules.pin_into(free[::-1])

        # Sums of the same weights in another order differ by less than this factor.
        widening = 1 + 2.0**-51 * len(instance.weights)
        highest, length = self.arrays.highest_threshold, 1024
        while True:  # most of a long catalogue is out of everyone's reach
            least = self._running_weight(self.lightest_first[: min(length, self.rules.slots)]) / widening
            goes_on = least[1:] < highest[np.minimum(np.arange(len(least) - 1), len(highest) - 1)]
            if length >= self.rules.slots or not goes_on[-1]:
                break
            length *= 8
        self.natural_end = bool(not goes_on[-1] or self.rules.slots == len(instance.weights))
        self.depth = min(int(goes_on.sum()) + 1, self.rules.slots)
        self.least = least[: self.depth + 1]
        self.most = self._running_weight(self.heaviest_first[: self.depth]) * widening

    def _running_weight(self, products: Integers) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.instance.weights[products])])

    @cached_property
    def weighted_prices(self) -> Floats:
        """Per product, selling price times weight; or 0 if the objective is not revenue."""
        weights, selling_prices = self.instance.weights, self.instance.selling_prices
        return (
            weights * selling_prices
            if selling_prices is not None and self.objective == "revenue"
            else np.zeros_like(weights)
        )

    @cached_property
    def settled(self) -> int:
        """The number of products after which neither thresholds nor costs change any more."""
        tables = [(self.arrays.thresholds, 1)]
        if self.instance.search_costs is not None and self.objective == "welfare":
            tables.append((self.instance.search_costs.T, 0))
        settled = 1
        for table, offset in tables:
            table = table[: self.depth]
            changes = np.flatnonzero((table[1:] != table[:-1]).any(axis=1))
            settled = max(settled, int(changes.max(initial=-1)) + 1 + offset)
        return settled

    @cached_property
    def without_zeros(self) -> range:
        """Positions at which some optimal ranking has no free product of weight 0.

        Send such a product to the end, if it comes after the last pin that anyone sees. Later ones move up
        and meet reservation prices that are no lower, so everyone sees at least as much: all that market
        share needs. For the other objectives, reservation prices must have settled and the page must not cut
        searches short. Everyone then sees the same products, in no more positions. This goes on as long as
        other products are left.
        """
        early = self.rules.positions[self.rules.positions < self.depth]
        start = int(early.max(initial=-1)) + 1
        if self.objective != "market_share":
            start = max(start, self.settled) if self.natural_end else self.depth
        weights = self.instance.weights
        return range(
            start, np.count_nonzero(weights) - np.count_nonzero(weights[self.rules.products]) + len(early)
        )

    def thresholds(self, placed: Integers) -> Floats:
        """(len(placed), K) weights that stop each segment after so many products. None stops at zero."""
        table = self.arrays.thresholds
        return np.where(placed[:, None] == 0, np.inf, table[np.clip(placed - 1, 0, len(table) - 1)])

    def complete(self, prefix: Integers, length: int | None = None) -> Integers:
        """The order that takes `prefix` and then the rest heaviest first, with the pins put in place.

        With `length`, only so many of its first positions are sure to be there.
        """
        pinned = self.rules.products
        prefix = np.asarray(prefix, dtype=np.int64)
        if len(pinned):
            prefix = prefix[~np.isin(prefix, pinned)]
        rest = self.arrays.heaviest_first[: None if length is None else length + len(pinned)]
        taken = self.arrays.rank[np.concatenate([prefix, pinned])]
        is_left = np.ones(len(rest), dtype=bool)
        is_left[taken[taken < len(rest)]] = False
        return self.rules.pin_into(np.concatenate([prefix, rest[is_left]]))

    def value(self, order: Integers) -> float:
        """Reads only the first `depth` products of `order`."""
        out = np.empty(1)
        self.scan.values(np.ascontiguousarray(order[: self.depth])[None], out)
        return float(out[0])

    def _stopping_weights(self) -> Iterator[tuple[Integers, Floats]]:
        """Yields positions p, and (len(p), K) limits on W_p for a segment that stops there.

        It had not stopped before, so W_(p-1) was under its threshold, and product p adds at most the
        largest weight. Where no ranking takes the segment as far as p, the limit is -1.
        """
        thresholds, heaviest = self.arrays.thresholds, self.instance.weights.max()
        yield np.array([1]), np.full((1, thresholds.shape[1]), self.most[1])
        rows = max(1, 2**18 // thresholds.shape[1])
        last = min(self.depth, len(thresholds) + 1)
        for start in range(2, last + 1, rows):
            positions = np.arange(start, min(start + rows, last + 1))
            before = thresholds[positions - 2]
            # The last column holds for all later positions, so its row stands for them too.
            most = self.most[np.where(positions == last, self.depth, positions), None]
            reached = self.least[positions - 1, None] < before
            yield positions, np.where(reached, np.minimum(most, np.minimum(before, most) + heaviest), -1.0)

    def instant_bound(self, deadline: Deadline) -> float:
        """A bound that lets each segment have a ranking of its own. It needs no search."""
        instance = self.instance
        best = np.full(len(instance.proportions), -np.inf)
        for part, (positions, seen) in enumerate(self._stopping_weights()):
            if part > 3 and deadline.check():  # no time for a huge table: let everyone see the most
                best[:] = np.log1p(self.most[-1]) if self.objective == "welfare" else self.most[-1]
                break
            if self.arrays.total_costs is not None and self.objective == "welfare":
                paid = self.arrays.total_costs[
                    :, np.minimum(positions, self.arrays.total_costs.shape[1]) - 1
                ].T
                earned = np.where(seen < 0, -np.inf, np.log1p(np.maximum(seen, 0.0)) - paid)
                best = np.maximum(best, earned.max(axis=0))
            else:
                best = np.maximum(best, seen.max(axis=0))
        if self.objective != "welfare":
            best = best / (1 + best)
        if instance.selling_prices is not None and self.objective == "revenue":
            best = best * instance.selling_prices.max()
            if len(instance.weights) <= 100_000:  # with more, this step would not be instant
                best = np.minimum(best, self.best_payoff)
        return float((instance.proportions * best).sum())

    @cached_property
    def best_payoff(self) -> float:
        """A bound on the revenue of any set of products, by Dinkelbach's method.

        For any level t, a set has cumulative revenue R <= tW + Σ w_i (price_i - t)⁺, so R / (1 + W) is at
        most the larger of t and that sum. The two meet at the best set's revenue.
        """
        weights, selling_prices, level = self.instance.weights, self.instance.selling_prices, 0.0
        assert selling_prices is not None
        for _ in range(6):
            if len(dearer := np.flatnonzero(selling_prices > level)) < len(selling_prices):
                weights, selling_prices = weights[dearer], selling_prices[dearer]
            level = max(level, float(np.einsum("i,i", weights, selling_prices) / (1 + weights.sum())))
        return max(level, float((weights * np.maximum(selling_prices - level, 0.0)).sum()))
