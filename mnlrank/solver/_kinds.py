"""Products that are interchangeable."""

import numpy as np

from .._typing import Integers
from ._page import Page


class Kinds:
    """Products with the same weight, and for revenue the same selling price, are one kind.

    Free kinds come first, lightest first. Each pinned product is a kind of its own.

    Attributes:
        weights, takings, counts: Per kind. Takings are selling price times weight, or 0 without revenue.
        pins: Per kind, the position that it is pinned at, or -1.
    """

    def __init__(self, page: Page) -> None:
        weights, rules = page.instance.weights, page.rules
        free = rules.free_part(page.lightest_first)
        if page.objective == "revenue" and len(free) <= 50_000:  # with more, symmetry is the least worry
            free = free[np.lexsort((page.takings[free], weights[free]))]
        self._products = np.concatenate([free, rules.products])
        sorted_weights, sorted_takings = weights[self._products], page.takings[self._products]
        is_new = np.ones(len(weights), dtype=bool)
        is_new[1 : len(free)] = ((np.diff(sorted_weights) != 0) | (np.diff(sorted_takings) != 0))[
            : max(len(free) - 1, 0)
        ]
        self._starts = np.flatnonzero(is_new)
        self.weights, self.takings = sorted_weights[self._starts], sorted_takings[self._starts]
        self.counts = np.diff(self._starts, append=len(weights))
        self.pins = np.concatenate([np.full(len(self.counts) - len(rules.positions), -1), rules.positions])

    def kind_of(self) -> Integers:
        """The kind of each product."""
        kinds = np.empty_like(self._products)
        kinds[self._products] = np.repeat(np.arange(len(self.counts)), self.counts)
        return kinds

    def products(self, kinds: Integers) -> Integers:
        """Distinct products of the given kinds."""
        order = np.argsort(kinds, kind="stable")
        earlier = np.empty_like(kinds)
        earlier[order] = np.arange(len(kinds)) - np.searchsorted(kinds[order], kinds[order])
        return self._products[self._starts[kinds] + self.counts[kinds] - 1 - earlier]
