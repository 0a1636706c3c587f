"""The solver's schedule: rounds of local search, tuning, pruning and branching, on ever finer grids.

Every decision depends on counts of work, never on the clock or the number of threads, so a run that ends
before its limit is reproducible.
"""

from __future__ import annotations

import itertools
from collections.abc import Generator, Iterator

import numpy as np

from ._anneal import Annealer
from ._audience import Audience
from ._bound import Bound
from ._branch import WIDEST, Branching, bytes_per_width, set_keys
from ._completion import CompletionBound, completion_bound
from ._grid import Grid, first_cell_width
from ._kinds import Kinds
from ._run import Run
from ._takings import Takings

__all__ = ["CompletionBound", "Search", "completion_bound"]

P = dict(
    cells=256,
    sweeps=40,
    progress=0.05,
    floor=0.5,
    anneal=1.0,
    branch=1.0,
    growth=2.0,
    first=2e6,
    passes=2,
    log=0,
)
_STEP_WORK = 100  # a step of annealing takes about as long as this many cells times moves in a sweep
_CHILD_WORK = 40


class Search:
    """Improves the ranking and the bound of a run."""

    def __init__(self, run: Run, seed: int = 0, exact_search: bool = True) -> None:
        self._run, self._exact_search = run, exact_search
        self._seeds = itertools.count(seed % 2**32 << 32)
        self._effort = P["first"]
        self._strict = False
        self._width_cost = 0.0
        self._rounds = self._work()
        run.stats.update(
            dict.fromkeys(["rounds", "cells", "groups", "sweeps", "annealing_steps", "prefixes"], 0)
        )

    def advance(self, rounds: int | None = None) -> None:
        """Works until the ranking is certified, a limit is reached, or so many rounds have passed."""
        goal = np.inf if rounds is None else self._run.stats["rounds"] + rounds
        while not (self._run.stopped() or self._run.certified or self._run.stats["rounds"] >= goal):
            if next(self._rounds, "exhausted"):
                return

    def _log(self, what):
        if P["log"]:
            r = self._run
            print(
                f"{r.seconds:8.3f} {what:8} v={r.value:.7f} ub={r.upper_bound:.7f} gap={100 * r.gap:.4f}",
                r.stats,
                f"effort {self._effort:.2g} work {self._bound.table.work:.2g}"
                if hasattr(self, "_bound")
                else "",
            )

    def _work(self) -> Iterator[None]:
        """Yields wherever the run may end. Each step may rely on the one before having been completed."""
        run, page = self._run, self._run.page
        self._audience = Audience(page, run.limit)
        yield
        self._annealer = Annealer(page, self._audience, run.limit, run.crew)
        yield
        self._anneal()
        yield
        self._kinds = Kinds(page)
        yield
        self._takings = Takings(page, run.limit) if page.objective == "revenue" else None
        yield
        grid = Grid(page, self._kinds, first_cell_width(page, P["cells"]))
        yield
        if grid.bytes_needed > run.memory_limit:
            run.stats["limit"] = "memory"
            return
        self._bound = Bound(run, self._audience, self._takings, grid)
        yield
        while True:
            bound = self._bound
            run.stats["cells"] = int((bound.grid.high - bound.grid.low + 1).sum())
            run.stats["groups"] = len(bound.grid.counts)
            work = bound.charges.work
            for _ in range(P["passes"]):
                bound.tune(P["sweeps"], P["progress"])
                self._log("tune")
                yield
                bound.prune(run.value + P["floor"] * (run.target - run.value))
                yield
            bound.tune(0, 0.0)
            yield
            self._effort = max(self._effort * P["growth"] ** 0.5, bound.charges.work - work)
            can_widen = self._exact_search and (yield from self._branch())
            self._anneal()
            run.stats["rounds"] += 1
            yield
            can_refine = yield from self._refine()
            if not (can_refine or can_widen):
                run.stats["limit"] = "memory"
                return

    def _anneal(self) -> None:
        run = self._run
        scale = max(run.upper_bound - run.value, 1e-4 * abs(run.value), 1e-300)
        scale = min(scale, max(0.02 * abs(run.value), 1e-300))
        steps = int(P["anneal"] * self._effort / _STEP_WORK / 4)
        temperatures = [(scale / 10, scale / 1000), (scale / 100, scale / 10_000)]
        for prefix in self._annealer.improve(run.order, temperatures, steps, next(self._seeds)):
            run.offer(prefix)
        run.stats["annealing_steps"] += 2 * steps
        self._log("anneal")

    def _branch(self) -> Generator[None, None, bool]:
        """Runs the widest search that this round can afford. Returns whether memory allows a wider one."""
        run, bound, grid = self._run, self._bound, self._bound.grid
        live_rows = grid.live.sum(axis=0) + grid.live[-1] * (run.page.depth - len(grid.live))
        thin = live_rows @ np.diff(grid.starts) > 3 * live_rows.sum()
        children = live_rows.sum() if thin else live_rows @ np.diff(grid.starts)
        width = int(P["branch"] * self._effort / _CHILD_WORK / (children + 8 * run.page.depth))
        widest = min((run.memory_limit - grid.bytes_needed) // bytes_per_width(run.page.depth), WIDEST)
        width = min(width, widest)
        if width >= 1:
            branching = Branching(
                bound.table,
                grid,
                set_keys(self._kinds.counts),
                bound.charges.values,
                width,
                thin,
                self._strict,
            )
            kinds = branching.run(run.value + (run.target - run.value) * (run.epsilon == 0))
            run.stats["prefixes"] += branching.prefixes
            if kinds is not None:
                run.offer(self._kinds.products(kinds))
            if branching.is_fragile and not self._strict:
                self._strict = True
            else:
                bound.prove(max(branching.bound, run.value))
            self._log(f"branch {width} {thin} {branching.widest} {branching.tried}")
            yield
        return width < widest

    def _refine(self) -> Generator[None, None, bool]:
        """Moves to a grid twice as fine, if there is room for it."""
        run, bound = self._run, self._bound
        if not bound.grid.can_refine:
            return False
        grid = Grid(run.page, self._kinds, bound.grid.cell_width / 2, bound.grid)
        yield
        if grid.bytes_needed + bound.grid.bytes_needed > run.memory_limit:
            return False
        self._bound = Bound(run, self._audience, self._takings, grid, bound)
        yield
        return True
