"""Measures `solve` on revenue, long pages and tight gaps.

Run it on an idle machine with at least two cores.
"""

import argparse

import numpy as np

import harness
import mnlrank
from harness import FIRST_FOUR, Row, instances, timings
from mnlrank import datasets
from speed import FEW_SEGMENTS, SMALL

REVENUE, WELFARE = {"objective": "revenue"}, {"objective": "welfare"}


def groceries(seed, n, total_weight, deepest, mean_depth, every=1, growth=0.02):
    """Random Ta-Feng products. Depths under best sellers first are geometric, in steps of `every`."""
    sales, prices = harness.catalogue("tafeng")["tafeng"]
    picked = np.random.default_rng(seed).choice(len(sales), n, replace=False)
    weights, depths = sales[picked] * total_weight / sales[picked].sum(), np.arange(1, deepest + 1)
    sessions, order = (
        np.exp(-depths / mean_depth) * (depths % every == 0),
        np.argsort(-weights, kind="stable"),
    )
    return mnlrank.Instance.from_depths(weights, order, sessions, growth, selling_prices=prices[picked])


def revenue_pages(seed):
    """Yields (name, instance, options of solve)."""
    prices = np.random.default_rng(seed + 1).choice(harness.catalogue("tafeng")["tafeng"][1], 20_000)
    search = harness.with_selling_prices(datasets.random_instance("search", 20_000, 100, seed), prices)
    yield "Revenue, 5,000 products, 300 deep", groceries(seed, 5000, 2, 300, 60), REVENUE
    yield "Revenue, 2,000 products, 800 deep", groceries(seed, 2000, 0.1, 800, 200, 24), REVENUE
    yield "Revenue, `search` (20,000, 100)", search, REVENUE
    yield "Revenue, 1,000 products, 96 deep", groceries(seed, 1000, 2, 96, 25), REVENUE
    yield "Revenue, the same at low conversion", groceries(seed, 1000, 0.05, 96, 25), REVENUE
    yield "Revenue, 48 slots for 20,000 products", groceries(seed, 20_000, 5, 96, 25), REVENUE | {"slots": 48}


def other_pages(seed):
    deep, endless = groceries(seed, 2000, 1, 900, 300, 24), groceries(seed, 2000, 1, 1000, 400, 24, growth=0)
    unsold = mnlrank.Instance(np.repeat([0, 1e-3, 2e-3], 600), [[0.05], [0.1], [0.2]])
    yield "Share, 2,000 products, 900 deep", deep, {}
    yield "Welfare, the same", deep, WELFARE
    yield "Share, 5,000 products, 1,000 deep", groceries(seed, 5000, 0.1, 1000, 200, 24), {}
    yield (
        "Share, flat prices, the best seller pinned at 600",
        endless,
        {"pinned": {600: int(endless.weights.argmax())}},
    )
    yield "Share, 2,000 products in pages of 48", groceries(seed, 2000, 1, 192, 60, 48), {}
    yield "Welfare, pages of 48, flat prices", groceries(seed, 2000, 0.05, 192, 60, 48, growth=0), WELFARE
    yield "Share, 600 of 1,800 products unsold", unsold, {"seed": seed}


def proofs(pages, seeds, epsilon=1e-3):
    for cases in zip(*map(pages, seeds), strict=True):
        results = [mnlrank.solve(instance, epsilon, 5, **options) for _, instance, options in cases]
        yield timings(f"{cases[0][0]}: proved {100 * epsilon:g}%", results)


def best_sort(instance, slots):
    """The revenue of the best order by weight · (price - t), over 200 levels t up to the dearest price."""
    weights, prices = instance.weights, instance.selling_prices
    levels = np.append(0, np.geomspace(1e-4, 1, 199)) * prices.max()
    orders = [np.argsort(weights * (level - prices), kind="stable") for level in levels]
    return mnlrank.revenue(instance, orders, slots=slots).max()


def revenue(seeds):
    yield from proofs(revenue_pages, seeds)
    leads = [
        mnlrank.solve(instance, time_limit=0.1, **options).value / best_sort(instance, options.get("slots"))
        - 1
        for seed in seeds
        for _, instance, options in revenue_pages(seed)
    ]
    measured = f"median {np.median(leads):+.2%}, least {min(leads):+.3%} of {len(leads)}"
    yield Row("Their rankings after 0.1 s, against the best sort", measured)


def long_pages(seeds):
    yield from proofs(other_pages, seeds)


def tight_gaps(seeds):
    sizes = [*SMALL, *FEW_SEGMENTS, (1000, 10), (1000, 1000)]
    groups = [(f"`{name}`, up to (1000, 1000)", [name], sizes) for name in datasets.FAMILIES]
    groups.append(("the first four, (100,000, 1000)", FIRST_FOUR, [(100_000, 1000)]))
    for work, names, own_sizes in groups:
        results = [mnlrank.solve(case, 1e-4, 5) for case in instances(names, own_sizes, seeds)]
        yield timings(f"Proved 0.01%, {work}", results)


def threads(seeds):
    """Takes each run that one thread ends in 1 to 10 s. Two threads take the very same steps."""
    cases = [(case, {"epsilon": 1e-4}) for case in instances(FIRST_FOUR, [(100_000, 1000)], seeds[:2])]
    if harness.HAS_CATALOGUES:
        cases += [
            case[1:] for seed in seeds[:2] for pages in (revenue_pages, other_pages) for case in pages(seed)
        ]
    ratios = []
    for instance, options in cases:
        one = mnlrank.solve(instance, time_limit=10, threads=1, **options)
        if one.status != "stopped" and one.seconds > 1:
            ratios.append(
                one.seconds / mnlrank.solve(instance, time_limit=None, threads=2, **options).seconds
            )
    work = "Two threads against one, on whole runs of over a second"
    if not ratios:
        yield Row(work, "no run took that long")
        return
    ratio = harness.geometric_mean(ratios)
    yield Row(work, f"{ratio:.2f}x over {len(ratios)}, from {min(ratios):.2f}x to {max(ratios):.2f}x")


PARTS = {part.__name__: part for part in (revenue, long_pages, tight_gaps, threads)}


def rows(parts, seeds):
    for part in parts:
        if part in ("revenue", "long_pages") and not harness.HAS_CATALOGUES:
            yield Row(part, harness.NO_DATA)
        else:
            yield from PARTS[part](seeds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the parts to run")
    arguments = harness.seed_arguments(parser, 5)
    harness.report("hard_pages", rows(arguments.only, arguments.seeds))


if __name__ == "__main__":
    main()
