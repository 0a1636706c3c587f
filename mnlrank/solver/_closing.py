"""The searches that close a gap which the charges cannot, each within a budget of work and memory."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import numpy as np

from ._audience import Audience
from ._bound import P, Bound, log
from ._branch import WIDEST, Branching, bytes_per_width, set_keys
from ._run import Run
from ._subsets import BYTES_PER_SUBSET, Subsets
from ._tracking import Tracking

# What each costs, in cells times moves of a sweep.
_CHILD_WORK = 40
_SUBSET_WORK = 120
_MOST_TALLIES = 2**18


class Closing:
    def __init__(self, run: Run, audience: Audience, enabled: bool) -> None:
        self._run, self._audience, self._enabled = run, audience, enabled
        self._subsets_tried = False
        self._strict = False
        self._tallies = 16

    def try_all_subsets(self, spent: float) -> Iterator[None]:
        """Solves a small page outright, once other means have cost a quarter of that."""
        run, n = self._run, len(self._run.order)
        if not self._enabled or self._subsets_tried or n > 40:
            return
        if _SUBSET_WORK * 2**n > 4 * spent or BYTES_PER_SUBSET * 2**n > 0.75 * run.memory_limit:
            return
        self._subsets_tried = True
        subsets = Subsets(run.page, self._audience, run.limit)
        if (prefix := subsets.solve()) is not None:
            P["W"] += _SUBSET_WORK * 2**n
            run.stats["subsets"] = 2**n
            run.offer(prefix)
            if not subsets.is_fragile:
                run.prove(run.value)
        yield

    def close(self, bound: Bound, effort: float) -> Generator[None, None, bool]:
        """Returns whether memory would allow a search with more effort."""
        if not self._enabled:
            return False
        room = self._run.memory_limit - bound.grid.bytes_needed
        widest = min(room // bytes_per_width(self._run.page.depth), WIDEST)
        width = yield from self._branch(bound, effort * P["branch"], widest)
        yield from self._track(bound, effort * P["track"], room)
        return width < widest

    def _branch(self, bound: Bound, effort: float, widest: int) -> Generator[None, None, int]:
        """Returns the width that the effort affords."""
        grid, depth = bound.grid, self._run.page.depth
        live_rows = grid.live.sum(axis=0) + grid.live[-1] * (depth - len(grid.live))
        # Trying one kind per group finds rankings sooner, but only trying all kinds gives a bound.
        thin_width, width = (
            int(effort / _CHILD_WORK / (children + 8 * depth))
            for children in (live_rows.sum(), live_rows @ np.diff(grid.starts))
        )
        if thin_width > 3 * width and (thin_width := min(thin_width, widest)) >= 1:
            beam = self._run_branching(bound, thin_width, thin=True)
            yield
            if beam.prefixes > thin_width * depth / 10:
                return width
        if min(width, widest) >= 1:
            branching = self._run_branching(bound, min(width, widest), thin=False)
            if branching.is_fragile and not self._strict:
                self._strict = True
                return 0
            bound.prove(branching.bound)
            yield
        return width

    def _run_branching(self, bound: Bound, width: int, *, thin: bool) -> Branching:
        run, kinds = self._run, bound.grid.kinds
        keys = set_keys(kinds.counts)
        branching = Branching(bound.table, bound.grid, keys, bound.charges.values, width, thin, self._strict)
        best = branching.run(run.target if run.epsilon == 0 else run.value)
        run.stats["prefixes"] += branching.prefixes
        if best is not None:
            run.offer(kinds.products(best))
        P["W"] += 40*branching.tried+400*branching.prefixes
        log(run, f"branch {100*(1-run.value/branching.bound):.4f} w={width} {thin} {branching.widest} {branching.tried}")
        return branching

    def _track(self, bound: Bound, effort: float, room: int) -> Iterator[None]:
        """Tracks ever more of the dearest groups, until the effort is spent."""
        run, charges, counts = self._run, bound.charges.values, bound.grid.counts
        dearest = np.argsort(-charges / np.log2(counts + 1), kind="stable")[: np.count_nonzero(charges)][:32]
        tallies = np.cumprod(counts[dearest] + 1)
        while effort > 2 * bound.table.work and room > 0:
            groups = dearest[tallies <= self._tallies]
            # A floor far below the bound prunes too little, so each pass tries for part of the gap.
            floor = max(run.target, run.upper_bound - P["bite"] * (run.upper_bound - run.value))
            tracking = Tracking(bound.table, groups, room)
            found = tracking.run(floor, effort)
            effort -= tracking.work + 1e5
            P["W"] += tracking.work + 1e5
            bound.prove(found)
            log(run, f"track {len(groups)} {100*(1-run.value/found):.4f} {tracking.work/bound.table.work:.1f} sweeps")
            yield
            if found == math.inf:
                return
            run.stats["tracked"] = max(run.stats["tracked"], len(groups))
            if found > floor:
                if len(groups) == len(dearest) or self._tallies >= _MOST_TALLIES:
                    return
                self._tallies *= 4
