"""First rankings for revenue, by sorting.

A product raises a segment's revenue x in proportion to w · (price - x), and its weight also ends searches
sooner. So a sort by w · (price - t), for the right level t, is a good start.
"""

import numpy as np

from ..._common import Floats, Integers
from ..run import Run

_LEVELS = 12  # tried in each of the passes, which narrow in on the best
_PASSES = 2


def offer_sorted_orders(run: Run) -> None:
    """Offers the simple orders whatever the time limit, and then the best sort by w · (price - t)."""
    problem, prices = run.problem, run.problem.instance.selling_prices
    assert prices is not None
    count = problem.depth + len(problem.rules.pinned)

    def value_of(prefix: Integers) -> float:
        return problem.value(problem.complete(prefix, problem.depth))

    run.stats["simple_orders"] = {"weight": run.baseline}
    for name, scores in ("price", prices), ("price times weight", problem.takings):
        prefix = _highest_first(scores, count)
        run.stats["simple_orders"][name] = value_of(prefix)
        run.offer(prefix)

    weights, best, best_value = problem.instance.weights, prefix, -np.inf
    levels = np.geomspace(0.25, 64, _LEVELS) * min(run.value, 1e300)
    for _ in range(_PASSES):
        values = []
        for level in levels:
            if run.stopped():
                break
            with np.errstate(over="ignore"):
                prefix = _highest_first(weights * (prices - level), count)
            values.append(value_of(prefix))
            if values[-1] > best_value:
                best, best_value = prefix, values[-1]
        peak = int(np.argmax(values)) if values else 0
        levels = np.linspace(levels[peak - 1] if peak else 0.0, levels[min(peak + 1, _LEVELS - 1)], _LEVELS)
    run.offer(best)


def _highest_first(scores: Floats, count: int) -> Integers:
    """The start of a stable sort by falling score, without sorting the rest."""
    least = np.partition(scores, max(len(scores) - count, 0))[max(len(scores) - count, 0)]
    high = np.flatnonzero(scores >= least)
    return high[np.argsort(-scores[high], kind="stable")][:count]
