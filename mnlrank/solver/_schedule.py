"""The solver's schedule.

Each round has more effort to spend than the last. It tunes the Lagrange multipliers on a finer grid and
prunes, and then tries to close what is left from both sides: by local search, by branching, and by tracking
the most contested products. Effort is counted in cells times moves of a sweep. No decision rests on the clock
or the number of threads, so a run that ends before its limit is reproducible.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from .._native import DeadlineReached
from .bound import Bound, Grid, ProductTypes, RevenueEnvelope, first_cell_width
from .run import Run
from .search import Closing, LocalSearch

_FIRST_TABLE = 50_000  # cells. A smaller one would cost more to set up than to sweep.
_FEWEST_CELLS, _MOST_CELLS = 256, 1024  # in a row of that table
_FIRST_EFFORT = 2e6  # about half a millisecond
_POLISHING_EFFORT = 1e5  # per position
_GROWTH = 1.7
_COUNTERS = ("rounds", "cells", "sweeps", "tracked", "prefixes", "subsets", "annealing_steps")


class Schedule:
    """Improves the ranking and the bound of a run."""

    def __init__(self, run: Run, seed: int = 0, exact_search: bool = True) -> None:
        self._run, self._steps = run, _steps(run, seed, exact_search)
        run.stats.update(dict.fromkeys(_COUNTERS, 0))

    def advance(self, rounds: int | None = None) -> None:
        """Works until the ranking is certified, a limit is reached, or so many rounds have passed."""
        run = self._run
        goal = math.inf if rounds is None else run.stats["rounds"] + rounds
        with suppress(DeadlineReached):
            while not (run.stopped() or run.certified or run.stats["rounds"] >= goal):
                if next(self._steps, "exhausted"):
                    return


def _steps(run: Run, seed: int, exact_search: bool) -> Iterator[None]:
    """Yields wherever the run may end, so each step can rely on the one before being complete."""
    problem, effort = run.problem, _FIRST_EFFORT
    survival = run.survival
    yield
    closing = Closing(run, survival, exact_search)
    yield from closing.try_all_subsets(effort, run.memory_limit)
    if closing.is_complete:
        return
    local_search = run.prepare(partial(LocalSearch, run, survival, seed))
    yield
    # A sort is often within epsilon already, so this may be the only chance to improve on it.
    polishing = _POLISHING_EFFORT * min(problem.depth, 1000) if problem.objective == "revenue" else 0
    local_search.anneal(max(effort, polishing))
    yield
    envelope = RevenueEnvelope(run) if problem.objective == "revenue" else None
    yield
    types = run.prepare(partial(ProductTypes, problem, envelope))
    yield
    cells = min(max(_FIRST_TABLE // problem.depth, _FEWEST_CELLS), _MOST_CELLS)
    grid = run.prepare(partial(Grid, problem, types, first_cell_width(problem, cells)))
    yield
    if grid.bytes_needed <= run.memory_limit:
        bound, coarser_bound, is_new = Bound(run, survival, envelope, grid), math.inf, True
        while True:
            yield
            if is_new:
                yield from bound.tighten()
                effort = max(effort, bound.multipliers.work)
            else:
                yield from bound.tighten_patiently(effort)
            local_search.search_bins(effort, bound)
            yield
            local_search.anneal(effort, bound)
            yield
            room = run.memory_limit - bound.grid.bytes_needed
            yield from closing.try_all_subsets(effort, room)
            if closing.is_complete:
                return
            can_widen = yield from closing.close(bound, effort, room)
            run.stats["rounds"] += 1
            yield

            # Each refinement gains about half as much as the last, so all further ones gain as much again.
            # If that is too little, the other steps get a round to catch up with the grid's cost.
            refining_pays = 1.5 * (coarser_bound - bound.multipliers.bound) > run.upper_bound - run.target
            is_new = bound.grid.can_refine and (refining_pays or not is_new or not can_widen)
            if is_new:
                grid = run.prepare(partial(Grid, problem, types, bound.grid.cell_width / 2, bound.grid))
                yield
                is_new = grid.bytes_needed <= room
            if is_new:
                coarser_bound, bound = bound.multipliers.bound, Bound(run, survival, envelope, grid, bound)
            if can_widen:
                effort *= _GROWTH
            elif not is_new:
                break
    run.stats["limit"] = "memory"
