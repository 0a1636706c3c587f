"""Times the rows of docs/benchmarks.md under this mnlrank and under another, in alternating processes.

    python bench/beside_release.py /path/to/other/venv/bin/python

It uses public names only. The other version must have `mnlrank.datasets`.
"""

import argparse
import json
import subprocess
import sys
import time

import numpy as np

import harness
import mnlrank
from harness import FIRST_FOUR, Row, instances
from mnlrank import datasets

SMALL = [(20, 5), (50, 10), (200, 50), (30, 2), (60, 3), (200, 1), (200, 5)]


def workloads(seeds):
    """Yields (name, instances, options of solve)."""
    large, exact = [(1000, 10), (1000, 1000)], [(22, 1), (22, 5), (22, 100)]
    yield "Proved 1%, up to (200, 50)", instances(FIRST_FOUR, SMALL, seeds), {"epsilon": 0.01}
    yield "Proved 1%, (1000, 1000)", instances(FIRST_FOUR, large[1:], seeds), {"epsilon": 0.01}
    yield "Proved 0.1%, up to (1000, 1000)", instances(FIRST_FOUR, SMALL + large, seeds), {}
    yield "Proved 0.5%, `tireless`", instances(["tireless"], SMALL + large, seeds), {"epsilon": 5e-3}
    cases = instances(datasets.FAMILIES, [(24, 1), (24, 5), (24, 1000)], seeds[:1])
    yield "Proved optimum, n = 24", cases, {"epsilon": 0}
    yield "Proved 0.1%, (100,000, 1000)", instances(FIRST_FOUR, [(100_000, 1000)], seeds[:2]), {}
    for objective in "welfare", "revenue":
        cases = [
            datasets.welfare_instance(name, *size, seed)
            for name in FIRST_FOUR[:2]
            for size in exact
            for seed in seeds
        ]
        yield f"Proved optimum, {objective}, n = 22", cases, {"epsilon": 0, "objective": objective}
    cases = [datasets.welfare_instance(name, 200, 50, seed) for name in FIRST_FOUR[:2] for seed in seeds]
    yield "Welfare proved 0.5%, (200, 50)", cases, {"epsilon": 5e-3, "objective": "welfare"}
    cases = instances(FIRST_FOUR, [(50, 10), (200, 50), (1000, 1000)], seeds)
    yield "Proved 0.1% with three pins", cases, {"pinned": {1: 7, 4: 8, 8: 9}}
    yield "`noise=0.1`", instances(FIRST_FOUR[:3], [(60, 3), (60, 11)], seeds[:2]), {"noise": 0.1}
    if harness.HAS_CATALOGUES:
        for name in "tafeng", "goodbooks":
            yield f"Proved 0.1%, {name} whole", [harness.real_instance(name, seed=seed) for seed in seeds], {}
            yield (
                f"Proved 0.1%, {name} by category",
                list(harness.real_categories(name, seed=seeds[0]))[:300],
                {},
            )
        cases = list(harness.real_categories("tafeng", 50, 275, seeds[0]))[::4]
        yield "Revenue proved 2%, tafeng by category", cases, {"epsilon": 0.02, "objective": "revenue"}


def measure(seeds):
    """{name: seconds for each instance}."""
    seconds = {}
    for name, cases, options in workloads(seeds):
        for case in cases:
            started = time.perf_counter()
            mnlrank.solve(case, time_limit=10, **options)
            seconds.setdefault(name, []).append(time.perf_counter() - started)
    return seconds


def compare(other, seeds, repeats):
    script = f"import beside_release, json; print(json.dumps(beside_release.measure({seeds})))"
    runs = [
        [
            json.loads(subprocess.check_output([python, "-c", script], cwd=harness.ROOT / "bench"))
            for python in (sys.executable, other)
        ]
        for _ in range(repeats)
    ]
    for name in runs[0][0]:
        ours, theirs = np.min([[run[name] for run in pair] for pair in runs], axis=0)
        total, typical = ours.sum() / theirs.sum(), harness.geometric_mean(ours / theirs)
        measured = f"{total:.2f} of its time in all, geometric mean {typical:.2f}, over {len(ours)}"
        yield Row(name, measured)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("python", help="an interpreter that imports the other mnlrank")
    parser.add_argument("--repeats", type=int, default=3, help="each instance counts its fastest run")
    arguments = harness.seed_arguments(parser, 5)
    harness.report("beside_release", compare(arguments.python, arguments.seeds, arguments.repeats))


if __name__ == "__main__":
    main()
