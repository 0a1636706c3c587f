"""Measures how the enumerations of ptas, qptas and lwp grow with n, and fits the exponent.

Writes exponent.md, exponent.csv, exponent.png and exponent_time.png to bench/results/.
"""

import argparse
import csv
import itertools
import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

import guess_counts
import mnlrank
from families import FAMILIES
from harness import RESULTS
from mnlrank import schemes

METHODS = ("ptas", "qptas", "lwp")
# Each is stored as its base-10 logarithm, since the bounds overflow float64.
MEASURES = {
    "bound": "paper's bound",
    "heavy": "heavy guesses",
    "light": "light guesses",
    "rankings": "rankings",
    "states": "states",
    "seconds": "seconds",
}


def arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--sizes", type=int, nargs="+", default=[6, 8, 10, 12, 14, 17, 20, 24, 29, 35, 42, 50]
    )
    parser.add_argument("--resolutions", type=float, nargs="+", default=[0.5, 0.3, 0.1])
    parser.add_argument("--family", choices=FAMILIES, default="bestsellers")
    parser.add_argument("--segments", type=int, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--megabytes", type=float, default=48, help="cuts a run off, alike on any machine")
    parser.add_argument("--time-limit", type=float, default=3, help="cuts a run off on a slow machine")
    return parser.parse_args()


def measure(method, resolution, n, seed, options):
    instance = mnlrank.Instance(*FAMILIES[options.family](n, options.segments, seed))
    result = getattr(mnlrank, method)(
        instance,
        resolution=resolution,
        exhaustive=True,
        time_limit=options.time_limit,
        threads=1,
        memory_limit=options.megabytes * 2**20,
    )
    row = {"method": method, "resolution": resolution, "n": n, "seed": seed}
    row |= {"cut_off": result.stats["ended_by"] != "enumeration"} | dict.fromkeys(MEASURES)
    row |= {
        "states": math.log10(max(result.stats["states_visited"], 1)),
        "seconds": math.log10(result.seconds),
    }
    if method == "ptas":
        classes = schemes.weight_classes(instance, resolution)
        row["bound"] = sum(guess_counts.paper_bounds(classes))
        row["heavy"] = guess_counts.consistent_guesses(classes, heavy=True)
        row["light"] = guess_counts.consistent_guesses(classes, heavy=False)
    else:
        classified = schemes.bounded_ratio(instance, resolution).instance if method == "qptas" else instance
        row["bound"], row["rankings"] = guess_counts.lwp_counts(classified.weights, resolution)
    return row


def sweep(options):
    """Each series ends with the first size at which a run is cut off."""
    rows = []
    for method, resolution in itertools.product(METHODS, options.resolutions):
        for n in sorted(options.sizes):
            runs = [measure(method, resolution, n, seed, options) for seed in range(options.seeds)]
            rows += runs
            if any(run["cut_off"] for run in runs):
                break
    return rows


def grouped(rows, *keys):
    return [(key, list(group)) for key, group in itertools.groupby(rows, lambda row: [row[k] for k in keys])]


def finished(rows):
    """Drops every size with a run cut off: keeping its easier seeds would bias the fit downwards."""
    cut = {row["n"] for row in rows if row["cut_off"]}
    return [row for row in rows if row["n"] not in cut]


def fit(rows, name):
    """The slope of log(measure) on log(n), its standard error and the intercept; None with under 3 sizes."""
    points = np.array([(math.log10(row["n"]), row[name]) for row in finished(rows) if row[name] is not None])
    if len(points) == 0 or len(set(points[:, 0])) < 3:
        return None
    (slope, intercept), covariance = np.polyfit(*points.T, 1, cov=True)
    return slope, math.sqrt(covariance[0, 0]), intercept


def markdown(header, lines):
    return "\n".join(
        "| " + " | ".join(map(str, line)) + " |" for line in [header, ["---"] * len(header), *lines]
    )


def typical(runs, name):
    """The geometric mean over the seeds."""
    if any(run[name] is None for run in runs):
        return ""
    logarithm = np.mean([run[name] for run in runs])
    return f"{10**logarithm:.3g}" if logarithm < 15 else f"10^{logarithm:,.0f}"


def report(rows):
    fits = []
    for key, series in grouped(rows, "method", "resolution"):
        sizes = [row["n"] for row in finished(series)]
        slopes = [fit(series, name) for name in MEASURES]
        cells = [f"{slope[0]:,.1f} ± {slope[1]:,.1f}" if slope else "" for slope in slopes]
        fits.append([*key, f"{min(sizes)} to {max(sizes)}" if sizes else "none", *cells])
    counts = [
        [*key, *(typical(runs, name) for name in MEASURES), "cut off" * any(run["cut_off"] for run in runs)]
        for key, runs in grouped(rows, "method", "resolution", "n")
    ]
    return "\n\n".join(
        [
            "Exponent of n, ± its standard error:",
            markdown(["method", "resolution", "n", *MEASURES.values()], fits),
            "Geometric means over the seeds:",
            markdown(["method", "resolution", "n", *MEASURES.values(), ""], counts),
        ]
    )


def draw(axes, rows, method, name):
    own = [row for row in rows if row["method"] == method]
    for number, ((resolution,), series) in enumerate(grouped(own, "resolution")):
        colour, label = f"C{number}", f"resolution {resolution:g}"
        if line := fit(series, name):
            sizes = np.array([row["n"] for row in finished(series) if row[name] is not None])
            axes.plot(sizes, 10 ** (line[2] + line[0] * np.log10(sizes)), color=colour, linewidth=1)
            label += f": exponent {line[0]:.1f} ± {line[1]:.1f}"
        known = [row for row in series if row[name] is not None]
        for cut_off, marker in (False, "."), (True, "x"):
            points = [(row["n"], 10 ** row[name]) for row in known if row["cut_off"] == cut_off]
            axes.plot(*np.reshape(points, (-1, 2)).T, marker, color=colour, label=None if cut_off else label)
    axes.set(xscale="log", yscale="log", xlabel="products, n", title=f"{method}: {MEASURES[name]}")
    ticks = sorted({row["n"] for row in own})[::2]
    axes.set_xticks(ticks, map(str, ticks))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.legend(fontsize=8)


def plot(rows, panels, path):
    figure = Figure(figsize=(12, 3.6 * len(panels)), layout="constrained")
    for axes, panel in zip(figure.subplots(len(panels), 3).flat, itertools.chain(*panels), strict=True):
        draw(axes, rows, *panel)
    figure.supxlabel("A cross marks a run that was cut off. Its size is left out of the fit.", fontsize=9)
    figure.savefig(path, dpi=90)


def main():
    rows = sweep(arguments())
    RESULTS.mkdir(exist_ok=True)
    with open(RESULTS / "exponent.csv", "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(f"log10_{name}" if name in MEASURES else name for name in rows[0])
        writer.writerows(row.values() for row in rows)
    guesses = [("ptas", "heavy"), ("ptas", "light"), ("lwp", "rankings")]
    plot(rows, [guesses, [(method, "states") for method in METHODS]], RESULTS / "exponent.png")
    plot(rows, [[(method, "seconds") for method in METHODS]], RESULTS / "exponent_time.png")
    text = report(rows)
    (RESULTS / "exponent.md").write_text(text + "\n", encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
