"""The revenue bound holds at any tilt and multipliers, and is what its proof says."""

import numpy as np
import pytest

import mnlrank
import reference
from mnlrank.datasets import _families as families
from mnlrank.solver.bound import (
    Bound,
    Grid,
    ProductTypes,
    RevenueEnvelope,
    _envelope,
    _extent,
    first_cell_width,
)
from mnlrank.solver.bound._paths import KERNELS
from mnlrank.solver.run import Run
from mnlrank.solver.search._branch import Branching


def revenue_cases(seed):
    return [case for case in reference.cases(seed) if case[1]["objective"] == "revenue"]


def priced(family, n, segments, seed):
    prices = np.random.default_rng(seed).lognormal(3, 1, n)
    return mnlrank.Instance(*families.GENERATORS[family](n, segments, seed), selling_prices=prices)


@pytest.mark.parametrize("seed", range(40))
def test_no_prefix_has_cumulative_revenue_above_a_line(seed):
    for instance, options in revenue_cases(seed):
        with Run(instance, "test", **options) as run:
            envelope, depth = RevenueEnvelope(run), run.problem.depth
        orders = reference.all_orders(len(instance.weights), options.get("pinned"))[:, :depth]
        seen = instance.weights[orders].cumsum(axis=1)
        taken = (instance.weights * instance.selling_prices)[orders].cumsum(axis=1)
        lines = envelope.intercepts[np.minimum(np.arange(1, depth + 1), len(envelope.intercepts) - 1)]
        for line in range(0, len(envelope.rates), 7):
            assert np.all(taken <= (envelope.rates[line] * seen + lines[:, line]) * (1 + 1e-14))


@pytest.mark.parametrize("most_terms", [1, 100_000])
def test_the_lines_lose_nothing_by_looking_at_few_products(most_terms, monkeypatch):
    monkeypatch.setattr(_envelope, "_MOST_TERMS", most_terms)
    instance = priced("search", 2000, 5, 0)
    with Run(instance, "test", objective="revenue", slots=30) as run:
        envelope = RevenueEnvelope(run)
    margins = np.maximum(instance.weights * (instance.selling_prices - envelope.rates[:, None]), 0)
    best = -np.sort(-margins)[:, :30]
    assert envelope.intercepts[1:] == pytest.approx(best.cumsum(axis=1).T)
    assert np.array_equal(envelope.contenders, ((margins >= best[:, -1:]) & (margins > 0)).any(axis=0))
    assert envelope.contenders.sum() < 200


@pytest.mark.parametrize("seed", range(90))
def test_any_tilt_and_multipliers_give_a_bound(seed, monkeypatch):
    if seed % 3:
        monkeypatch.setattr(_extent, *[("_TAIL_SAVING", 0), ("_MOST_ROWS", 2)][seed % 3 - 1])
    rng = np.random.default_rng(seed)
    for instance, options in revenue_cases(seed):
        best = reference.optimum(instance, **options)
        floor = best * (1 - 1e-11) - 1e-14
        with Run(instance, "test", **options) as run:
            envelope = RevenueEnvelope(run)
            for cells in 0.5, 2, 30, 500:
                envelope.tilt = rng.choice([0, rng.uniform(0, 10), 30])
                types = ProductTypes(run.problem, envelope)
                grid = Grid(run.problem, types, first_cell_width(run.problem, cells))
                table = Bound(run, run.survival, envelope, grid).table
                for revenue_multiplier in 0, rng.random(), 1:
                    multipliers = revenue_multiplier * grid.sizes * rng.uniform(0, 2, len(grid.sizes))
                    assert table.sweep(multipliers, revenue_multiplier) > floor
                    if (
                        not grid.has_tail
                    ):  # where a tail adds multipliers of its own, only `Multipliers` knows them
                        branching = Branching(table, grid, multipliers, 4096, False, True)
                        branching.run(floor)
                        assert branching.bound > floor


def test_products_that_stay_in_a_cell_of_the_tail_are_paid_for(monkeypatch):
    """The shopper sees all thirty, and they weigh less than two cells together."""
    monkeypatch.setattr(_extent, "_MOST_ROWS", 2)
    instance = mnlrank.Instance(np.full(30, 1e-3), [[1.0]], selling_prices=np.full(30, 10.0))
    with Run(instance, "test", objective="revenue") as run:
        envelope = RevenueEnvelope(run)
        envelope.tilt = 0.0
        grid = Grid(run.problem, ProductTypes(run.problem, envelope), 2.0**-6)
        assert grid.has_tail
        assert Bound(run, run.survival, envelope, grid).table.sweep(np.zeros(1), 1.0) >= 0.3 / 1.03


def plain_bound(instance, envelope, grid, multipliers, revenue_multiplier):
    """Straight from the top of _cells.pyx, with every move in every cell."""
    width, tilt, weights = grid.cell_width, envelope.tilt, instance.weights
    low = width * np.arange(grid.high.max() + 1)
    high, prices = low + width, instance.reservation_prices * (1 - 1e-12)

    def promises(row):
        line = (high[:, None] * envelope.rates + envelope.intercepts[row]).argmin(axis=1)
        rate = envelope.rates[line]
        ceiling = rate * high + envelope.intercepts[row, line] + np.maximum(tilt - rate, 0) * width
        return (
            np.maximum(ceiling / (1 + high), (ceiling - tilt * width) / (1 + low))
            - revenue_multiplier * ceiling
        )

    def within(row, values):
        return np.where((grid.low[row] * width <= low) & (low <= grid.high[row] * width), values, -np.inf)

    value = within(-1, 0.0)
    for row in range(len(grid.low) - 2, -1, -1):
        own = promises(row) if row else np.full(len(low), -revenue_multiplier * tilt * width)
        limits = prices[:, [min(row, prices.shape[1]) - 1]] if row else np.full((len(prices), 1), np.inf)
        searching, surely = instance.proportions @ (low < limits), instance.proportions @ (high < limits)
        best, following = np.full(len(low), -np.inf), promises(row + 1)
        for weight, price, multiplier in zip(weights, instance.selling_prices, multipliers, strict=True):
            for shift in int(weight / width), int(weight / width) + 1:
                here = slice(max(len(low) - shift, 0))
                step = (
                    following[shift:]
                    - own[here]
                    + revenue_multiplier * (weight * (price - tilt) + tilt * shift * width)
                )
                path_value = (
                    np.maximum(searching[here] * step, surely[here] * step) + value[shift:] - multiplier
                )
                best[here] = np.maximum(best[here], path_value)
        value = within(row, np.where(searching > 0, best, 0.0))
    return value[0] + multipliers.sum()


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("seed", range(6))
def test_kernels_and_envelopes_agree_with_the_plain_recursion(seed, kernel):
    instance = priced("search", 80, 30, seed)
    with Run(instance, "test", objective="revenue", slots=25) as run:
        envelope = RevenueEnvelope(run)
        envelope.contenders[:] = True
        types = ProductTypes(run.problem, envelope)
        grid = Grid(run.problem, types, first_cell_width(run.problem, 100))
        assert len(grid.counts) == 80 > 4 * len(set(grid.shifts))
        table = Bound(run, run.survival, envelope, grid).table
        table.use_kernel(kernel)
        # Multipliers that curve upward make a different product the best at each slope.
        multipliers = 0.1 * np.maximum(grid.margins, 0) ** 2 / grid.margins.max()
        bound = table.sweep(multipliers, 0.2)
        by_product = multipliers[grid.group_of[types.type_of()]]
        assert bound == pytest.approx(
            plain_bound(instance, envelope, grid, by_product, table.revenue_multiplier), rel=1e-9
        )


def test_a_group_is_paid_the_most_that_any_of_its_products_earns():
    with Run(priced("search", 2000, 5, 0), "test", objective="revenue", slots=10) as run:
        types = ProductTypes(run.problem, RevenueEnvelope(run))
        grid = Grid(run.problem, types, first_cell_width(run.problem, 64))
    assert len(grid.counts) < 200
    assert np.all(grid.weighted_prices[grid.group_of] >= types.weighted_prices)
    margins = types.weighted_prices - types.tilt * types.weights
    assert np.all(grid.margins[grid.group_of] >= margins - 1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_a_pruned_move_does_not_hide_the_next_best_of_its_shift(seed):
    """The sweep tries a few leading moves first, and must fall back where pruning has removed them."""
    instance = priced("search", 80, 30, seed)
    with Run(instance, "test", objective="revenue", slots=25) as run:
        envelope = RevenueEnvelope(run)
        envelope.contenders[:] = True
        grid = Grid(run.problem, ProductTypes(run.problem, envelope), first_cell_width(run.problem, 100))
        removed = grid.margins > np.quantile(grid.margins, 0.7)
        priced_out = (
            Bound(run, run.survival, envelope, grid).table.sweep(1e3 * removed, 0.2) - 1e3 * removed.sum()
        )
        grid.live[:, removed] = False
        assert Bound(run, run.survival, envelope, grid).table.sweep(0.0 * removed, 0.2) == pytest.approx(
            priced_out
        )
