"""Sets an instance up for the dynamic program over count vectors, which lwp, qptas and ptas share."""

from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._lattice import Lattice
from .._tables import Budget
from .._typing import Floats, Integers
from ..solver._audience import suffix_sums
from ..solver._completion import CompletionBound, completion_bound
from ..solver._run import Run
from ._classes import class_starts
from ._scheme import Scheme

_PRICES_BETWEEN_CHECKS = 2**16


class Layout(NamedTuple):
    """Products go by rank, which is their place when sorted lightest first."""

    products: Integers  # (n,)
    weights: Floats  # (n,) as given: the classes may come from rounded weights, but shares never do
    starts: Integers  # (C + 1,) the first rank of each class that has products
    thresholds: Floats  # (P, K) rising along a row
    beyond: Floats  # (P, K + 1) the proportion of the segments from that column on


def lay_out(run: Run, rising_classes: Integers) -> Layout | None:
    """The layout for products in these classes, lightest first; None if the run stops first."""
    instance = run.page.instance
    given = instance._thresholds[: run.page.depth]
    thresholds, beyond = np.empty(given.shape), np.zeros((len(given), given.shape[1] + 1))
    stride = max(1, _PRICES_BETWEEN_CHECKS // given.shape[1])
    for start in range(0, len(given), stride):
        if run.stopped():
            return None
        rows = slice(start, start + stride)
        rising = np.argsort(given[rows], axis=1, kind="stable")
        thresholds[rows] = np.take_along_axis(given[rows], rising, axis=1)
        beyond[rows] = suffix_sums(instance.proportions[rising])
    products = instance._heaviest_first[::-1]
    return Layout(products, instance.weights[products], class_starts(rising_classes), thresholds, beyond)


class LatticeScheme(Scheme[Lattice]):
    """A scheme whose family is searched over count vectors. Its set-up is kept from turn to turn."""

    @abstractmethod
    def rising_classes(self) -> Integers:
        """(n,) the class of each product, lightest first."""

    @abstractmethod
    def kernel(self, layout: Layout, budget: Budget) -> Lattice: ...

    @cached_property
    def layout(self) -> Layout | None:
        return lay_out(self.run, self.rising_classes())

    @cached_property
    def bound(self) -> CompletionBound:
        """It is about the caller's instance, as are the kernel's shares, so the two can be added."""
        return completion_bound(self.run)

    def start(self, budget: Budget, *, prunes: bool) -> Lattice | None:
        if self.layout is None:
            return None
        lattice = self.kernel(self.layout, budget)
        if prunes:
            lattice.prune_by(
                self.bound.table, self.bound.cell_width, self.bound.charges[self.layout.products]
            )
        return lattice
