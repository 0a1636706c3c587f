"""Where annealing starts, how hot, and for how long."""

import itertools

import numpy as np

from .._typing import Integers
from ._anneal import Annealer
from ._audience import Audience
from ._bound import P, Bound, log
from ._run import Run

_STEP_WORK = 100  # a step takes about as long as this many cells times moves in a sweep
_RESTART_HEATS = (3e-3, 1e-2, 1e-3)  # as fractions of the value; the best depends on how few the segments are


class LocalSearch:
    """Anneals the best ranking gently, the bound's best path likewise, and a hot restart."""

    def __init__(self, run: Run, audience: Audience, seed: int) -> None:
        self._run, self._annealer = run, Annealer(run.page, audience, run.limit, run.crew)
        self._seeds = itertools.count(seed * 2**32)
        self._heats = itertools.cycle(_RESTART_HEATS)
        self._share = 1.0  # of the effort; it shrinks while annealing finds nothing

    def improve(self, effort: float, bound: Bound | None = None) -> None:
        run, before = self._run, self._run.value
        scale = max(abs(run.value), 1e-3 * abs(run.upper_bound), 1e-300)
        gentle = min(max(run.gap, 1e-5), 0.02) * scale * P["gentle"]
        chains = [(run.order, gentle, gentle / 100), (run.order, next(self._heats) * scale, 1e-5 * scale)]
        if bound is not None:
            chains += [(run.page.complete(self._imitation(bound)), gentle, gentle / 100)]
            chains += [(run.order, next(self._heats) * scale, 1e-5 * scale)]
        steps = int(P["anneal"] * self._share * effort / _STEP_WORK / 2 / len(chains))
        for prefix in self._annealer.improve(chains, steps, next(self._seeds) % 2**64):
            run.offer(prefix)
        run.stats["annealing_steps"] += len(chains) * steps
        paid_off = run.value - before > 0.02 * (run.upper_bound - before)
        self._share = 1.0 if paid_off else max(0.7 * self._share, P["least"])
        P["W"] += len(chains) * steps * 100; log(run, "anneal")

    def _imitation(self, bound: Bound) -> Integers:
        """Products that follow the bound's best path, with the nearest unused kind in place of a repeat."""
        grid, used = bound.grid, {}
        kinds, path = grid.kinds, []
        for group in bound.table.best_path():
            wanted = int(grid.members[grid.starts[group]])
            nearby = (wanted + step * sign for step in range(len(kinds.counts)) for sign in (-1, 1))
            kind = next(k for k in nearby if 0 <= k < len(kinds.counts) and used.get(k, 0) < kinds.counts[k])
            used[kind] = used.get(kind, 0) + 1
            path.append(kind)
        return kinds.products(np.array(path, dtype=np.int64))
