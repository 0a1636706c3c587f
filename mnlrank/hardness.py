"""Section 2 of Segev and Steinberg: market share ranking is strongly NP-hard, by way of 3-partition."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import accumulate
from typing import TYPE_CHECKING

import numpy as np

from ._common import ArrayLike, Integers, checked_whole_number
from .model import TIE, Instance, checks

if TYPE_CHECKING:
    from fractions import Fraction

__all__ = ["Reduction", "from_three_partition"]

# A price lies 1/2 above the weight that must not reach it, and the allowance for ties must stay within that.
_HIGHEST_PRICE = int(0.499 / TIE)


def from_three_partition(numbers: Iterable[int]) -> Reduction:
    """Turns a 3-partition problem into a ranking problem (section 2.1 of the paper).

    Args:
        numbers: 3K whole numbers with a sum of K · T, each strictly between T / 4 and T / 2.

    Returns:
        The `Reduction`. A ranking of its `instance` reaches its `threshold` just if the numbers split
        into triplets of one sum.

    Raises:
        ValueError: If the numbers are not as above, or are too large for float64.

    Examples:
        >>> reduction = mnlrank.hardness.from_three_partition([6, 6, 6, 7, 7, 8])
        >>> order = reduction.ranking([(0, 1, 5), (2, 3, 4)])
        >>> reduction.exact_share(order) >= reduction.threshold
        True
    """
    return Reduction(numbers)


class Reduction:
    """A 3-partition problem as a ranking problem (section 2). `from_three_partition` builds it.

    Product i < 3K is small, and weighs `numbers[i]`; the other K are large. A triplet holds three indices
    into `numbers`. Yes and no can differ by less than float64 resolves, so shares here are fractions.

    Attributes:
        numbers: a_1, …, a_3K.
        target: T, the sum that each triplet must have.
        large_weight: L = 4 (K³ T + 1).
        instance: The ranking problem, with 4K products and K segments.
        threshold: K α. No ranking has a higher share, and one reaches it just if the answer is yes.

    Examples:
        >>> reduction = mnlrank.hardness.from_three_partition([6, 6, 6, 7, 7, 8])
        >>> reduction.target, reduction.instance
        (20, Instance(8 products, 2 segments))
    """

    def __init__(self, numbers: Iterable[int]) -> None:
        self.numbers, self.target = _checked_numbers(numbers)
        segments = len(self.numbers) // 3
        self.large_weight = large = 4 * (segments**3 * self.target + 1)
        # Segment k goes on while it has seen no more than this, up to position 4k.
        self._limits = [(k - 1) * large + k * self.target for k in range(1, segments + 1)]
        if self._limits[-1] > _HIGHEST_PRICE:
            raise ValueError(
                f"numbers are too large for float64: the reduction must tell {self._limits[-1]:,} from the "
                f"next whole number, and an instance does so only up to {_HIGHEST_PRICE:,}"
            )
        self._weights = [*self.numbers, *[large] * segments]

        sizes = [1 / _share(limit + large) for limit in self._limits]
        total = sum(sizes, _share(0))
        self._proportions = [size / total for size in sizes]
        self.threshold: Fraction = segments / total

        patient = np.arange(1, 4 * segments + 1) < 4 * np.arange(1, segments + 1)[:, None]
        prices = np.where(patient, np.array(self._limits)[:, None] + 0.5, 0.0)
        self.instance = Instance(self._weights, prices, [float(size) for size in sizes])

    def exact_share(self, order: ArrayLike) -> Fraction:
        """The market share of a ranking, without rounding.

        Args:
            order: A ranking, as product indices from the top of the page.

        Returns:
            A `fractions.Fraction`.
        """
        products = checks.orders(order, len(self._weights), batch=False).tolist()
        seen = list(accumulate(self._weights[product] for product in products))
        total = _share(0)
        for k, (limit, proportion) in enumerate(zip(self._limits, self._proportions, strict=True), 1):
            considered = next((weight for weight in seen[: 4 * k] if weight > limit), seen[4 * k - 1])
            total += proportion * _share(considered)
        return total

    def ranking(self, triplets: Iterable[Iterable[int]]) -> Integers:
        """Each triplet in turn, followed by a large product. It reaches `threshold` if all sum to T.

        Args:
            triplets: K groups of three indices into `numbers`.

        Returns:
            Product indices, top of the page first.

        Raises:
            ValueError: If the triplets do not hold each index once.
        """
        count = len(self.numbers)
        try:
            rows = [list(triplet) for triplet in triplets]
        except TypeError:
            raise TypeError(f"triplets must be a sequence of triplets of indices, not {triplets!r}") from None
        indices = [checked_whole_number("each entry of triplets", index) for row in rows for index in row]
        if any(len(row) != 3 for row in rows) or sorted(indices) != list(range(count)):
            raise ValueError(
                f"triplets must hold each index of numbers, 0 to {count - 1}, once, in groups of three"
            )
        small = np.array(indices, dtype=np.int64).reshape(-1, 3)
        return np.column_stack([small, count + np.arange(len(small))]).reshape(-1)

    def triplets(self, order: ArrayLike) -> list[tuple[int, int, int]] | None:
        """The partition that a ranking spells out.

        By Lemmas 2.2 and 2.3, a ranking that reaches `threshold` has a triplet of sum T before each large
        product.

        Args:
            order: A ranking, as product indices from the top of the page.

        Returns:
            The triplets of indices, or None if the share of the ranking is below `threshold`.
        """
        if self.exact_share(order) < self.threshold:
            return None
        rows = checks.orders(order, len(self._weights), batch=False).reshape(-1, 4).tolist()
        return [(first, second, third) for first, second, third, _ in rows]

    def __repr__(self) -> str:
        return f"Reduction({len(self.numbers)} numbers, target {self.target})"


def _share(weight: int) -> Fraction:
    from fractions import Fraction  # it loads `decimal`, which `import mnlrank` should not pay for

    return Fraction(weight, 1 + weight)


def _checked_numbers(numbers: Iterable[int]) -> tuple[tuple[int, ...], int]:
    if isinstance(numbers, str | bytes) or not isinstance(numbers, Iterable):
        raise TypeError(f"numbers must be a sequence of whole numbers, not {type(numbers).__name__}")
    values = tuple(checked_whole_number(f"numbers[{i}]", number, 1) for i, number in enumerate(numbers))
    if not values or len(values) % 3:
        raise ValueError(f"numbers has {len(values)} entries; it must have a positive multiple of 3")
    target, remainder = divmod(sum(values), len(values) // 3)
    if remainder:
        raise ValueError(
            f"numbers sum to {sum(values)}, which {len(values) // 3} triplets cannot share equally"
        )
    for index, number in enumerate(values):
        if not 2 * number < target < 4 * number:
            raise ValueError(
                f"numbers[{index}] is {number}; it must lie strictly between T/4 and T/2, where T = {target}"
            )
    return values, target
