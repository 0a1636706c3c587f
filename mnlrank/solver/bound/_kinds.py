"""Products that are interchangeable."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..._common import Integers
from ..run import Problem

if TYPE_CHECKING:
    from ._takings import Takings


class Kinds:
    """Products with the same weight, and for revenue the same selling price, are one kind.

    Free kinds come first, lightest first. Each pinned product is a kind of its own.

    Attributes:
        weights, takings, counts: Per kind. Takings are selling price times weight, or 0 without revenue.
        pins: Per kind, the position that it is pinned at, or -1.
        sizes: Per kind, what its charge tends to rise with: its weight, or for revenue a guess at the charge.
        contenders, tilt: For revenue, those of `takings`.
    """

    def __init__(self, problem: Problem, takings: Takings | None = None) -> None:
        weights, rules = problem.instance.weights, problem.rules
        free = rules.free_part(problem.lightest_first)
        if problem.objective == "revenue" and len(free) <= 50_000:  # with more, symmetry is the least worry
            free = free[np.lexsort((problem.takings[free], weights[free]))]
        self._products: Integers = np.concatenate([free, rules.products])
        sorted_weights, sorted_takings = weights[self._products], problem.takings[self._products]
        is_new = np.ones(len(weights), dtype=bool)
        is_new[1:] = (sorted_weights[1:] != sorted_weights[:-1]) | (sorted_takings[1:] != sorted_takings[:-1])
        is_new[len(free) :] = True
        self._starts = np.flatnonzero(is_new)
        self.weights, self.takings = sorted_weights[self._starts], sorted_takings[self._starts]
        self.counts = np.diff(self._starts, append=len(weights))
        self.pins = np.concatenate([np.full(len(self.counts) - len(rules.positions), -1), rules.positions])
        self.sizes, self.contenders, self.tilt = self.weights, np.zeros(len(self.counts), dtype=bool), 0.0
        if takings is not None:
            firsts = self._products[self._starts]
            self.sizes, self.contenders = takings.charges[firsts], takings.contenders[firsts]
            self.tilt = takings.tilt

    @cached_property
    def keys(self) -> NDArray[np.uint64]:
        """(2, kinds) words whose sums name a multiset of kinds.

        They spell its counts in mixed radix, as far as 128 bits go. Further kinds get random words, so two
        given sets that differ in those collide with a probability near 2^-128.
        """
        keys = np.random.default_rng(0).integers(0, 2**64, (2, len(self.counts)), dtype=np.uint64)
        word, place = 0, 1
        for kind, count in enumerate(self.counts[:128].tolist()):
            if place * (count + 1) > 2**64:
                word, place = word + 1, 1
            if word == 2:
                break
            keys[word, kind], keys[1 - word, kind] = place, 0
            place *= count + 1
        return keys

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
        places: Integers = self._starts[kinds] + self.counts[kinds] - 1 - earlier
        return self._products[places]
