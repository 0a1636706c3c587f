"""Sections 4.3, 4.4 and 5: from a ranking to its guess, from a guess to a partition, and back to a ranking.

A guess is two dicts from (block ℓ, class q) to a whole number; a missing entry is 0. A partition is an (n,)
array that gives each product's set: ℓ for S_ℓ, and L + 1 for S_∞.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._common import ArrayLike, Floats, Integers, checked_whole_number
from .._core import partition_to_ranking as ranks_of_partition
from ..model import checks
from ._blocks import block_statistics, blocks_of_products, last_block
from ._classes import WeightClasses, checked_classes, checked_order, class_starts
from ._reduction import TINIEST

Cell = tuple[int, int]


def heavy_counts(classes: WeightClasses, order: ArrayLike) -> dict[Cell, int]:
    """The first part of the guess that is right for a ranking (section 5.1).

    Args:
        classes: From `weight_classes`.
        order: A ranking, as product indices from the top of the page.

    Returns:
        A dict from (block ℓ, heavy class q) to β, the number of such products in that block. Zeros
        are left out.

    Raises:
        ValueError: If `order` is not a permutation of the products.

    Examples:
        >>> shop = mnlrank.Instance([1.0, 0.9, 0.5, 0.2, 0.05, 0.0], [[0.01], [0.6], [9.0]])
        >>> classes = mnlrank.schemes.weight_classes(shop, resolution=0.5)
        >>> mnlrank.schemes.heavy_counts(classes, [5, 4, 3, 2, 1, 0])
        {(5, 8): 1, (7, 10): 1}
    """
    return {cell: len(held) for cell, held in _cells(classes, order) if cell[1] >= classes.first_heavy}


def light_multiples(classes: WeightClasses, order: ArrayLike) -> dict[Cell, int]:
    """The second part of the guess that is right for a ranking (section 5.1 and appendix B.1).

    Args:
        classes: From `weight_classes`.
        order: A ranking, as product indices from the top of the page.

    Returns:
        A dict from (block ℓ, light class q) to μ, the weight of such products in that block, in whole
        units of `classes.light_unit`. Zeros are left out.

    Raises:
        ValueError: If `order` is not a permutation of the products.

    Examples:
        >>> shop = mnlrank.Instance([1.0, 0.9, 0.5, 0.2, 0.05, 0.0], [[0.01], [0.6], [9.0]])
        >>> classes = mnlrank.schemes.weight_classes(shop, resolution=0.5)
        >>> mnlrank.schemes.light_multiples(classes, [5, 4, 3, 2, 1, 0])
        {(2, 6): 38}
    """
    multiples = {
        cell: int(sum(held) / classes.light_unit)
        for cell, held in _cells(classes, order)
        if cell[1] < classes.first_heavy
    }
    return {cell: multiple for cell, multiple in multiples.items() if multiple}


def _cells(classes: WeightClasses, order: ArrayLike) -> list[tuple[Cell, list[float]]]:
    """The weights that each of the blocks 1 to L holds from each class."""
    order = checked_order(classes, order)
    blocks, last = blocks_of_products(classes, order), last_block(classes)
    cells = defaultdict(list)
    for product in np.flatnonzero((blocks >= 1) & (blocks <= last)):
        cells[int(blocks[product]), int(classes.class_of[product])].append(float(classes.weights[product]))
    return sorted(cells.items())


def light_step(classes: WeightClasses) -> float:
    """A multiple μ selects the fewest products whose weight is at least μ times this (section 5.3)."""
    return max((1 - classes.resolution) * classes.light_unit, TINIEST)


def running_weights(classes: WeightClasses) -> Floats:
    """(n + 1,) the weight of the lightest products. Every selection is weighed on these, to round alike."""
    return np.concatenate([[0.0], np.cumsum(classes.weights[classes.lightest_first])])


def guess_to_partition(
    classes: WeightClasses, heavy_counts: Mapping[Cell, int], light_multiples: Mapping[Cell, int]
) -> Integers:
    """Gives each block in turn the lightest products that a guess asks for (sections 5.2 and 5.3).

    Args:
        classes: From `weight_classes`.
        heavy_counts, light_multiples: The guess: β and μ by (block, class). A missing entry is 0.

    Returns:
        (n,) each product's set, which is ℓ for S_ℓ, and L + 1 for S_∞.

    Raises:
        ValueError: If the guess asks a class for more than it holds.

    Examples:
        >>> shop = mnlrank.Instance([1.0, 0.9, 0.5, 0.2, 0.05, 0.0], [[0.01], [0.6], [9.0]])
        >>> classes = mnlrank.schemes.weight_classes(shop, resolution=0.5)
        >>> mnlrank.schemes.guess_to_partition(classes, {(5, 8): 1, (7, 10): 1}, {(2, 6): 38}).tolist()
        [8, 7, 5, 2, 8, 8]
    """
    entries = _checked_entries("heavy_counts", heavy_counts, checked_classes(classes), heavy=True)
    entries += _checked_entries("light_multiples", light_multiples, classes, heavy=False)
    rising_classes, running = classes.class_of[classes.lightest_first], running_weights(classes)
    partition = np.full(len(rising_classes), last_block(classes) + 1, dtype=np.int64)
    taken: Counter[int] = Counter()
    for block, weight_class, amount in sorted(entries):
        start, end = np.searchsorted(rising_classes, [weight_class, weight_class + 1]).tolist()
        start += taken[weight_class]
        count = amount
        if weight_class < classes.first_heavy:
            multiples = np.floor((running[start : end + 1] - running[start]) / light_step(classes))
            count = int(np.searchsorted(multiples, float(amount)))
        if start + count > end:
            raise ValueError(
                f"the guess asks for more of class {weight_class} than is left for block {block}"
            )
        partition[classes.lightest_first[start : start + count]] = block
        taken[weight_class] += count
    return partition


def _checked_entries(
    name: str, guess: Mapping[Cell, int], classes: WeightClasses, *, heavy: bool
) -> list[tuple[int, int, int]]:
    if not isinstance(guess, Mapping):
        raise TypeError(f"{name} must be a dict from (block, class) to a whole number, not {guess!r}")
    last = last_block(classes)
    least, most = (classes.first_heavy, classes.count) if heavy else (1, classes.first_heavy - 1)
    entries = []
    for cell, amount in guess.items():
        if not isinstance(cell, tuple) or len(cell) != 2:
            raise TypeError(f"{name} has the key {cell!r}; it must be a pair (block, class)")
        block, weight_class = (checked_whole_number(f"each key of {name}", part) for part in cell)
        if not (1 <= block <= last and least <= weight_class <= most):
            raise ValueError(
                f"{name} has the key {cell}; it needs a block from 1 to {last}, "
                f"and a class from {least} to {most}"
            )
        entries.append((block, weight_class, checked_whole_number(f"{name}[{cell}]", amount)))
    return entries


def _checked_partition(classes: WeightClasses, partition: ArrayLike) -> Integers:
    sets = checks.amounts("partition", partition, len(checked_classes(classes).weights))
    rest = last_block(classes) + 1
    wrong = (sets != np.floor(sets)) | (sets < 1) | (sets > rest)
    checks.refuse("partition", sets, wrong, f"it must be a whole number from 1 to L + 1 = {rest}")
    return sets.astype(np.int64)


class PartitionProperties(NamedTuple):
    """The four tests of section 4.3. The tuple is true if the partition passes all, and so is good.

    Attributes:
        bounded_size: S_ℓ has at most β_ℓ products.
        bounded_weight: (1 - ε) W_ℓ - ε⁴ w_max <= w(S_ℓ) <= W_ℓ.
        highest_class: S_ℓ has a product of class q_ℓ, if that class is heavy.
        prefix_subsets: S_1, …, S_L lie within B_0, …, B_L, where equal weights stand for each other.

    Examples:
        >>> shop = mnlrank.Instance([1.0, 0.9, 0.5, 0.2, 0.05, 0.0], [[0.01], [0.6], [9.0]])
        >>> classes = mnlrank.schemes.weight_classes(shop, resolution=0.5)
        >>> mnlrank.schemes.partition_properties(classes, [5, 4, 3, 2, 1, 0], [8] * 6).bounded_weight
        False
    """

    bounded_size: bool
    bounded_weight: bool
    highest_class: bool
    prefix_subsets: bool

    def __bool__(self) -> bool:
        return all(self)


def partition_properties(
    classes: WeightClasses, order: ArrayLike, partition: ArrayLike
) -> PartitionProperties:
    """Tests whether a partition is good for a ranking (section 4.3).

    Args:
        classes: From `weight_classes`.
        order: The ranking that plays the part of A↑.
        partition: (n,) each product's set, as `guess_to_partition` gives it.

    Returns:
        The `PartitionProperties`, which are true if the partition is good.

    Raises:
        ValueError: If `order` is not a permutation, or a set is out of range.

    Examples:
        >>> shop = mnlrank.Instance([1.0, 0.9, 0.5, 0.2, 0.05, 0.0], [[0.01], [0.6], [9.0]])
        >>> classes = mnlrank.schemes.weight_classes(shop, resolution=0.5)
        >>> bool(mnlrank.schemes.partition_properties(classes, [5, 4, 3, 2, 1, 0], [8, 7, 5, 2, 8, 8]))
        True
    """
    blocks, partition = block_statistics(classes, order), _checked_partition(classes, partition)
    resolution, rest, inner = classes.resolution, len(blocks.sizes) - 1, slice(1, -1)
    sizes = np.bincount(partition, minlength=rest + 1)
    weights = np.bincount(partition, classes.weights, rest + 1)
    least = (1 - resolution) * blocks.weights - resolution**4 * classes.weights.max()
    most = blocks.weights * (1 + 2.0**-52 * blocks.sizes)  # equal sums may have rounded differently
    has_highest = np.zeros(rest + 1, dtype=bool)
    has_highest[partition[classes.class_of == blocks.highest_classes[partition]]] = True
    placed = Counter(classes.weights[partition < rest].tolist())
    return PartitionProperties(
        bounded_size=bool((sizes <= blocks.sizes)[inner].all()),
        bounded_weight=bool(((least <= weights) & (weights <= most))[inner].all()),
        highest_class=bool((has_highest | (blocks.highest_classes < classes.first_heavy))[inner].all()),
        prefix_subsets=placed <= Counter(classes.weights[blocks.block_of < rest].tolist()),
    )


def partition_to_ranking(classes: WeightClasses, partition: ArrayLike) -> Integers:
    """The ranking of a partition, which the paper calls Ã (section 4.4).

    It shows S_1, …, S_L, each led by a product of its highest class, and then S_∞ by falling weight. The
    paper leaves the rest of a set's order open. Here it goes on down the classes, lightest first in each.

    Args:
        classes: From `weight_classes`.
        partition: (n,) each product's set, as `guess_to_partition` gives it.

    Returns:
        Product indices, top of the page first.

    Raises:
        ValueError: If a set is out of range.

    Examples:
        >>> shop = mnlrank.Instance([1.0, 0.9, 0.5, 0.2, 0.05, 0.0], [[0.01], [0.6], [9.0]])
        >>> classes = mnlrank.schemes.weight_classes(shop, resolution=0.5)
        >>> mnlrank.schemes.partition_to_ranking(classes, [8, 7, 5, 2, 8, 8]).tolist()
        [3, 2, 1, 0, 4, 5]
    """
    by_rank = _checked_partition(classes, partition)[classes.lightest_first]
    # Most sets are empty at a fine resolution, so the others are renumbered.
    sets = np.unique(np.append(by_rank[by_rank <= last_block(classes)], last_block(classes) + 1))
    starts = class_starts(classes.class_of[classes.lightest_first])
    return classes.lightest_first[ranks_of_partition(np.searchsorted(sets, by_rank), len(sets), starts)]
