"""A model's view of each row in an even sample of a log's sessions."""

import numpy as np

from .._common import Array, Floats
from ._objective import Work, weights_of
from ._shoppers import Shoppers


class Walk:
    """Arrays have an entry for each row of the sample. In a log of buyers, chances are those of a buyer."""

    def __init__(self, work: Work, shoppers: Shoppers, point: Floats, most_rows: int) -> None:
        sessions, parts = work.sessions, work.parts(point)
        self.sample = np.arange(0, len(sessions), -(-len(sessions.products) // most_rows))
        self._lengths = np.diff(sessions.starts)[self.sample]
        self._firsts = np.cumsum(self._lengths) - self._lengths
        self.place = np.arange(self._lengths.sum()) - self.spread(self._firsts)  # in its session
        self.is_last = self.place == self.spread(self._lengths - 1)
        rows = self.spread(sessions.starts[self.sample]) + self.place
        self.levels = sessions.levels[rows]
        self.next_levels = np.where(self.is_last, sessions.level_count, sessions.levels[rows + ~self.is_last])

        factors = weights_of(np.einsum("rf,f->r", sessions.attributes[rows], parts.attributes))
        self.weights = work.weights(point)[sessions.products[rows]] * factors
        self.seen = np.maximum(self.running(self.weights), self.weights)
        curve = shoppers.curve(parts.rest)
        going_on = curve.going_on(self.next_levels, self.seen)
        arriving = curve.levels[self.levels[self._firsts], :2].sum(axis=1) + 1e-200
        stopping = np.where(self.place, np.roll(going_on, 1), self.spread(arriving)) - going_on
        if sessions.buyers_only:
            stopping *= self.seen / (1 + self.seen)
        self.stopping = stopping / self.spread(np.add.reduceat(stopping, self._firsts) + 1e-200)
        self.reaching = self.remaining(self.stopping)

    def spread(self, by_session: Array) -> Array:
        return np.repeat(by_session, self._lengths)

    def running(self, values: Floats) -> Floats:
        """Sums within each session, down to each row."""
        sums = np.cumsum(values)
        return np.asarray(sums - self.spread(sums[self._firsts] - values[self._firsts]))

    def remaining(self, values: Floats) -> Floats:
        """Sums within each session, from each row on."""
        return np.asarray(self.spread(np.add.reduceat(values, self._firsts)) - self.running(values) + values)
