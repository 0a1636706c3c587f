"""The shape of the bound's table: its cells, its groups of products, and which may go where."""

from __future__ import annotations

import math

import numpy as np

from ..._common import Flags, Floats, Integers
from ..run import Problem
from ._extent import FINEST, weight_ranges
from ._paths import BYTES_PER_CELL, PADDING
from ._product_types import ProductTypes


class Grid:
    """Cells of width `cell_width`, and groups of the types that move a weight by the same number of cells.

    For revenue, each contender is a group of its own, as it needs its own multiplier.

    Attributes:
        low, high: Per row, its first and last cell. Row p holds the weights after p products.
        has_tail: Whether the last row stands for all later positions. Once reservation prices stop
            changing, that loses nothing, and saves a row for each position.
        members: The types still in play, by group; those of group g start at `starts[g]`.
        shifts, counts: Per group, floor(weight / cell_width) and the number of products, capped at the depth.
        carries: Per group, whether its weights are no whole number of cells, and so can move one further.
        sizes: Per group, the largest of its types' sizes.
        weighted_prices, margins: Per group, for revenue, the largest w · price and w · (price - tilt).
        pins: Per group, the position that it is pinned at, or -1.
        live: (rows, groups) whether a good ranking may put the group next.
        floor: No ranking that the grid excludes has a higher value.
        parents: Per group, its group in the coarser grid.
    """

    floor: float
    sizes: Floats
    weighted_prices: Floats
    margins: Floats
    live: Flags
    members: Integers
    starts: Integers
    group_of: Integers  # per type; -1 once it is out of play

    def __init__(
        self, problem: Problem, types: ProductTypes, cell_width: float, coarser: Grid | None = None
    ) -> None:
        self.problem, self.types, self.cell_width = problem, types, cell_width
        self.floor = -math.inf if coarser is None else coarser.floor
        least, most = weight_ranges(problem, cell_width)
        self.has_tail = len(least) <= problem.depth
        # Once pruning has dropped a huge product, its weight may be more fine cells than an integer holds.
        least, most = np.minimum([least, most], 2.0**60 * cell_width)
        self.low = np.maximum(np.ceil(least / cell_width) - 1, 0).astype(np.int64)
        self.high = (most / cell_width).astype(np.int64)
        if coarser is None:
            self._group(np.argsort(types.contenders, kind="stable"), None)
            self._allow_by_rules()
        else:
            factor = round(coarser.cell_width / cell_width)
            within = coarser.low * factor, (coarser.high + 1) * factor - 1
            self.low, self.high = np.clip(self.low, *within), np.clip(self.high, *within)
            in_play = np.asarray(coarser.live.any(axis=0))[coarser.group_of[coarser.members]]
            self._group(coarser.members[in_play] if in_play.any() else coarser.members, coarser)
            self.parents = coarser.group_of[self.members[self.starts[:-1]]]
            self.live = np.take(coarser.live, self.parents, axis=1)

    def _group(self, members: Integers, coarser: Grid | None) -> None:
        types = self.types
        weights, weighted_prices = types.weights[members], types.weighted_prices[members]
        # Pins can keep a huge product off the page. It overshoots every row, and by how much is no matter.
        cells = np.minimum(weights, (self.high.max() + 1) * self.cell_width) / self.cell_width
        shifts = cells.astype(np.int64)
        carries = weights > shifts * self.cell_width
        keys = [shifts, carries, types.pins[members]]
        if coarser is not None:
            keys.append(coarser.group_of[members])
        is_new = np.concatenate([[True], np.any([key[1:] != key[:-1] for key in keys], axis=0)])
        if self.problem.objective == "revenue":
            is_new |= types.contenders[members]
        starts = np.flatnonzero(is_new)
        self.members, self.starts = members, np.append(starts, len(members))
        self.group_of = np.full(len(types.counts), -1)
        self.group_of[members] = np.arange(len(starts)).repeat(np.diff(self.starts))
        self.shifts, self.carries, self.pins = shifts[starts], carries[starts], types.pins[members[starts]]
        self.sizes = np.maximum.reduceat(types.sizes[members], starts)
        if self.problem.objective == "revenue":
            margins = weighted_prices - types.tilt * cells * self.cell_width
            self.weighted_prices, self.margins = np.maximum.reduceat(
                [weighted_prices, margins], starts, axis=1
            )
        self.counts = np.minimum(np.add.reduceat(types.counts[members], starts), float(self.problem.depth))

    def _allow_by_rules(self) -> None:
        pins, pin_of_row = self.pins, np.full(len(self.low), -1)
        early = self.problem.rules.positions[self.problem.rules.positions < len(self.low) - 1]
        pin_of_row[early] = early
        self.live = pins == pin_of_row[:, None]
        self.live[-1] = (
            self.has_tail & ((pins < 0) | (pins >= len(self.low) - 1)) & (pins < self.problem.depth)
        )

    @property
    def size(self) -> int:
        """Cells times live groups, over all rows."""
        return int((self.high - self.low + 1) @ np.count_nonzero(self.live, axis=1))

    @property
    def bytes_needed(self) -> int:
        cells = int((self.high - self.low + PADDING).sum())
        return BYTES_PER_CELL * cells + self.live.size + 8 * int(np.count_nonzero(self.live))

    @property
    def can_refine(self) -> bool:
        """Beyond this, a cell's index or its edges would not be exact in float64."""
        return self.cell_width > FINEST and int(self.high.max()) < 2**44
