"""Each arm's mean per session over the control's, with cluster-robust intervals.

docs/experiments.md has the formulas and their sources.
"""

import math
from typing import NamedTuple

import numpy as np

from .._common import Floats

LEVEL = 0.9


class Ratio(NamedTuple):
    """Of an arm's mean to the control's, on the log scale."""

    estimate: float
    error: float
    freedom: float
    control_share: float  # of the variance, which the other arms' ratios have too


def ratios(values: Floats, sessions: Floats) -> list[Ratio]:
    """From each arm's totals in each cluster (arms, clusters). The control comes first."""
    counts, totals = sessions.sum(axis=1, keepdims=True), values.sum(axis=1, keepdims=True)
    leverage = sessions / counts
    is_estimable = leverage.max(axis=1) < 1
    unshrunk = np.where(leverage < 1, 1 - leverage, 1.0)
    # Each cluster's part in the error of the arm's log mean, enlarged as its residual is shrunk (CR2).
    parts = (values / np.where(totals > 0, totals, 1.0) - leverage * (totals > 0)) / np.sqrt(unshrunk)
    odds = leverage**2 / unshrunk
    freedoms = 1 / ((leverage**2).sum(axis=1) + odds.sum(axis=1) ** 2 - (odds**2).sum(axis=1))

    # An arm that sold nothing counts as half a usual purchase, with a Poisson count's variance.
    is_empty = totals[:, 0] == 0
    means = (
        np.where(is_empty, 0.5 * np.minimum(values[values > 0].mean(), values.sum()), totals[:, 0])
        / counts[:, 0]
    )
    variances = (parts**2).sum(axis=1) + 2.0 * is_empty + 1e-300
    found = []
    for arm in range(1, len(values)):
        pair = [0, arm]
        variance = ((parts[arm] - parts[0]) ** 2).sum() + 2.0 * is_empty[pair].sum()
        shares = variances[pair] / variances[pair].sum()
        # Arms that share clusters, as blocks do, cannot have more degrees of freedom than those have.
        clusters = int(np.count_nonzero(sessions[pair].sum(axis=0)))
        freedom = np.minimum(1 / (shares**2 / freedoms[pair]).sum(), max(clusters - 1, 1))
        error = math.sqrt(variance) if is_estimable[pair].all() else math.inf
        found.append(Ratio(math.log(means[arm] / means[0]), error, float(freedom), float(shares[0])))
    return found


def critical_values(found: list[Ratio]) -> list[float]:
    """Standard errors to each side, such that all intervals hold together (Dunnett's procedure)."""
    from scipy.optimize import brentq
    from scipy.special import ndtr, stdtrit

    nodes, masses = np.polynomial.hermite_e.hermegauss(64)
    shared = np.minimum([[one.control_share] for one in found], 0.95)  # which keeps the integrand smooth

    def joint_chance(bound: float) -> float:
        upper, lower = ((side * bound + np.sqrt(shared) * nodes) / np.sqrt(1 - shared) for side in (1, -1))
        return float((ndtr(upper) - ndtr(lower)).prod(axis=0) @ masses / masses.sum())

    each = (1 + LEVEL) / 2 if len(found) == 1 else ndtr(brentq(lambda it: joint_chance(it) - LEVEL, 1, 8))
    return [float(stdtrit(one.freedom, each)) for one in found]
