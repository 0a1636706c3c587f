"""Times the paper's schemes. Writes bench/results/schemes_speed.md.

Run it on an idle machine with at least two cores.
"""

import argparse
import itertools
import multiprocessing
import time

import harness
import mnlrank
from harness import NO_DATA, Row
from mnlrank import datasets, schemes


def every_family(n, segments, seeds):
    return list(harness.instances(datasets.FAMILIES, [(n, segments)], range(seeds)))


def literal_rates():
    """Both sides start on one family, and build and scan the ranking of every guess that they count."""
    instance = datasets.random_instance("bestsellers", 16, 10)
    classes, started = schemes.weight_classes(instance, 0.5), time.perf_counter()
    guesses = itertools.islice(schemes.guesses(classes), 5000)
    partitions = (schemes.guess_to_partition(classes, *guess) for guess in guesses)
    shares = [
        mnlrank.market_share(instance, schemes.partition_to_ranking(classes, one)) for one in partitions
    ]
    looped = len(shares) / (time.perf_counter() - started)

    def rate(threads):
        result = mnlrank.ptas(instance, resolution=0.5, literal=True, time_limit=2, threads=threads)
        return result.stats["guesses_made"] / result.seconds

    one, two = rate(1), rate(2)
    measured = f"{one:,.0f}, which is {one / looped:,.0f} times that of a Python loop over the public steps"
    yield Row("`literal=True`: guesses per second, one thread", measured)
    yield Row("The same, two threads against one", f"{two / one:.2f}x")


def guess_rates():
    """Counts only the guesses that the kernel really makes, and none of those that merging spares it."""
    instance = datasets.random_instance("bestsellers", 26, 10)

    def rate(threads):
        runs = (mnlrank.ptas(instance, resolution=0.3, exhaustive=True, threads=threads) for _ in range(5))
        return max(result.stats["guesses_made"] / result.seconds for result in runs)

    one, two = rate(1), rate(2)
    yield Row("`exhaustive=True`: partial guesses per second, one thread", f"{one:,.0f}")
    yield Row("The same, two threads against one", f"{two / one:.2f}x")


def slowest_run(method, instances, options):
    """Runs in a process of its own, so that the peak memory is that of these runs."""
    results = [getattr(mnlrank, method)(instance, **options) for instance in instances]
    peak = 1e6 * harness.peak_megabytes()
    stopped = sum(result.status == "stopped" for result in results)
    return max(result.seconds for result in results), peak, stopped, max(result.gap for result in results)


def timed(work, method, instances, seconds, **options):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        slowest, peak, stopped, gap = pool.apply(
            slowest_run, (method, instances, options | {"time_limit": seconds})
        )
    figure = f"{slowest:.3g} s, {peak / 1e9:.2f} GB, gap {gap:.2%}"
    if len(instances) > 1:
        figure += f" (worst of {len(instances)})"
    if stopped:
        figure += f"; {stopped} stopped at a limit"
    return Row(work, figure)


def rows(seeds):
    yield from literal_rates()
    yield from guess_rates()
    work = "`ptas(epsilon=0.3, exhaustive=True)`, n = 16, K = 100"
    yield timed(work, "ptas", every_family(16, 100, seeds), 30, epsilon=0.3, exhaustive=True)

    work = "`ptas(resolution=0.3, exhaustive=True)`, Ta-Feng category 110407"
    if harness.HAS_CATALOGUES:
        category = harness.real_instance("tafeng", "110407")
        yield timed(work, "ptas", [category], 30, resolution=0.3, exhaustive=True)
    else:
        yield Row(work, NO_DATA)
    for name, source in ("Ta-Feng", "tafeng"), ("Goodbooks", "goodbooks"):
        work = f"`ptas(epsilon=0.01)`, {name}, K = 100"
        if harness.HAS_CATALOGUES:
            yield timed(work, "ptas", [harness.real_instance(source)], 10, epsilon=0.01)
        else:
            yield Row(work, NO_DATA)

    work = "`qptas(epsilon=0.1, exhaustive=True)`, n = 22, K = 100"
    yield timed(work, "qptas", every_family(22, 100, seeds), 10, epsilon=0.1, exhaustive=True)
    for n, segments in (200, 1), (200, 2), (200, 3), (14, 2), (10, 3):
        work = f"`fptas(epsilon=0.05, exhaustive=True)`, n = {n}, K = {segments}"
        instances = every_family(n, segments, seeds if segments == 1 else 1)
        yield timed(work, "fptas", instances, 10, epsilon=0.05, exhaustive=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="instances of each family")
    harness.report("schemes_speed", rows(parser.parse_args().seeds))


if __name__ == "__main__":
    main()
