"""Measures what each step of `solve` contributes, by switching it off."""

import argparse
from contextlib import nullcontext
from unittest import mock

import numpy as np

import hard_pages
import harness
import mnlrank
from harness import instances
from mnlrank import datasets
from mnlrank.solver import _solve
from mnlrank.solver.bound import Bound
from mnlrank.solver.search import Closing, LocalSearch, _local_search


def nothing(*_):
    return iter(())


def returning(value):
    def step(*_):
        yield from ()
        return value

    return step


STEPS = {
    "Nothing": None,
    "Sorts": (_solve, "offer_sorted_orders", nothing),
    "Annealing": (LocalSearch, "anneal", nothing),
    "Its start from the longest path": (_local_search, "follow_best_path", lambda _: np.zeros(0, int)),
    "Binned beams": (LocalSearch, "search_bins", nothing),
    "Branching": (Closing, "_branch", returning((np.inf, 0))),
    "Tracking": (Closing, "_track", returning(np.inf)),
    "All subsets": (Closing, "try_all_subsets", nothing),
    "Pruning": (Bound, "_prune_hopeless", nothing),
    "Long runs of the bundle method": (Bound, "tighten_patiently", nothing),
}


def studies(seeds):
    """{column: [(instance, options of solve)]}"""

    def at(epsilon, names, sizes, seeds):
        return [(case, {"epsilon": epsilon}) for case in instances(names, sizes, seeds)]

    sizes = [(20, 5), (30, 2), (60, 3), (200, 1), (200, 5), (200, 50)]
    found = {
        "The optimum of 22 products": at(0, datasets.FAMILIES, [(22, 2), (22, 100)], seeds[:2]),
        "0.01% on up to 200 products": at(1e-4, datasets.FAMILIES, sizes, seeds),
    }
    if harness.HAS_CATALOGUES:
        pages = [*hard_pages.revenue_pages(seeds[0]), *hard_pages.other_pages(seeds[0])]
        found["0.1% on the hard pages"] = [(case, options) for _, case, options in pages]
    return found


def solved(case, options, patch, time_limit):
    with nullcontext() if patch is None else mock.patch.object(*patch):
        return mnlrank.solve(case, time_limit=time_limit, **options)


def column(runs, time_limit):
    """Each instance runs every way before the next begins, so that all ways meet the same load."""
    results = [[solved(*run, patch, time_limit) for patch in STEPS.values()] for run in runs]
    seconds = np.array([[result.seconds for result in row] for row in results])
    for step, found in enumerate(zip(*results, strict=True)):
        ratios = seconds[:, step] / seconds[:, 0]
        text = f"{harness.geometric_mean(ratios):.1f}x, worst {ratios.max():.0f}x"
        if not step:
            text = f"{harness.geometric_mean(seconds[:, 0]):.2g} s"
        if gaps := [result.gap for result in found if result.status == "stopped"]:
            text += f"; {len(gaps)} stopped, at up to {max(gaps):.2%}"
        yield text


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=2.0)
    arguments = harness.seed_arguments(parser, 5)
    cases = studies(arguments.seeds)
    columns = [column(runs, arguments.time_limit) for runs in cases.values()]
    header = [f"{name}: {len(runs)} runs" for name, runs in cases.items()]
    harness.save("ablation", harness.markdown(["Switched off", *header], zip(STEPS, *columns, strict=True)))


if __name__ == "__main__":
    main()
