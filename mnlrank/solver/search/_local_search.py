"""Where annealing starts, how hot, and for how long."""

import itertools

from ..bound import Bound
from ..run import Audience, Run
from ._anneal import Annealer
from ._repair import follow_best_path

_RESTART_HEATS = (3e-3, 1e-2, 1e-3)  # as fractions of the value; the fewer the segments, the more it takes
_RESTART_STEPS = 2000  # per position
_MOST_SHARE, _LEAST_SHARE = 0.3, 0.1  # of a round's effort


class LocalSearch:
    """Anneals the best ranking and the bound's best path gently, and restarts hot to leave a basin."""

    def __init__(self, run: Run, audience: Audience, seed: int) -> None:
        self._run, self._annealer = run, Annealer(run.problem, audience, run.limit, run.crew)
        self._seeds = itertools.count(seed * 2**32)
        self._heats = itertools.cycle(_RESTART_HEATS)
        # A step bisects the segments. It takes about as long as this many cells times moves in a sweep.
        self._step_work = 50 + 20 * len(run.problem.instance.proportions).bit_length()
        self._share = _MOST_SHARE

    def improve(self, effort: float, bound: Bound | None = None) -> None:
        run, before = self._run, self._run.value
        scale = max(abs(run.value), 1e-3 * abs(run.upper_bound), 1e-290)
        gentle = 0.03 * min(max(run.gap, 1e-5), 0.02) * scale
        starts = [run.order] if bound is None else [run.order, run.problem.complete(follow_best_path(bound))]
        chains = [(start, gentle, gentle / 100) for start in starts]
        # Past a certain length, more restarts find more than longer ones do.
        all_steps = self._share * effort / self._step_work
        restarts = min(max(2 * int(all_steps / _RESTART_STEPS / run.problem.depth / 2), len(starts)), 14)
        chains += [(run.order, next(self._heats) * scale, 1e-5 * scale) for _ in range(restarts)]
        steps = int(all_steps / len(chains))
        for prefix in self._annealer.improve(chains, steps, next(self._seeds) % 2**64):
            run.offer(prefix)
        run.stats["annealing_steps"] += len(chains) * steps
        paid_off = run.value - before > 0.02 * (run.upper_bound - before)
        self._share = _MOST_SHARE if paid_off else max(0.7 * self._share, _LEAST_SHARE)
