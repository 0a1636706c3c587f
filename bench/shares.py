"""Plots the share of the optimum that each scheme gets against its resolution, beside its guarantee.

Writes shares.md and shares.png to bench/results/.
"""

import argparse

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter

import harness
import mnlrank
from mnlrank import datasets

METHODS = "lwp", "qptas", "ptas", "fptas"
RESOLUTIONS = 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.8


def shares(method, resolution, instances, optima):
    """The mean share, the worst, and the guarantee."""
    scheme = getattr(mnlrank, method)
    results = [scheme(case, resolution=resolution, exhaustive=True, time_limit=None) for case in instances]
    assert all(result.status != "stopped" for result in results)
    got = np.array([result.value for result in results]) / optima
    return got.mean(), got.min(), results[0].stats["guarantee"]


def plot(table):
    figure = Figure(figsize=(12, 5.5), layout="constrained")
    for panels, (method, rows) in zip(
        figure.subplots(2, 4, sharex=True, sharey="row").T, table.items(), strict=True
    ):
        for axes in panels:
            for label, style, line in zip(
                ("mean", "worst", "guarantee"), ("o-", ".-", "k--"), np.transpose(rows), strict=True
            ):
                axes.semilogx(RESOLUTIONS, line, style, label=label)
            axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
            axes.xaxis.set_minor_formatter(NullFormatter())
        panels[0].set_title(method)
        panels[1].set_xticks([0.01, 0.03, 0.1, 0.3], ["0.01", "0.03", "0.1", "0.3"])
        panels[1].set_ylim(min(row[1] for rows in table.values() for row in rows) - 0.01, 1.005)
    figure.axes[0].legend()
    figure.supxlabel("resolution")
    figure.supylabel("share of the optimum; magnified below")
    figure.savefig(harness.RESULTS / "shares.png", dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, default=10)
    parser.add_argument("--segments", type=int, default=2, help="fptas finishes only for very few")
    options = harness.seed_arguments(parser, 10)
    instances = list(
        harness.instances(datasets.FAMILIES, [(options.products, options.segments)], options.seeds)
    )
    optima = [mnlrank.solve(instance, 0).upper_bound for instance in instances]
    table = {method: [shares(method, at, instances, optima) for at in RESOLUTIONS] for method in METHODS}
    lines = [
        [method, at, *(f"{share:.2%}" for share in row)]
        for method, rows in table.items()
        for at, row in zip(RESOLUTIONS, rows, strict=True)
    ]
    harness.save("shares", harness.markdown(["method", "resolution", "mean", "worst", "guarantee"], lines))
    plot(table)


if __name__ == "__main__":
    main()
