"""Section 4.1: weight classes, and rankings that are sorted within them."""

import math

import numpy as np

from .._common import ArrayLike, Flags, Floats, Integers
from .._core import geometric_indices
from ..model import Instance, checked_instance, checks, prepared
from ._reduction import TINIEST, checked_resolution, rounded_up, weight_floor


class WeightClasses:
    """The classes G_1, …, G_Q of a bounded-ratio instance (section 4.1). `weight_classes` builds them.

    Attributes:
        instance: The instance as given.
        resolution: ε.
        weights: (n,) the weights after the reduction. All later steps use these.
        class_of: (n,) the q with (1 + ε)^(q-1) <= w_i / (δ w_max) < (1 + ε)^q.
        count: Q. Classes may be empty.
        first_heavy: q_min, the least q with (1 + ε)^(q-1) >= 2n. Lower classes are light.
        light_unit: ε⁴ w_max / Q, in whose multiples light weight is guessed.
        lightest_first: (n,) the order in which products leave their classes. It settles equal weights.

    Examples:
        >>> shop = mnlrank.Instance([1.0, 0.9, 0.5, 0.2, 0.05, 0.0], [[0.01], [0.6], [9.0]])
        >>> classes = mnlrank.schemes.weight_classes(shop, resolution=0.5)
        >>> classes.heavy.tolist()
        [True, True, True, False, False, False]
    """

    def __init__(self, instance: Instance, resolution: float) -> None:
        given, resolution = checked_instance(instance).weights, checked_resolution(resolution)
        if not given.any():
            raise ValueError("all weights are zero, so there are no weight classes")
        n, growth = len(given), 1 + resolution
        self.instance, self.resolution = instance, resolution
        self.weights: Floats = rounded_up(given, resolution)
        self.lightest_first: Integers = prepared(instance).heaviest_first[::-1]
        self.class_of: Integers = np.empty(n, dtype=np.int64)
        self.class_of[self.lightest_first] = geometric_indices(
            self.weights[self.lightest_first], weight_floor(given, resolution), growth
        )
        self.weights.flags.writeable = self.class_of.flags.writeable = False
        self.count = max(_least_power(growth, 2 * n / resolution**3), int(self.class_of.max()))
        self.first_heavy = _least_power(growth, 2 * n) + 1
        self.light_unit = max(resolution**4 * float(given.max()) / self.count, TINIEST)

    @property
    def heavy(self) -> Flags:
        """(n,) whether each product is heavy."""
        return self.class_of >= self.first_heavy

    def members(self, weight_class: int) -> Integers:
        """The products of one class.

        Args:
            weight_class: The paper's q.

        Returns:
            The indices in G_q, lightest first.
        """
        return self.lightest_first.compress(self.class_of[self.lightest_first] == weight_class)

    def __repr__(self) -> str:
        heavy = int(self.heavy.sum())
        return f"WeightClasses(Q={self.count}, {heavy} heavy and {len(self.weights) - heavy} light products)"


def _least_power(growth: float, target: float) -> int:
    """The least q with growth^q >= target."""
    return int(geometric_indices(np.array([math.nextafter(target, 0.0)]), 1.0, growth)[0])


def weight_classes(instance: Instance, resolution: float) -> WeightClasses:
    """Applies `bounded_ratio`, and groups the products by powers of 1 + ε of their weight (section 4.1).

    Args:
        instance: The products and the shoppers.
        resolution: The paper's ε, between 0 and 1.

    Returns:
        The `WeightClasses`, which every later step takes.

    Raises:
        ValueError: If the resolution is out of range, or all weights are zero.

    Examples:
        >>> mnlrank.schemes.weight_classes(mnlrank.Instance([1.0, 0.9, 0.0], [[0.5]]), 0.5).class_of.tolist()
        [8, 8, 1]
    """
    return WeightClasses(instance, resolution)


def sorted_within_class(classes: WeightClasses, order: ArrayLike) -> Integers:
    """The ranking A↑ of Lemma 4.1: each class keeps its positions, and fills them lightest first.

    Args:
        classes: From `weight_classes`.
        order: A ranking, as product indices from the top of the page.

    Returns:
        The new ranking.

    Raises:
        ValueError: If `order` is not a permutation of the products.

    Examples:
        >>> shop = mnlrank.Instance([1.0, 0.9, 0.5, 0.2, 0.05, 0.0], [[0.01], [0.6], [9.0]])
        >>> classes = mnlrank.schemes.weight_classes(shop, resolution=0.5)
        >>> mnlrank.schemes.sorted_within_class(classes, [0, 2, 1, 3, 4, 5]).tolist()
        [1, 2, 0, 3, 4, 5]
    """
    order = checked_order(classes, order)
    ranking = np.empty_like(order)
    ranking[np.argsort(classes.class_of[order], kind="stable")] = classes.lightest_first
    return ranking


def checked_classes(classes: object) -> WeightClasses:
    if not isinstance(classes, WeightClasses):
        raise TypeError(f"classes must come from weight_classes, not be {type(classes).__name__}")
    return classes


def checked_order(classes: WeightClasses, order: ArrayLike) -> Integers:
    return checks.orders(order, len(checked_classes(classes).weights), batch=False)


def class_starts(rising_classes: Integers) -> Integers:
    """Where each class that has products starts among them, lightest first; then n."""
    changes = np.flatnonzero(np.diff(rising_classes)) + 1
    return np.concatenate([[0], changes, [len(rising_classes)]]).astype(np.int64)
