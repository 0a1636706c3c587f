"""Pages that need more than the table: revenue at depth, long pages, flat prices and unsold products."""

import numpy as np
import pytest

import mnlrank
import reference
from mnlrank import datasets
from mnlrank.solver.bound import Bound, Grid, ProductTypes, first_cell_width
from mnlrank.solver.run import Problem, Run
from mnlrank.solver.search import offer_sorted_orders
from mnlrank.solver.search._binned import binned_search


def scrolled(n, total_weight, deepest, every=1, seed=0):
    rng = np.random.default_rng(seed)
    weights, depths = rng.lognormal(0, 1.5, n), np.arange(1, deepest + 1)
    weights *= total_weight / weights.sum()
    counts = np.exp(-3 * depths / deepest) * (depths % every == 0)
    prices = rng.lognormal(4, 1, n)
    return mnlrank.Instance.from_depths(weights, np.argsort(-weights), counts, 0.02, selling_prices=prices)


def in_few_rounds(instance, epsilon, **options):
    """Rounds are counted in work, so this does not depend on the machine."""
    return mnlrank.solve(instance, epsilon, None, progress=lambda r: r.stats.get("rounds", 0) > 7, **options)


def test_revenue_is_certified_on_a_deep_page():
    assert in_few_rounds(scrolled(1000, 2, 96), 0.01, objective="revenue").status == "guaranteed"


def test_prices_that_fall_past_position_512():
    instance = scrolled(1500, 1, 900, every=24)
    assert Problem(instance).settled > 800
    assert in_few_rounds(instance, 0.003).status == "guaranteed"


@pytest.mark.parametrize("seed", range(3))
def test_revenue_starts_from_the_best_sort_by_margin(seed):
    instance = scrolled(2000, 2, 200, seed=seed)
    with Run(instance, "test", objective="revenue") as run:
        offer_sorted_orders(run)
    orders = [np.argsort(instance.weights * (t - instance.selling_prices)) for t in np.geomspace(1, 1000, 60)]
    assert run.value >= 0.9995 * reference.values(instance, orders, "revenue").max()
    assert run.value > 1.02 * max(run.stats["simple_orders"].values())


def test_products_that_never_sold_leave_no_gap():
    instance = mnlrank.Instance(np.repeat([0, 1e-3, 2e-3], 600), [[0.05], [0.1], [0.2]])
    assert in_few_rounds(instance, 1e-3).status == "guaranteed"


@pytest.mark.parametrize("seed", range(150))
def test_some_optimum_has_no_unsold_product_where_branching_skips_them(seed):
    rng = np.random.default_rng(seed)
    for instance, options in reference.cases(seed, 6):
        weights = instance.weights * (rng.random(6) < 0.7)
        instance = mnlrank.model.replaced(instance, weights=weights)
        skipped = list(Problem(instance, **options).without_zeros)
        pinned = options.pop("pinned", {})
        orders = reference.all_orders(6, pinned)
        values = reference.values(instance, orders, **options)
        is_free_zero = (weights == 0) & ~np.isin(np.arange(6), list(pinned.values()))
        seen = [
            position for position in skipped if position < Problem(instance, pinned=pinned, **options).depth
        ]
        assert values[~is_free_zero[orders[:, seen]].any(axis=1)].max() == pytest.approx(
            values.max(), abs=1e-14
        )


def bound_for(run, cells):
    grid = Grid(run.problem, ProductTypes(run.problem), first_cell_width(run.problem, cells))
    bound = Bound(run, run.survival, None, grid)
    bound.multipliers.tune(run.value, run.value, 100, 100, 0.0)
    return bound


def test_binned_beams_fill_up_to_each_threshold():
    """The best order stops 0.001 short of each threshold, and closes with the heavy products in turn."""
    weights = np.append([0.3, 0.2, 0.1], np.full(900, 0.002))
    instance = mnlrank.Instance(weights, [[0.201], [0.801], [1.601]])
    with Run(instance, "test") as run:
        bound = bound_for(run, 4096)
        # Of the many optimal multipliers, these charge for every heavy product, which breaks the beams' ties.
        multipliers = np.array([0.0, 0.002, 0.0105, 0.02])
        bound.table.sweep(multipliers)
        for types in binned_search(bound.table, bound.grid, [(multipliers, 3.0), (multipliers, 8.0)]):
            order = run.problem.complete(bound.grid.types.products(types))
            assert sorted(order) == list(range(903))
            run.offer(order)
    assert run.value == pytest.approx((0.5 / 1.5 + 1 / 2 + 1.7 / 2.7) / 3)


def test_runs_with_binned_beams_do_not_depend_on_the_threads():
    instance = datasets.random_instance("tireless", 200, 50, 0)

    def solved(threads):
        return mnlrank.solve(instance, 0, None, threads, progress=lambda r: r.stats.get("rounds", 0) > 8)

    one, two = solved(1), solved(2)
    assert (one.value, one.upper_bound) == (two.value, two.upper_bound)
