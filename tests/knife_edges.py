"""Instances whose thresholds lie within a few ulps of sums and cell edges, and an oracle for them."""

import functools
import math

import numpy as np

import mnlrank
from mnlrank.model import replaced

TIE = 1e-12


def price_of(threshold, ulps=0):
    """The reservation price that stops a shopper at this weight, moved by so many units in the last place."""
    return threshold / (1 - TIE) + ulps * math.ulp(threshold)


def instance(seed, most_copies=24):
    """Many copies of two decimal weights, and one heavy product. It has selling prices and search costs."""
    rng = np.random.default_rng(seed)
    edge = rng.choice([0.5, 1, 1, 2, 2])
    while True:  # some copies of the two must add up to the edge
        hundredths, copies = rng.choice(np.arange(3, 30), 2, replace=False), rng.integers(1, most_copies, 2)
        if hundredths @ copies == 100 * edge:
            break
    weights = np.append(hundredths / 100, rng.choice([0.6, 0.9, 1.7]))
    counts = np.append(copies + rng.integers(0, most_copies, 2), 1)
    sums = [edge, rng.integers(1, copies + 1) @ weights[:2], edge / 2][: rng.choice([1, 1, 2, 3])]
    prices = np.array(
        [[price_of(total, rng.choice([-2, -1, 0, 0, 0, 0, 1]))] * counts.sum() for total in sums]
    )
    if rng.random() < 0.3:
        prices[:, copies.sum() + rng.integers(2) :] = 0.0
    plain = mnlrank.Instance(
        weights.repeat(counts), prices, selling_prices=rng.integers(5, 10, 3).repeat(counts)
    )
    return replaced(plain, search_costs=np.full((len(prices), 1), 1e-3))


def optimum(instance, objective="market_share"):
    """The best value of any order, by recursion over (count vector, float64 running sum)."""
    prices = np.ones(len(instance.weights)) if objective != "revenue" else instance.selling_prices
    kinds, counts = np.unique(np.column_stack([instance.weights, prices]), axis=0, return_counts=True)
    weights, takings = kinds[:, 0].tolist(), kinds.prod(axis=1).tolist()
    thresholds = (instance.reservation_prices * (1 - TIE)).T.tolist()
    shares, counts = instance.proportions.tolist(), counts.tolist()

    def payoff(used, seen):
        if objective == "welfare":
            return math.log1p(seen) - instance.search_costs[0, 0] * sum(used)
        return sum(count * amount for count, amount in zip(used, takings, strict=True)) / (1 + seen)

    @functools.cache
    def gain(used, seen):
        row = thresholds[min(sum(used), len(thresholds)) - 1]
        searching = sum(
            share for share, limit in zip(shares, row, strict=True) if seen < limit or not any(used)
        )
        after = [
            ((*used[:kind], used[kind] + 1, *used[kind + 1 :]), seen + weight)
            for kind, weight in enumerate(weights)
            if searching and used[kind] < counts[kind]
        ]
        return max(
            (searching * (payoff(*state) - payoff(used, seen)) + gain(*state) for state in after), default=0
        )

    return gain((0,) * len(counts), 0.0)
