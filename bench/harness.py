"""What the benchmarks share: instances, real data, and tables of results."""

import collections
import csv
import functools
import math
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import families
import mnlrank

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("MNLRANK_SHARED", ROOT.parent / "shared")) / "data"
RESULTS = ROOT / "bench" / "results"
FIRST_FOUR = ("search", "bestsellers", "satisficers", "wide")
NO_DATA = "skipped: the real catalogues are absent"


class Row(NamedTuple):
    work: str
    target: str
    measured: str
    met: bool | None = None  # None for a figure that is only reported, or was skipped


class Line(NamedTuple):
    slope: float
    error: float
    intercept: float

    def __str__(self):
        return "{:,.{digits}f} ± {:,.{digits}f}".format(*self[:2], digits=2 if abs(self.slope) < 10 else 1)


def fitted_line(points):
    """Least squares, with the slope's standard error; None with fewer than three values of x."""
    if len({x for x, _ in points}) < 3:
        return None
    (slope, intercept), covariance = np.polyfit(*np.transpose(points), 1, cov=True)
    return Line(slope, math.sqrt(covariance[0, 0]), intercept)


def markdown(header, lines):
    lines = [header, ["---"] * len(header), *lines]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def save(name, text):
    """Prints `text`, and writes it to bench/results/."""
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / f"{name}.md").write_text(text + "\n", encoding="utf-8")
    print(text)


def report(name, rows):
    """Prints rows as they come, and saves them as Markdown. Returns 1 if a target was missed, or else 0."""
    lines, missed = ["| Work | Target | Measured | |", "|---|---|---|---|"], False
    print(*lines, sep="\n")
    for work, target, measured, met in rows:
        lines.append(
            f"| {work} | {target} | {measured} | {'' if met is None else 'met' if met else 'missed'} |"
        )
        missed |= met is not None and not met
        print(lines[-1], flush=True)
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / f"{name}.md").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return int(missed)


def instances(names, sizes, seeds):
    for name in names:
        for n, segments in sizes:
            for seed in seeds:
                yield mnlrank.Instance(*families.FAMILIES[name](n, segments, seed))


def with_costs(name, n, segments, seed):
    """`search` or `bestsellers`, built from the search costs behind its prices, and with selling prices."""
    weights, prices, proportions = families.FAMILIES[name](n, segments, seed)
    # The family keeps only prices. Those that are not clipped at 0 give back the costs, which are linear.
    first, second = (np.log1p(weights / (1 + prices[:, [p]])).mean(axis=1) for p in (0, 1))
    costs = first[:, None] + np.maximum(second - first, 0)[:, None] * np.arange(prices.shape[1])
    selling_prices = np.random.default_rng(seed + 1).lognormal(3, 0.7, n)
    return mnlrank.Instance.from_search_costs(weights, costs, proportions, selling_prices=selling_prices)


@functools.cache
def catalogue(name, by_category=False):
    """{category: (sales, prices)} for "tafeng" or "goodbooks", whose categories are languages."""
    file, sales, category = {
        "tafeng": ("tafeng_products.csv", "purchases", "category"),
        "goodbooks": ("goodbooks_10k.csv", "ratings_count", "language_code"),
    }[name]
    groups = collections.defaultdict(list)
    with open(DATA / file, newline="", encoding="utf-8") as table:
        for row in csv.DictReader(table):
            groups[row[category] if by_category else name].append((row[sales], row.get("price", 1)))
    return {group: np.array(rows, dtype=float).T for group, rows in groups.items()}


def real_instance(name, category=None, seed=0):
    sales, prices = catalogue(name, category is not None)[name if category is None else category]
    return mnlrank.Instance(*families.from_sales(sales, 100, seed), selling_prices=prices)


def real_categories(name, least=1, most=math.inf, seed=0):
    for category, (sales, _) in catalogue(name, True).items():
        if least <= len(sales) <= most:
            yield real_instance(name, category, seed)


def proved_within(work, seconds, cases, **options):
    """The row for a target of the form: every case is certified within so many seconds."""
    results = [mnlrank.solve(instance, time_limit=max(2 * seconds, 5), **options) for instance in cases]
    return in_time(work, seconds, results)


def in_time(work, seconds, results):
    times = np.array([result.seconds for result in results])
    late = sum(result.status == "stopped" or result.seconds > seconds for result in results)
    measured = f"median {np.median(times):.2g} s, worst {times.max():.2g} s of {len(times):,}"
    if late:
        measured += f"; {late} late, widest gap {max(result.gap for result in results):.3%}"
    return Row(work, f"{seconds} s", measured, not late)


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def peak_megabytes():
    """Of this process. On Linux, getrusage would include the peak of the process that started it."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def in_fresh_process(module, call):
    """The numbers that a function of a benchmark returns, when it has a process and its memory to itself."""
    script = f"import {module}; print(*{module}.{call})"
    output = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT / "bench", text=True)
    return [float(number) for number in output.split()]


def seed_arguments(parser, seeds):
    parser.add_argument("--seeds", type=int, default=seeds, help="instances of each family and size")
    parser.add_argument("--first-seed", type=int, default=1000)
    arguments = parser.parse_args()
    arguments.seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    return arguments
