"""Section 3.1: the reduction to instances whose weights have a bounded ratio."""

import math
from typing import NamedTuple

import numpy as np

from .._common import Floats, checked_number
from ..model import Instance, checked_instance, replaced

FINEST_RESOLUTION = 1e-12
TINIEST = math.ulp(0.0)  # stands in for a positive quantity that underflows


class BoundedRatio(NamedTuple):
    """The outcome of `bounded_ratio`.

    Attributes:
        instance: The paper's Ĩ: the same shoppers, and no weight below `floor`.
        floor: δ · w_max, where δ = ε² / 2n.
        trivial: Whether any ranking that starts with the heaviest product is within ε of the optimum,
            because w_max > 1 / ε or all weights are zero. No scheme need run then.

    Examples:
        >>> mnlrank.schemes.bounded_ratio(mnlrank.Instance([1.0, 0.0], [[0.5]]), 0.5).floor
        0.0625
    """

    instance: Instance
    floor: float
    trivial: bool


def bounded_ratio(instance: Instance, resolution: float) -> BoundedRatio:
    """Rounds the lightest weights up, so that w_max / w_min <= 2n / ε² (section 3.1).

    Outside the trivial case, the optimum keeps at least 1 - ε of its share (Lemma 3.1), and a ranking
    within ε of the new optimum is within 3ε of the old one (Lemma 3.2).

    Args:
        instance: The products and the shoppers.
        resolution: The paper's ε, between 0 and 1.

    Returns:
        A `BoundedRatio`, with the new instance.

    Raises:
        ValueError: If the resolution is out of range.

    Examples:
        >>> shop = mnlrank.Instance([1.0, 0.0], [[0.5]])
        >>> mnlrank.schemes.bounded_ratio(shop, 0.5).instance.weights.tolist()
        [1.0, 0.0625]
    """
    weights, resolution = checked_instance(instance).weights, checked_resolution(resolution)
    # Reservation prices stay as they are, so they no longer follow from any search costs.
    rounded = replaced(instance, weights=rounded_up(weights, resolution), search_costs=None)
    return BoundedRatio(rounded, weight_floor(weights, resolution), is_trivial(weights, resolution))


def checked_resolution(resolution: object) -> float:
    value = checked_number("resolution", resolution, 1.0)
    if value < FINEST_RESOLUTION:
        raise ValueError(
            f"resolution must be at least {FINEST_RESOLUTION:g}, not {resolution}: "
            "float64 cannot tell finer classes apart"
        )
    return value


def is_trivial(weights: Floats, resolution: float) -> bool:
    return not 0 < weights.max() <= 1 / resolution


def weight_floor(weights: Floats, resolution: float) -> float:
    heaviest = float(weights.max())
    return min(max(resolution**2 / (2 * len(weights)) * heaviest, TINIEST), heaviest)


def rounded_up(weights: Floats, resolution: float) -> Floats:
    return np.maximum(weights, weight_floor(weights, resolution))


def after_reduction(guarantee: float, resolution: float) -> float:
    """What a guarantee on the bounded-ratio instance is worth on the original (section 3.3).

    The optimum there is at least 1 - ε of the original, and restoring the weights costs a ranking at most
    n δ w_max <= ε · optimum.
    """
    return max(guarantee * (1 - resolution) - resolution, 0.0)
