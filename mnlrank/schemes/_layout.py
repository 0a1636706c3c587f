"""An instance as the dynamic program over count vectors reads it."""

from typing import NamedTuple

import numpy as np

from .._lattice import Lattice
from .._typing import Floats, Integers
from ..solver._run import Run
from ._classes import class_starts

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
        beyond[rows, :-1] = np.cumsum(instance.proportions[rising[:, ::-1]], axis=1)[:, ::-1]
    products = instance._heaviest_first[::-1]
    return Layout(products, instance.weights[products], class_starts(rising_classes), thresholds, beyond)


def prune_by_solver(run: Run, lattice: Lattice, layout: Layout) -> None:
    """Gives `lattice` the solver's bound. Both are about the caller's instance, so they are comparable."""
    from ..solver._search import completion_bound

    bound = completion_bound(run)
    lattice.prune_by(np.ascontiguousarray(bound.table), bound.cell_width, bound.charges[layout.products])
