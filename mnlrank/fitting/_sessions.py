"""A log as arrays. Dimensions: S sessions, R rows, U outcomes, n products, P levels.

A level is a position's rank among those that the log has, from 0. An outcome is a session with one of its
choices, or with none.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._common import Array, Floats, Integers

_ROWS_IN_A_STRIPE, _MOST_STRIPES, _MOST_SUMS = 20_000, 32, 20_000_000
_ROWS_AT_A_TIME = 2**21


@dataclass(frozen=True)
class Sessions:
    starts: Integers  # (S + 1,): each session's first row. Its rows go down the page.
    products: Array  # (R,) int32
    levels: Array  # (R,) int32
    attributes: Array  # (R, F) float32, standardised: those that vary within a product
    traits: Floats  # (n, any), standardised: those that don't
    level_count: int
    depths: Array | None  # (S,) int32: the last row viewed, from the session's first
    session_of: Array  # (U,) int32, rising
    choices: Array  # (U,) int32: the row chosen, from the session's first, or -1
    buyers_only: bool

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def product_count(self) -> int:
        return len(self.traits)

    @cached_property
    def shares(self) -> Floats:
        """(U,): each of a session's k choices counts as 1/k of it."""
        return np.asarray(1 / np.bincount(self.session_of)[self.session_of])

    @cached_property
    def chosen_rows(self) -> Integers:
        return np.asarray((self.starts[self.session_of] + self.choices)[self.choices >= 0])

    def count_choices(self, labels: Array, size: int, shares: Floats | None = None) -> Floats:
        """By a label that each row has, such as its product."""
        shares = self.shares if shares is None else shares
        return np.asarray(np.bincount(labels[self.chosen_rows], shares[self.choices >= 0], size), np.float64)

    def pieces(self, first: int = 0) -> Iterator[tuple[slice, slice]]:
        """Runs of sessions from the `first`, and their rows, few enough for temporary arrays."""
        while first < len(self):
            last = max(
                int(np.searchsorted(self.starts, self.starts[first] + _ROWS_AT_A_TIME, "right")) - 1,
                first + 1,
            )
            yield slice(first, last), slice(self.starts[first], self.starts[last])
            first = last

    def exposure(self, by_level: Floats, first: int = 0, viewed_only: bool = False) -> Floats:
        """(n,): the sum over each product's rows of its level's value, in the sessions from the `first`."""
        total = np.zeros(self.product_count)
        for sessions, rows in self.pieces(first):
            values = by_level[self.levels[rows]]
            if viewed_only and self.depths is not None:
                last_viewed = self.starts[sessions] + self.depths[sessions]
                lengths = np.diff(self.starts[sessions.start : sessions.stop + 1])
                values *= np.arange(rows.start, rows.stop) <= np.repeat(last_viewed, lengths)
            total += np.bincount(self.products[rows], values, len(total))
        return total

    @cached_property
    def stripes(self) -> Integers:
        """Runs of outcomes, each a task for one thread."""
        most = min(_MOST_STRIPES, _MOST_SUMS // self.product_count, len(self.products) // _ROWS_IN_A_STRIPE)
        return np.linspace(0, len(self.choices), max(most, 1) + 1).astype(np.int64)
