"""Turns the bound's best path, which may repeat products, into a ranking that runs much the same."""

import bisect
from collections import Counter

import numpy as np

from ..._common import Integers
from ..bound import Bound


class _Supply:
    """The products not yet taken. Free types are numbered by weight, so neighbours in number are alike."""

    def __init__(self, counts: Integers) -> None:
        self._counts = counts
        self._taken: Counter[int] = Counter()
        self._used_up: list[int] = []  # ascending

    def _first_left(self, product_type: int, step: int) -> int:
        """The nearest type in one direction that is not used up; it may be out of range."""
        start = bisect.bisect_left(self._used_up, product_type)
        if self._used_up[start : start + 1] != [product_type]:
            return product_type
        # Within a run of consecutive types, type minus index is constant.
        indices, run = range(len(self._used_up)), product_type - start
        search = bisect.bisect_right if step > 0 else bisect.bisect_left
        edge = search(indices, run, key=lambda index: self._used_up[index] - index)
        return run + edge if step > 0 else run + edge - 1

    def take(self, product_type: int, *, no_heavier: bool = False) -> int:
        below, above = self._first_left(product_type, -1), self._first_left(product_type, 1)
        nearer_below = (
            no_heavier or product_type - below <= above - product_type or above == len(self._counts)
        )
        product_type = below if below >= 0 and nearer_below else above
        self._taken[product_type] += 1
        if self._taken[product_type] == self._counts[product_type]:
            bisect.insort(self._used_up, product_type)
        return product_type

    def put_back(self, product_type: int) -> None:
        if self._taken[product_type] == self._counts[product_type]:
            self._used_up.remove(product_type)
        self._taken[product_type] -= 1


def follow_best_path(bound: Bound) -> Integers:
    """Unpinned products that stop the segments at about the positions and weights where the path does.

    The positions that stop the most shoppers choose first. The stretch before each is then topped up to the
    path's weight. With few segments, annealing rarely finds so tight a packing by itself.
    """
    grid, types = bound.grid, bound.grid.types
    free_types = len(types.counts) - len(grid.problem.rules.pinned)
    weights, supply = types.weights[:free_types], _Supply(types.counts[:free_types])
    steps = [step for step in bound.table.best_path() if grid.pins[step[0]] < 0][
        : grid.problem.rules.free_count
    ]
    wanted = [int(grid.members[grid.starts[group]]) for group, _, _ in steps]
    chosen = wanted.copy()
    for place in sorted(range(len(steps)), key=lambda place: -steps[place][2]):
        chosen[place] = supply.take(wanted[place])

    deficit = 0.0
    stretch: list[int] = []
    for place, (_, weight, stopping) in enumerate(steps if grid.problem.objective != "revenue" else []):
        if stopping > 0:
            for earlier in sorted(stretch, key=chosen.__getitem__):
                old = chosen[earlier]
                supply.put_back(old)
                best_fit = int(np.searchsorted(weights, weights[old] + deficit, side="right")) - 1
                chosen[earlier] = supply.take(max(best_fit, 0), no_heavier=True)
                deficit -= weights[chosen[earlier]] - weights[old]
        stretch = [] if stopping > 0 else [*stretch, place]
        deficit += weight - weights[chosen[place]]
    return types.products(np.array(chosen, dtype=np.int64))
