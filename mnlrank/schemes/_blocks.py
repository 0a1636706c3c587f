"""Sections 4.2 and 4.5: the blocks of a ranking, and where in them each segment stops."""

from typing import Literal, NamedTuple

import numpy as np

from .._common import ArrayLike, Floats, Integers
from .._core import geometric_indices
from ..model import stopping_points
from ._classes import WeightClasses, checked_classes, checked_order
from ._reduction import TINIEST, bounded_ratio

_MOST_BLOCKS_LISTED = 10**7


class BlockStatistics(NamedTuple):
    """The blocks B_0, …, B_L, B_∞ of a ranking (section 4.2). B_∞ has the number L + 1.

    Attributes:
        block_of: (n,) the block that holds each product.
        sizes: (L + 2,) β_ℓ, the number of positions.
        weights: (L + 2,) W_ℓ, the total weight.
        highest_classes: (L + 2,) q_ℓ, the highest class present; 0 for an empty block.

    Examples:
        >>> shop = mnlrank.Instance([1.0, 0.9, 0.5, 0.2, 0.05, 0.0], [[0.01], [0.6], [9.0]])
        >>> classes = mnlrank.schemes.weight_classes(shop, resolution=0.5)
        >>> mnlrank.schemes.block_statistics(classes, [5, 4, 3, 2, 1, 0]).sizes.tolist()
        [2, 0, 1, 0, 0, 1, 0, 1, 1]
    """

    block_of: Integers
    sizes: Integers
    weights: Floats
    highest_classes: Integers


def first_threshold(classes: WeightClasses) -> float:
    return max(classes.resolution**3 * float(classes.weights.max()), TINIEST)


def last_block(classes: WeightClasses) -> int:
    """L, the least ℓ with (1 + ε)^ℓ ε³ > 1 / ε."""
    resolution = classes.resolution
    return int(geometric_indices(np.array([1 / resolution]), resolution**3, 1 + resolution)[0])


def _listed_blocks(classes: WeightClasses) -> int:
    last = last_block(checked_classes(classes))
    if last > _MOST_BLOCKS_LISTED:
        raise ValueError(f"resolution {classes.resolution:g} makes {last:,} blocks, too many to list")
    return last


def block_thresholds(classes: WeightClasses) -> Floats:
    """The weights at which a ranking is cut into blocks (section 4.2).

    Args:
        classes: From `weight_classes`.

    Returns:
        (L + 1,) the weight (1 + ε)^ℓ ε³ w_max that blocks 0 to ℓ together stay strictly under.

    Raises:
        ValueError: If the resolution makes over ten million blocks.

    Examples:
        >>> shop = mnlrank.Instance([1.0, 0.9, 0.5, 0.2, 0.05, 0.0], [[0.01], [0.6], [9.0]])
        >>> classes = mnlrank.schemes.weight_classes(shop, resolution=0.5)
        >>> mnlrank.schemes.block_thresholds(classes)[:3].tolist()
        [0.125, 0.1875, 0.28125]
    """
    blocks = range(_listed_blocks(classes) + 1)
    first, growth = first_threshold(classes), 1 + classes.resolution
    # NumPy's power can differ in the last bit from the C library's, which the kernel uses.
    return np.array([first * growth**block for block in blocks])


def blocks_of_products(classes: WeightClasses, order: Integers) -> Integers:
    totals = np.cumsum(classes.weights[order])
    blocks = np.empty_like(order)
    blocks[order] = geometric_indices(totals, first_threshold(classes), 1 + classes.resolution)
    return np.minimum(blocks, last_block(classes) + 1)


def block_statistics(classes: WeightClasses, order: ArrayLike) -> BlockStatistics:
    """Cuts a ranking where its running weight reaches each threshold, and sums up the blocks (section 4.2).

    Args:
        classes: From `weight_classes`.
        order: A ranking, as product indices from the top of the page.

    Returns:
        The `BlockStatistics`.

    Raises:
        ValueError: If `order` is not a permutation of the products.

    Examples:
        >>> shop = mnlrank.Instance([1.0, 0.9, 0.5, 0.2, 0.05, 0.0], [[0.01], [0.6], [9.0]])
        >>> classes = mnlrank.schemes.weight_classes(shop, resolution=0.5)
        >>> mnlrank.schemes.block_statistics(classes, [5, 4, 3, 2, 1, 0]).block_of.tolist()
        [8, 7, 5, 2, 0, 0]
    """
    blocks = _listed_blocks(classes) + 2
    block_of = blocks_of_products(classes, checked_order(classes, order))
    highest = np.zeros(blocks, dtype=np.int64)
    np.maximum.at(highest, block_of, classes.class_of)
    weights = np.bincount(block_of, classes.weights, blocks).astype(np.float64)
    return BlockStatistics(block_of, np.bincount(block_of, minlength=blocks), weights, highest)


def stopper_types(classes: WeightClasses, order: ArrayLike) -> list[Literal["early", "mid", "late"]]:
    """Where each segment stops under a ranking, on the bounded-ratio instance (section 4.5).

    Args:
        classes: From `weight_classes`.
        order: A ranking, as product indices from the top of the page.

    Returns:
        For each segment, "early" if it stops in B_0, "mid" in one of B_1, …, B_L, and "late" in B_∞.

    Raises:
        ValueError: If `order` is not a permutation of the products.

    Examples:
        >>> shop = mnlrank.Instance([1.0, 0.9, 0.5, 0.2, 0.05, 0.0], [[0.01], [0.6], [9.0]])
        >>> classes = mnlrank.schemes.weight_classes(shop, resolution=0.5)
        >>> mnlrank.schemes.stopper_types(classes, [5, 4, 3, 2, 1, 0])
        ['early', 'mid', 'late']
    """
    order = checked_order(classes, order)
    stops = stopping_points(bounded_ratio(classes.instance, classes.resolution).instance, order)
    last = last_block(classes)
    blocks = blocks_of_products(classes, order)[order[stops - 1]]
    return ["early" if block == 0 else "mid" if block <= last else "late" for block in blocks]
