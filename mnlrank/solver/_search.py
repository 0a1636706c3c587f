"""The solver's schedule.

Each round has twice the effort of the last to spend. It tunes the charges on a finer grid and prunes, and
then tries to close what is left from both sides: by tracking the most contested products, by branching, and
by local search. Every decision rests on counts of work, never on the clock or the number of threads, so a
run that ends before its limit is reproducible.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

from ._audience import Audience
from ._bound import P, Bound
from ._closing import Closing
from ._completion import CompletionBound, completion_bound
from ._grid import Grid, first_cell_width
from ._kinds import Kinds
from ._local_search import LocalSearch
from ._run import Run
from ._takings import Takings

__all__ = ["CompletionBound", "Search", "completion_bound"]

_COUNTERS = ("rounds", "cells", "sweeps", "tracked", "prefixes", "subsets", "annealing_steps")


class Search:
    """Improves the ranking and the bound of a run."""

    def __init__(self, run: Run, seed: int = 0, exact_search: bool = True) -> None:
        self._run, self._seed, self._exact_search = run, seed, exact_search
        self._steps = self._work()
        run.stats.update(dict.fromkeys(_COUNTERS, 0))

    def advance(self, rounds: int | None = None) -> None:
        """Works until the ranking is certified, a limit is reached, or so many rounds have passed."""
        run = self._run
        goal = math.inf if rounds is None else run.stats["rounds"] + rounds
        while not (run.stopped() or run.certified or run.stats["rounds"] >= goal):
            if next(self._steps, "exhausted"):
                return

    def _work(self) -> Iterator[None]:
        """Yields wherever the run may end, so each step can rely on the one before being complete."""
        run, page, effort = self._run, self._run.page, P["first"]
        audience = Audience(page, run.limit)
        yield
        closing = Closing(run, audience, self._exact_search)
        yield from closing.try_all_subsets(effort)
        local_search = LocalSearch(run, audience, self._seed)
        yield
        local_search.improve(effort)
        yield
        kinds = Kinds(page)
        yield
        takings = Takings(page, run.limit) if page.objective == "revenue" else None
        yield

        bound: Bound | None = None
        grid: Grid | None = Grid(page, kinds, first_cell_width(page, P["cells"]))
        while True:
            yield
            if grid is not None and grid.bytes_needed + (bound.grid.bytes_needed if bound else 0) > run.memory_limit:
                grid, room_to_refine = None, False
            else:
                room_to_refine = bound is None or bound.grid.can_refine
            if grid is not None:
                coarser_bound = math.inf if bound is None else bound.charges.bound
                bound = Bound(run, audience, takings, grid, bound)
                yield
                yield from bound.tighten()
                gain, effort = coarser_bound - bound.charges.bound, max(effort, bound.charges.work * P["eff"])
            if bound is None:
                break
            local_search.improve(effort, bound)
            yield
            yield from closing.try_all_subsets(4 * effort)
            room_to_widen = yield from closing.close(bound, effort)
            run.stats["rounds"] += 1
            yield
            if not (room_to_refine or room_to_widen):
                break
            # Each refinement gains about half as much as the last, so all further ones gain as much again.
            # If that is too little, the other steps get a round to catch up with the grid's cost.
            pays = P["split"] * gain > run.upper_bound - run.target
            refine = bound.grid.can_refine and (pays or grid is None or not room_to_widen)
            grid = Grid(page, kinds, bound.grid.cell_width / 2, bound.grid) if refine else None
            effort *= P["growth"]
        run.stats["limit"] = "memory"
