"""A shop's rules: pinned products, and the length of the page."""

from collections.abc import Mapping

import numpy as np

from .._common import Integers, checked_whole_number
from .._native import Prepared


def page_length(slots: int | None, products: int) -> int:
    return products if slots is None else min(checked_whole_number("slots", slots, 1), products)


class Rules:
    """Checked pins and slots. `positions` ascend, and `products[j]` is pinned at `positions[j]`."""

    def __init__(self, n: int, pinned: Mapping[int, int] | None = None, slots: int | None = None) -> None:
        self.slots = page_length(slots, n)
        if pinned is not None and not isinstance(pinned, Mapping):
            raise TypeError(f"pinned must map positions to products, not be a {type(pinned).__name__}")
        position_of: dict[int, int] = {}
        for key, value in (pinned or {}).items():
            position = checked_whole_number("a pinned position", key)
            product = checked_whole_number(f"pinned[{position}]", value)
            if position >= self.slots:
                raise ValueError(
                    f"pinned position {position} is outside the page, whose last is {self.slots - 1}"
                )
            if product >= n:
                raise ValueError(f"pinned[{position}] is {product}, but the products are 0 to {n - 1}")
            if position_of.setdefault(product, position) != position:
                raise ValueError(
                    f"product {product} is pinned twice, at positions {position_of[product]} and {position}"
                )
        pins = sorted((position, product) for product, position in position_of.items())
        self.pinned = dict(pins)
        self.free_count = n - len(pins)
        self.positions, self.products = np.array(pins, dtype=np.int64).reshape(-1, 2).T

    def free_part(self, order: Integers) -> Integers:
        """An order that obeys the pins, without the pinned products."""
        return np.delete(order, self.positions) if self.pinned else order

    def free_by_weight(self, arrays: Prepared) -> Integers:
        """The products that are not pinned, heaviest first."""
        order = arrays.heaviest_first
        return np.delete(order, arrays.rank[self.products]) if self.pinned else order

    def heaviest_first(self, arrays: Prepared) -> Integers:
        """The order that every ranking under these rules is compared with."""
        return self.pin_into(self.free_by_weight(arrays))

    def pin_into(self, free: Integers) -> Integers:
        """The free products in this order, and the pinned ones that fall among them or just after."""
        places = self.positions - np.arange(len(self.positions))
        among = places <= len(free)
        return np.insert(free, places[among], self.products[among]) if self.pinned else free
