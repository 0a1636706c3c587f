"""Fits the exponent of n where the number of classes is fixed, beside the one that theory predicts.

Writes bench/results/fixed_classes.md.
"""

import argparse
import math

import numpy as np

import mnlrank
from harness import fitted_line, markdown, save
from mnlrank import schemes
from mnlrank.schemes import _counts as guess_counts

SIZES = {1: [400, 800, 1600, 3200, 6400], 2: [200, 320, 500, 800, 1200], 3: [102, 120, 144, 171, 201]}
HEADER = "weights", "classes", "n", "method", "resolution", "count", "predicted", "fitted"


def shop(n, classes, with_hit, seed=0):
    """Equal groups of equal weights that sum to 1, and ten segments whose patience never ends."""
    weights = 1.6 ** (np.arange(n) % classes)
    weights = np.append(weights / weights.sum(), [0.5] if with_hit else [])
    return mnlrank.Instance(weights, np.random.default_rng(seed).uniform(0.1, 0.9, (10, 1)))


def searched(method, instance, resolution):
    stats = getattr(mnlrank, method)(instance, resolution=resolution, exhaustive=True, time_limit=None).stats
    assert stats["ended_by"] == "enumeration", stats["ended_by"]
    return math.log10(stats["states_visited"]), math.log10(stats["guesses_made"])


def rows(resolution):
    for classes, sizes in SIZES.items():
        for label, with_hit in ("one hit and a tail", True), ("all alike", False):
            shops, logs = [shop(n, classes, with_hit) for n in sizes], np.log10(sizes)
            lead = label, classes, f"{sizes[0]:,} to {sizes[-1]:,}"
            for method in "lwp", "qptas", "ptas":
                # The blocks end near w_max / ρ: a fixed number of products, if all are alike.
                predicted = 0 if method == "ptas" and not with_hit else classes
                counts = np.transpose([searched(method, instance, resolution) for instance in shops])
                for name, count in zip(("states", "work"), counts, strict=True):
                    line = fitted_line(list(zip(logs, count, strict=True)))
                    yield *lead, method, resolution, name, predicted, line
        # Each heavy class of m products has C(m + L, L) count vectors, which is m^L once m is well above L.
        for coarse in 0.5, 0.3:
            grids = [schemes.weight_classes(instance, coarse) for instance in shops]
            assert all(grid.heavy.all() for grid in grids)
            line = fitted_line(list(zip(logs, map(guess_counts.literal_guesses, grids), strict=True)))
            blocks = len(schemes.block_thresholds(grids[0])) - 1
            yield *lead, "ptas", coarse, "literal family", blocks * classes, line


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--resolution", type=float, default=0.05)
    save("fixed_classes", markdown(HEADER, rows(parser.parse_args().resolution)))


if __name__ == "__main__":
    main()
