"""Measures what each step of `solve` contributes, by switching it off."""

import argparse
from contextlib import nullcontext
from unittest import mock

import numpy as np

import hard_pages
import harness
import mnlrank
from harness import FIRST_FOUR, instances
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
    "Its start from the best path": (_local_search, "follow_best_path", lambda _: np.zeros(0, int)),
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

    sizes = [(30, 2), (60, 3), (200, 5), (200, 50)]
    found = {
        "Optimum, n = 22": at(0, datasets.FAMILIES, [(22, 2), (22, 100)], seeds[:2]),
        "0.1%, (20, 5)": at(1e-3, FIRST_FOUR, [(20, 5)], seeds),
        "0.01%, up to (200, 50)": at(1e-4, datasets.FAMILIES, sizes, seeds[:2]),
    }
    if harness.HAS_CATALOGUES:
        for name, pages in (
            ("Revenue pages", hard_pages.revenue_pages),
            ("Other pages", hard_pages.other_pages),
        ):
            found[name] = [(case, options) for _, case, options in pages(seeds[0])]
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=2.0)
    arguments = harness.seed_arguments(parser, 10)
    cases, baseline, lines = studies(arguments.seeds), {}, []
    for step, patch in STEPS.items():
        lines.append([step])
        with nullcontext() if patch is None else mock.patch.object(*patch):
            for name, runs in cases.items():
                results = [mnlrank.solve(case, time_limit=arguments.time_limit, **one) for case, one in runs]
                seconds = harness.geometric_mean([result.seconds for result in results])
                stopped = sum(result.status == "stopped" for result in results)
                text = f"{seconds / baseline[name]:.1f}x" if patch else f"{seconds:.2g} s"
                lines[-1].append(f"{text} ({stopped})" if stopped else text)
                baseline.setdefault(name, seconds)
    header = [f"{name}: {len(runs)} runs" for name, runs in cases.items()]
    harness.save("ablation", harness.markdown(["Switched off", *header], lines))


if __name__ == "__main__":
    main()
