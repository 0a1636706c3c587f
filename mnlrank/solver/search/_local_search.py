"""Where annealing starts, how hot, and for how long."""

import itertools

import numpy as np

from ..._common import Floats, Integers
from ..bound import Bound
from ..run import Run, SurvivalFunction
from ._allowance import Allowance
from ._anneal import Annealer
from ._binned import BYTES_PER_BIN, binned_search
from ._repair import follow_best_path

_RESTART_HEATS = (3e-3, 1e-2, 1e-3)  # as fractions of the value; the fewer the segments, the more it takes
_RESTART_STEPS = 2000  # per position
_STEP_WORK = 100  # in cells times moves of a sweep
_LONG_PAGE = 64
_ANNEALING_SHARES, _BINNING_SHARES = (0.3, 0.1), (0.7, 0.15)  # of a round's effort, at most and at least
_POLISHING = 0.3  # of the beams' effort

_BEAMS, _MOST_BATCHES = 8, 12
_NARROWEST_BIN = 3.0  # cells. Past that, more beams find more than finer ones do.
_CHILD_WORK = 40
_LEAST_BINNED_EFFORT = 3e7  # with less, the bins are too wide
_FEW_PRODUCTS = 25  # all their subsets cost less than the beams would


class LocalSearch:
    """Anneals the best ranking and the bound's best path gently, and restarts hot to leave a basin."""

    def __init__(self, run: Run, survival: SurvivalFunction, seed: int) -> None:
        self._run, self._annealer = run, Annealer(run.problem, survival, run.deadline, run.pool)
        self._seeds = itertools.count(seed * 2**32)
        self._heats = itertools.cycle(_RESTART_HEATS)
        self._annealing, self._binning = Allowance(run, *_ANNEALING_SHARES), Allowance(run, *_BINNING_SHARES)

    def _temperatures(self) -> tuple[float, float]:
        """The scale of the objective, and a temperature that refines a ranking without undoing it."""
        run = self._run
        scale = max(abs(run.value), 1e-3 * abs(run.upper_bound), 1e-290)
        return scale, 0.03 * min(max(run.gap, 1e-5), 0.02) * scale

    def anneal(self, effort: float, bound: Bound | None = None) -> None:
        run, (scale, gentle) = self._run, self._temperatures()
        starts = [run.order] if bound is None else [run.order, run.problem.complete(follow_best_path(bound))]
        chains = [(start, gentle, gentle / 100) for start in starts]
        with self._annealing.of(effort) as allowed:
            # Past a certain length, more restarts find more than longer ones do.
            restarts = min(2 * int(allowed / _STEP_WORK / _RESTART_STEPS / run.problem.depth / 2), 14)
            if restarts or run.problem.depth <= _LONG_PAGE:
                restarts = max(restarts, len(starts))
                chains += [(run.order, next(self._heats) * scale, 1e-5 * scale) for _ in range(restarts)]
            else:  # there is no time to recover from heat, which costs a little at every position
                chains += [(start, gentle / 100, gentle / 3000) for start in starts]
            self._anneal(chains, allowed)

    def search_bins(self, effort: float, bound: Bound) -> None:
        """Runs the binned beams, and polishes the best that they find."""
        if effort > _LEAST_BINNED_EFFORT and len(self._run.order) > _FEW_PRODUCTS:
            gentle = self._temperatures()[1]
            with self._binning.of(effort) as allowed:
                starts = self._binned(allowed, bound)
                self._anneal([(start, gentle / 10, gentle / 1000) for start in starts], _POLISHING * allowed)

    def _anneal(self, chains: list[tuple[Integers, float, float]], effort: float) -> None:
        steps = int(effort / _STEP_WORK / max(len(chains), 1))
        for prefix in self._annealer.improve(chains, steps, next(self._seeds) % 2**64):
            self._run.offer(prefix)
        self._run.stats["annealing_steps"] += len(chains) * steps

    def _binned(self, effort: float, bound: Bound) -> list[Integers]:
        """The two best rankings from beams with bins as narrow as the effort and the memory allow."""
        run, grid, multipliers = self._run, bound.grid, bound.multipliers.values
        random = np.random.default_rng(next(self._seeds))
        cells = grid.high - grid.low + 1
        room = max(min(run.memory_limit - grid.bytes_needed, 2**33), 1)
        batch_work = _BEAMS * _CHILD_WORK * float(cells @ grid.live.sum(axis=1))  # with bins of one cell
        width = max(batch_work / effort, 1.5 * _BEAMS * BYTES_PER_BIN * cells.sum() / room, _NARROWEST_BIN)

        def settings(beam: int) -> tuple[Floats, float]:
            # The bound adds the multiplier of a product that is never used. A discount favours using it.
            share, most = 10 ** random.uniform([-1.5, -2], 0)
            discounts = np.minimum(share * multipliers, most * (run.upper_bound - run.value))
            if beam % 2:
                discounts *= random.random(len(multipliers))
            return multipliers - discounts, width * random.uniform(0.7, 1.4)

        pages = []
        for _ in range(min(round(effort * width / max(batch_work, 1)), _MOST_BATCHES)):
            if run.stopped():
                return []
            for types in binned_search(bound.table, grid, [settings(beam) for beam in range(_BEAMS)]):
                pages.append(run.problem.complete(grid.types.products(types), run.problem.depth))
        return [run.problem.complete(page) for page in sorted(pages, key=run.problem.value)[-2:]]
