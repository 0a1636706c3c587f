"""Certificates where the order of a float64 sum decides who stops."""

import math

import numpy as np
import pytest

import knife_edges
import mnlrank
import reference
from mnlrank.solver.bound import Bound, Grid, ProductTypes, RevenueEnvelope
from mnlrank.solver.run import Run
from mnlrank.solver.search import _closing
from mnlrank.solver.search._branch import Branching


def test_a_round_price_plus_a_hair():
    instance = mnlrank.Instance([0.07] * 8 + [0.12] * 28 + [0.9], [[1 + 1e-12]])
    result = mnlrank.solve(instance)
    assert result.upper_bound >= 1.9 / 2.9 - 1e-15
    assert result.value == pytest.approx(1.9 / 2.9)


@pytest.mark.parametrize("objective", ["market_share", "revenue", "welfare"])
@pytest.mark.parametrize("seeds", np.arange(260, 340).reshape(-1, 40), ids=lambda seeds: seeds[0])
def test_thresholds_within_ulps_of_sums_and_edges(seeds, objective):
    for seed in seeds:
        instance = knife_edges.instance(seed)
        best = knife_edges.optimum(instance, objective)
        result = mnlrank.solve(instance, epsilon=0, time_limit=None, objective=objective)
        assert min(bound for _, _, bound in result.history) >= best * (1 - 1e-12), seed
        assert (result.status, result.value) == ("optimal", pytest.approx(best, rel=1e-11)), seed


@pytest.mark.parametrize("objective", ["market_share", "revenue", "welfare"])
@pytest.mark.parametrize("seeds", np.arange(120).reshape(-1, 40), ids=lambda seeds: seeds[0])
def test_branching_keeps_the_optimum_or_says_that_it_may_not(seeds, objective):
    """In a whole run, annealing often finds the optimum first, which hides a bound that is too low."""
    for seed in seeds:
        instance = knife_edges.instance(seed)
        floor = knife_edges.optimum(instance, objective) * (1 - 1e-11)
        with Run(instance, "test", objective=objective) as run:
            envelope = RevenueEnvelope(run) if objective == "revenue" else None
            grid = Grid(run.problem, ProductTypes(run.problem, envelope), 2.0**-10)
            bound = Bound(run, run.survival, envelope, grid)
            bound.multipliers.tune(floor, -math.inf, 0, 10, 0.0)
            bound.prune(floor)
            for strict in False, True:
                branching = Branching(bound.table, grid, bound.multipliers.values, 4096, False, strict)
                branching.run(floor)
                assert branching.bound > floor or (branching.is_fragile and not strict), seed


@pytest.mark.parametrize("objective", ["market_share", "revenue"])
def test_the_oracle_agrees_with_all_permutations(objective):
    for ulps in range(-3, 4):
        prices = [[knife_edges.price_of(0.6, ulps)], [knife_edges.price_of(0.7, ulps)]]
        instance = mnlrank.Instance([0.1, 0.1, 0.2, 0.3, 0.3, 2], prices, selling_prices=[2, 2, 3, 1, 1, 4])
        assert knife_edges.optimum(instance, objective) == pytest.approx(
            reference.optimum(instance, objective)
        )


@pytest.mark.parametrize("subsets", [True, False])
def test_revenue_that_falls_a_billionfold_from_its_peak(subsets, monkeypatch):
    if not subsets:
        monkeypatch.setattr(_closing, "_SUBSET_WORK", math.inf)
    instance = mnlrank.Instance([1, 1e9, 5, 8], [[1e9 + 7], [1e9 + 2]], selling_prices=[1e9, 0, 0, 0])
    result = mnlrank.solve(instance, 0, objective="revenue")
    assert result.upper_bound >= mnlrank.revenue(instance, [3, 0, 1, 2])
    assert result.status == "heuristic" and result.gap < 1e-5


def test_a_huge_product_on_a_very_fine_grid():
    instance = mnlrank.Instance([1e-9, 2e-9, 1e9], [[np.inf]], selling_prices=[1, 2, 0])
    with Run(instance, "test", objective="revenue", slots=2) as run:
        types = ProductTypes(run.problem, RevenueEnvelope(run))
        grid = Grid(run.problem, types, 2.0**30)
        while grid.cell_width > 2.0**-40:
            grid.high = np.minimum(grid.high, int(3e-9 / grid.cell_width))  # as pruning would
            grid = Grid(run.problem, types, grid.cell_width / 2, grid)
    assert grid.low[2] <= int(3e-9 / grid.cell_width) <= grid.high[2]
