"""Measures revenue, welfare, rules and noise."""

import argparse

import numpy as np

import harness
import mnlrank
from harness import Row, time_to_proof
from mnlrank import datasets


def exact(seeds):
    sizes = [(22, 1), (22, 5), (22, 100)]
    cases = [
        datasets.welfare_instance(name, *size, seed)
        for name in harness.FIRST_FOUR[:2]
        for size in sizes
        for seed in seeds
    ]
    yield time_to_proof("Proved optimum, welfare, n = 22", cases, epsilon=0, objective="welfare")
    prices = np.random.default_rng(seeds[0]).lognormal(3, 0.7, 22)
    cases = [
        harness.with_selling_prices(case, prices)
        for case in harness.instances(datasets.FAMILIES, sizes, seeds[:4])
    ]
    yield time_to_proof("Proved optimum, revenue, n = 22", cases, epsilon=0, objective="revenue")


def welfare(seeds):
    cases = [
        datasets.welfare_instance(name, 200, 50, seed) for name in harness.FIRST_FOUR[:2] for seed in seeds
    ]
    yield time_to_proof("Welfare proved 0.5%, (200, 50)", cases, epsilon=5e-3, objective="welfare")


def revenue(seeds):
    work = "Revenue proved 2%, Ta-Feng categories of 50 to 275 products"
    quick = "Revenue in 0.1 s without exact search, Ta-Feng categories of 20 products"
    if not harness.HAS_CATALOGUES:
        yield from (Row(work, harness.NO_DATA), Row(quick, harness.NO_DATA))
        return
    cases = [case for seed in seeds[:2] for case in harness.real_categories("tafeng", 50, 275, seed)]
    results = [mnlrank.solve(case, 0.02, 10, objective="revenue") for case in cases]
    yield harness.timings(work, results)
    lifts = [result.value / max(result.stats["simple_orders"].values()) - 1 for result in results]
    measured = f"median {np.median(lifts):+.1%}, least {min(lifts):+.2%}"
    yield Row("Their lift over the best simple order", measured)

    losses = []
    for case in (case for seed in seeds[:3] for case in harness.real_categories("tafeng", 20, 20, seed)):
        best = mnlrank.solve(case, epsilon=0, objective="revenue")
        found = mnlrank.solve(case, time_limit=0.1, objective="revenue", exact_search=False)
        losses.append(1 - found.value / best.upper_bound)
    yield Row(quick, f"worst {max(losses):.4%} of {len(losses)}")


def pins(seeds):
    """Three random products go to three of the first ten positions. Times are the better of two runs."""
    ratios, totals = [], np.zeros(2)
    for seed in seeds:
        for case in harness.instances(harness.FIRST_FOUR, [(50, 10), (200, 50), (1000, 1000)], [seed]):
            rng = np.random.default_rng(seed)
            pinned = dict(zip(rng.choice(10, 3, False), rng.choice(len(case.weights), 3, False), strict=True))
            runs = [[mnlrank.solve(case, pinned=rule) for rule in (None, pinned)] for _ in range(2)]
            assert all(run.gap <= 1e-3 for pair in runs for run in pair)
            seconds = np.min([[run.seconds for run in pair] for pair in runs], axis=0)
            ratios.append(seconds[1] / seconds[0])
            totals += seconds
    measured = (
        f"{totals[1] / totals[0]:.2f}x in all, geometric mean {harness.geometric_mean(ratios):.2f}x; "
        f"{sum(ratio > 2 for ratio in ratios)} of {len(ratios)} above 2x, worst {max(ratios):.1f}x"
    )
    yield Row("Proved 0.1% with three pins, against none", measured)


def noise(seeds):
    """The judge's errors come from NumPy, and so owe nothing to the draws that chose the ranking."""
    lifts = []
    for seed in seeds[:3]:
        for case in harness.instances(harness.FIRST_FOUR[:3], [(60, k) for k in range(3, 12)], [seed]):
            orders = [mnlrank.w_ordering(case), mnlrank.solve(case), mnlrank.solve(case, noise=0.1)]
            orders = [result.order for result in orders]
            errors = np.random.default_rng(seed).lognormal(0, 0.1, (2000, 60))
            shares = np.array(
                [
                    mnlrank.market_share(
                        mnlrank.Instance(weights, case.reservation_prices, case.proportions), orders
                    )
                    for weights in case.weights * errors
                ]
            )
            lifts.append((shares[:, 1:] / shares[:, :1] - 1).mean(axis=0))
    plain, robust = np.transpose(lifts)
    measured = f"{robust.min():+.2%} of {len(robust)}; plain `solve` {plain.min():+.2%}"
    yield Row("`noise=0.1`: least lift under 10% error", measured)
    ratio = robust.mean() / plain.mean()
    measured = f"{ratio:.2f}x ({robust.mean():+.2%} against {plain.mean():+.2%})"
    yield Row("`noise=0.1`: mean lift against plain `solve`", measured)


def main():
    seeds = harness.seed_arguments(argparse.ArgumentParser(description=__doc__), 6).seeds
    parts = exact, welfare, revenue, pins, noise
    harness.report("objectives_speed", (row for part in parts for row in part(seeds)))


if __name__ == "__main__":
    main()
