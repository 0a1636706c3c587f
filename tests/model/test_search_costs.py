"""Reservation prices from search costs, and search costs from scroll depths."""

import functools

import numpy as np
import pytest

import mnlrank
import reference
from mnlrank import Instance


@pytest.mark.parametrize("seed", range(10))
def test_prices_solve_the_equation(seed):
    rng = np.random.default_rng(seed)
    weights = 10.0 ** rng.uniform(-6, 3, 40)
    costs = np.log1p(weights).mean() * 10.0 ** rng.uniform(-12, 0.4, (5, 6))
    prices = mnlrank.reservation_prices(costs, weights)
    assert np.log1p(weights / (1 + prices[..., None])).mean(axis=-1) == pytest.approx(costs, rel=1e-11, abs=0)


def test_free_and_prohibitive_costs():
    free, high, absurd = mnlrank.reservation_prices([0, 3, 1e9], [0.5, 0.0])
    assert free == np.inf
    assert -1 < high < 0
    assert absurd == -1
    assert mnlrank.reservation_prices([0, 1], [0.0]).tolist() == [np.inf, -1]
    assert mnlrank.reservation_prices(np.log(1.5), [1.0]) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(10))
def test_the_shift_by_one_agrees_with_backward_induction(seed):
    rng = np.random.default_rng(seed)
    weights = rng.lognormal(-1, 0.7, 5)
    costs = np.sort(np.log1p(weights).mean() * rng.uniform(0.2, 0.9, 5))

    @functools.cache
    def going_on(p, seen):
        """The worth of viewing position p + 1 and searching optimally from there."""
        if p == 5:
            return -np.inf
        return np.mean([max(np.log1p(seen + w), going_on(p + 1, seen + w)) for w in weights]) - costs[p]

    instance = Instance.from_search_costs(weights, costs)
    for order in reference.all_orders(5)[::7]:
        seen = np.cumsum(weights[order])
        expected = next(p for p in range(1, 6) if np.log1p(seen[p - 1]) >= going_on(p, seen[p - 1]))
        assert mnlrank.stopping_points(instance, order) == [expected]


@pytest.mark.parametrize(
    ("costs", "message"), [([0.2, 0.1], r"costs\[0, 1\].*not fall"), ([-1], r"costs\[0, 0\] is -1")]
)
def test_bad_costs_are_located(costs, message):
    with pytest.raises(ValueError, match=message):
        Instance.from_search_costs([1, 2], costs)


@pytest.mark.parametrize("seed", range(30))
def test_depths_are_reproduced(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 80))
    growth = rng.choice([0.0, 0.02, 0.3])
    weights = rng.lognormal(-3, 1.5, n) * (rng.random(n) < (0.8 if growth else 1))
    weights[0] += 0.01
    order, counts = rng.permutation(n), rng.integers(0, 4, rng.integers(1, n + 1))
    counts[-1] += 1
    instance = Instance.from_depths(weights, order, counts, growth)
    found = np.bincount(mnlrank.stopping_points(instance, order) - 1, instance.proportions)
    assert found == pytest.approx(counts / counts.sum())

    # The table of costs is cut short only where no order can tell.
    whole = Instance.from_search_costs(weights, instance.search_costs[:, :1] * (1 + growth * np.arange(n)))
    deepest = np.argsort(weights)
    assert np.array_equal(mnlrank.stopping_points(instance, deepest), mnlrank.stopping_points(whole, deepest))


def test_a_depth_gets_the_middle_of_its_costs():
    weights = np.array([0.4, 0.3, 0.2, 0.1])
    edges = [np.log1p(weights / (1 + seen)).mean() / (1 + 0.02 * p) for p, seen in [(1, 0.4), (2, 0.7)]]
    instance = Instance.from_depths(weights, range(4), [0, 5])
    assert instance.search_costs[0, 0] == pytest.approx(np.mean(edges))


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ([1, 0, 0, 2], r"depth_counts\[3\].*only 3 products"),
        ([0, 0], "no shoppers"),
        ([1, -1], r"depth_counts\[1\] is -1"),
        ([0, 1], "no search cost stops a shopper at depth 2"),
    ],
)
def test_impossible_depths_are_explained(counts, message):
    with pytest.raises(ValueError, match=message):
        Instance.from_depths([0.5, 0.0, 0.2], [0, 1, 2], counts, cost_growth=0)
