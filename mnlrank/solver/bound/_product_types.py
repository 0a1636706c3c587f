"""Products that are interchangeable."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..._common import Integers
from ..run import Problem
from ._envelope import RevenueEnvelope


class ProductTypes:
    """Products with the same weight, and for revenue the same selling price, are of one type.

    Free types come first, lightest first. Each pinned product is a type of its own.

    Attributes:
        weights, counts: Per type.
        weighted_prices: Per type, selling price times weight, or 0 if the objective is not revenue.
        pins: Per type, the position that it is pinned at, or -1.
        sizes: Per type, what its Lagrange multiplier tends to rise with: its weight, or for
            revenue a guess at that multiplier.
        contenders, tilt: For revenue, those of the `envelope`.
    """

    def __init__(self, problem: Problem, envelope: RevenueEnvelope | None = None) -> None:
        weights, rules = problem.instance.weights, problem.rules
        free = rules.free_part(problem.lightest_first)
        if problem.objective == "revenue" and len(free) <= 50_000:  # with more, symmetry is the least worry
            free = free[np.lexsort((problem.weighted_prices[free], weights[free]))]
        self._products: Integers = np.concatenate([free, rules.products])
        sorted_weights, sorted_weighted_prices = (
            weights[self._products],
            problem.weighted_prices[self._products],
        )
        is_new = np.ones(len(weights), dtype=bool)
        is_new[1:] = (sorted_weights[1:] != sorted_weights[:-1]) | (
            sorted_weighted_prices[1:] != sorted_weighted_prices[:-1]
        )
        is_new[len(free) :] = True
        self._starts = np.flatnonzero(is_new)
        self.weights, self.weighted_prices = (
            sorted_weights[self._starts],
            sorted_weighted_prices[self._starts],
        )
        self.counts = np.diff(self._starts, append=len(weights))
        self.pins = np.concatenate([np.full(len(self.counts) - len(rules.positions), -1), rules.positions])
        self.sizes, self.contenders, self.tilt = self.weights, np.zeros(len(self.counts), dtype=bool), 0.0
        if envelope is not None:
            firsts = self._products[self._starts]
            self.sizes, self.contenders = envelope.multipliers[firsts], envelope.contenders[firsts]
            self.tilt = envelope.tilt

    @cached_property
    def keys(self) -> NDArray[np.uint64]:
        """(2, types) words whose sums name a multiset of types.

        They spell its counts in mixed radix, as far as 128 bits go. Further types get random words, so two
        given sets that differ in those collide with a probability near 2^-128.
        """
        keys = np.random.default_rng(0).integers(0, 2**64, (2, len(self.counts)), dtype=np.uint64)
        word, place = 0, 1
        for product_type, count in enumerate(self.counts[:128].tolist()):
            if place * (count + 1) > 2**64:
                word, place = word + 1, 1
            if word == 2:
                break
            keys[word, product_type], keys[1 - word, product_type] = place, 0
            place *= count + 1
        return keys

    def type_of(self) -> Integers:
        """The type of each product."""
        types = np.empty_like(self._products)
        types[self._products] = np.repeat(np.arange(len(self.counts)), self.counts)
        return types

    def products(self, types: Integers) -> Integers:
        """Distinct products of the given types."""
        order = np.argsort(types, kind="stable")
        earlier = np.empty_like(types)
        earlier[order] = np.arange(len(types)) - np.searchsorted(types[order], types[order])
        places: Integers = self._starts[types] + self.counts[types] - 1 - earlier
        return self._products[places]
