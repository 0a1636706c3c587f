"""Measures `solve` on market share, beside HiGHS and SCIP, and plots gap against time.

Run it on an idle machine with at least two cores.
"""

import argparse
import itertools
import signal
import threading
import time

import numpy as np

import harness
import mnlrank
import peers
from harness import FIRST_FOUR, Row, instances, time_to_proof
from mnlrank import datasets
from mnlrank.solver.bound import Bound, Grid, ProductTypes, _paths, first_cell_width
from mnlrank.solver.run import Run

SMALL = [(20, 5), (50, 10), (200, 50)]
FEW_SEGMENTS = [(30, 2), (60, 3), (200, 1), (200, 5)]  # harder for the bound than many


def seconds_of(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def times_faster(fast, slow, repeats=9):
    """The median over alternating runs, so that both meet the same load."""
    return float(np.median([seconds_of(slow) / seconds_of(fast) for _ in range(repeats)]))


def beside_peers_at(size, names, seeds, curves):
    """Adds the first seed's gaps against time to `curves`."""
    ratios, gaps = [], []
    for name, seed in itertools.product(names, seeds):
        instance = next(instances([name], [size], [seed]))
        program = peers.Program(instance)
        outcomes = {peer: solve(program, 1e-3, 20) for peer, solve in peers.PEERS.items()}
        better = min(outcomes.values(), key=lambda outcome: (max(outcome.gap, 1.1e-3), outcome.seconds))
        gaps.append(max(better.gap, 1e-3))
        ours = [mnlrank.solve(instance, gaps[-1], threads=1).seconds for _ in range(3)]
        ratios.append(better.seconds / np.median(ours))
        if seed == seeds[0]:
            history = mnlrank.solve(instance, threads=1).history
            curves[name, size] = {"mnlrank": [(at, 1 - value / bound) for at, value, bound in history]}
            curves[name, size] |= {peer: outcome.curve for peer, outcome in outcomes.items()}
    ratio = harness.geometric_mean(ratios)
    measured = f"{ratio:,.0f}x over {len(ratios)}; the peer's gap was {min(gaps):.1%} to {max(gaps):.1%}"
    work = f"Time to the better peer's gap, {size}"
    return Row(work, measured)


def beside_peers(seeds):
    curves = {}
    for size, count in zip(SMALL, (4, 2, 1), strict=True):
        yield beside_peers_at(size, FIRST_FOUR, seeds[:count], curves)
    plot(curves)


def plot(curves):
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter

    figure = Figure(figsize=(11, 7), layout="constrained")
    panels = figure.subplots(len(SMALL), len(FIRST_FOUR), sharex=True, sharey=True)
    for (name, size), lines in curves.items():
        axes = panels[SMALL.index(size), FIRST_FOUR.index(name)]
        for label, curve in lines.items():
            seconds, gaps = np.transpose(curve)
            gaps = np.maximum(gaps, 3e-4)
            axes.loglog(seconds, gaps, drawstyle="steps-post", marker="o", markevery=[-1], label=label)
        axes.axhline(1e-3, color="grey", linestyle=":")
        axes.set_title(f"{name} {size}", fontsize=10)
        axes.yaxis.set_major_formatter(FuncFormatter(lambda gap, _: f"{100 * gap:g}%"))
    panels[0, 0].legend()
    figure.supxlabel("seconds, on one thread")
    figure.supylabel("proved gap (drawn no lower than 0.03%)")
    harness.RESULTS.mkdir(exist_ok=True)
    figure.savefig(harness.RESULTS / "gap_against_time.png", dpi=100)


def certificates(seeds):
    small, large = SMALL + FEW_SEGMENTS, [(1000, 1000)]
    yield time_to_proof("Proved 1%, up to (200, 50)", instances(FIRST_FOUR, small, seeds), epsilon=0.01)
    yield time_to_proof("Proved 1%, (1000, 1000)", instances(FIRST_FOUR, large, seeds), epsilon=0.01)
    sizes = [*small, (1000, 10), *large]
    yield time_to_proof("Proved 0.1%, up to (1000, 1000)", instances(FIRST_FOUR, sizes, seeds))
    cases = instances(["tireless"], sizes, seeds)
    yield time_to_proof("Proved 0.5%, `tireless`, up to (1000, 1000)", cases, epsilon=5e-3)
    cases = instances(datasets.FAMILIES, [(24, 1), (24, 5), (24, 1000)], seeds[:5])
    yield time_to_proof("Proved optimum, any family, n = 24", cases, epsilon=0)


def catalogues(seeds):
    for name, title in ("tafeng", "Ta-Feng"), ("goodbooks", "Goodbooks"):
        if not harness.HAS_CATALOGUES:
            yield Row(f"Proved 0.1%, {title}", harness.NO_DATA)
            continue
        cases = (harness.real_instance(name, seed=seed) for seed in seeds[:5])
        yield time_to_proof(f"Proved 0.1%, {title} whole, K = 100", cases)
        cases = harness.real_categories(name, seed=seeds[0])
        yield time_to_proof(f"Proved 0.1%, {title} by category, K = 100", cases)


def cost_of(names, n, segments, seeds):
    """The median and worst seconds, the widest gap, and the megabytes held at the start and at the peak."""
    start = harness.peak_megabytes()
    runs = [(run.seconds, run.gap) for run in map(mnlrank.solve, instances(names, [(n, segments)], seeds))]
    seconds, gaps = np.transpose(runs)
    return np.median(seconds), seconds.max(), gaps.max(), start, harness.peak_megabytes()


def growth(seeds):
    call = f"cost_of({FIRST_FOUR}, 100_000, 1000, {seeds[:3]})"
    median, worst, _, _, peak = harness.in_fresh_process("speed", call)
    measured = f"median {median:.2g} s, worst {worst:.2g} s of {4 * len(seeds[:3])}; peak {peak:.0f} MB"
    yield Row("Proved 0.1%, (100,000, 1000)", measured)

    steps = [1000, 10_000, 100_000], [100, 1000, 10_000]
    for name, sizes in ("n", [(n, 100) for n in steps[0]]), ("K", [(1000, k) for k in steps[1]]):
        calls = [f"cost_of(['search'], {n}, {segments}, {seeds[:5]})" for n, segments in sizes]
        seconds, _, _, start, peak = np.transpose([harness.in_fresh_process("speed", call) for call in calls])
        times, memories = seconds[1:] / seconds[:-1], (peak - start)[1:] / (peak - start)[:-1]
        measured = "time {:.1f}x, then {:.1f}x; memory {:.1f}x, then {:.1f}x".format(*times, *memories)
        work = f"Growth with tenfold {name}, {sizes[0]} to {sizes[-1]}"
        yield Row(work, measured)


def numpy_market_share(instance, order):
    seen, prices = np.cumsum(instance.weights[order]), instance.reservation_prices
    stops = seen >= (1 - 1e-12) * prices[:, np.minimum(np.arange(len(seen)), prices.shape[1] - 1)]
    stops[:, -1] = True
    considered = seen[stops.argmax(axis=1)]
    return instance.proportions @ (considered / (1 + considered))


def kernels(seeds):
    instance, rng = datasets.random_instance("search", 1000, 1000, seeds[0]), np.random.default_rng(seeds[0])
    orders = np.array([rng.permutation(1000) for _ in range(100)])
    ratio = times_faster(
        lambda: mnlrank.market_share(instance, orders),
        lambda: [numpy_market_share(instance, order) for order in orders],
        repeats=5,
    )
    yield Row("`market_share` of a batch against NumPy, (1000, 1000)", f"{ratio:.0f}x")

    def sweeper(run, kernel):
        grid = Grid(run.problem, ProductTypes(run.problem), first_cell_width(run.problem, 16_384))
        bound = Bound(run, run.survival, None, grid)
        bound.table.use_kernel(kernel)
        return lambda: bound.multipliers.tune(run.value, run.value, 0, 0, 0.0)

    best = _paths.KERNELS[-1]
    with Run(instance, "sweep", threads=1) as one, Run(instance, "sweep", threads=2) as two:
        ratio = times_faster(sweeper(one, best), sweeper(one, "portable"))
        yield Row(f"A sweep of the bound, {best} against portable C", f"{ratio:.1f}x")
        ratio = times_faster(sweeper(two, best), sweeper(one, best), repeats=21)
        yield Row("A sweep of the bound, two threads against one", f"{ratio:.2f}x")

    cases = list(instances(FIRST_FOUR[:2], [(100_000, 1000)], seeds[:2]))

    def solver(threads):
        return lambda: [mnlrank.solve(case, threads=threads) for case in cases]

    ratio = times_faster(solver(2), solver(1), repeats=5)
    work = "A whole run at (100,000, 1000), two threads against one"
    yield Row(work, f"{ratio:.2f}x")


def promptness(seeds):
    rng = np.random.default_rng(seeds[0])
    small = datasets.random_instance("search", 1000, 100, seeds[0])
    prices, proportions = small.reservation_prices, small.proportions
    weights = rng.lognormal(-7.5, 1, 10**6)
    cases = [
        (mnlrank.Instance(weights, prices, proportions, selling_prices=rng.lognormal(3, 1, 10**6)), objective)
        for objective in ("market_share", "revenue")
    ]
    cases += [
        (case, "market_share")
        for case in instances(["search", "tireless"], [(200, 50), (1000, 1000)], seeds[:1])
    ]
    cases += [
        (datasets.welfare_instance("search", 1000, 1000, seeds[0]), objective)
        for objective in ("revenue", "welfare")
    ]
    overshoots, delays = [], []
    for (instance, objective), limit in itertools.product(cases, (0.0, 0.03, 0.1, 0.3, 0.7, 1.5)):
        started = time.perf_counter()
        mnlrank.solve(instance, 0, limit, objective=objective)
        overshoots.append(time.perf_counter() - started - limit)

        started = time.perf_counter()
        threading.Timer(limit + 0.01, signal.raise_signal, [signal.SIGINT]).start()
        try:
            mnlrank.solve(instance, 0, 30, objective=objective)
            while True:  # the run was over before the signal, which does not end a long sleep
                time.sleep(0.001)
        except KeyboardInterrupt:
            delays.append(time.perf_counter() - started - limit - 0.01)
    for work, worst in (
        ("Overshoot of the time limit", max(overshoots)),
        ("Delay of Ctrl-C", max(delays)),
    ):
        yield Row(f"{work}, up to a million products", f"worst {worst:.3f} s of {len(delays)}")


PARTS = {
    part.__name__: part for part in (certificates, catalogues, growth, kernels, promptness, beside_peers)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the parts to run")
    arguments = harness.seed_arguments(parser, 20)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job would ignore it
    harness.report("speed", (row for part in arguments.only for row in PARTS[part](arguments.seeds)))


if __name__ == "__main__":
    main()
