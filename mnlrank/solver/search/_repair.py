"""Turns the bound's best path, which may repeat products, into a ranking that runs much the same."""

import bisect
from collections import Counter

import numpy as np

from ..._common import Integers
from ..bound import Bound


class _Supply:
    """The products not yet taken. Free kinds are numbered by weight, so neighbours in number are alike."""

    def __init__(self, counts: Integers) -> None:
        self._counts = counts
        self._taken: Counter[int] = Counter()
        self._used_up: list[int] = []  # ascending

    def _first_left(self, kind: int, step: int) -> int:
        """The nearest kind in one direction that is not used up; it may be out of range."""
        start = bisect.bisect_left(self._used_up, kind)
        if self._used_up[start : start + 1] != [kind]:
            return kind
        # Within a run of consecutive kinds, kind minus index is constant.
        indices, run = range(len(self._used_up)), kind - start
        search = bisect.bisect_right if step > 0 else bisect.bisect_left
        edge = search(indices, run, key=lambda index: self._used_up[index] - index)
        return run + edge - (step < 0)

    def take(self, kind: int, *, no_heavier: bool = False) -> int:
        below, above = self._first_left(kind, -1), self._first_left(kind, 1)
        nearer_below = no_heavier or kind - below <= above - kind or above == len(self._counts)
        kind = below if below >= 0 and nearer_below else above
        self._taken[kind] += 1
        if self._taken[kind] == self._counts[kind]:
            bisect.insort(self._used_up, kind)
        return kind

    def put_back(self, kind: int) -> None:
        if self._taken[kind] == self._counts[kind]:
            self._used_up.remove(kind)
        self._taken[kind] -= 1


def follow_best_path(bound: Bound) -> Integers:
    """Unpinned products that stop the segments at about the positions and weights where the path does.

    The positions that stop the most shoppers choose first. The stretch before each is then topped up to the
    path's weight. With few segments, annealing rarely finds so tight a packing by itself.
    """
    grid, kinds = bound.grid, bound.grid.kinds
    free_kinds = len(kinds.counts) - len(grid.problem.rules.pinned)
    weights, supply = kinds.weights[:free_kinds], _Supply(kinds.counts[:free_kinds])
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
    return kinds.products(np.array(chosen, dtype=np.int64))
