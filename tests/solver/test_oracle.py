"""Whole runs against an independent optimum, on pages beyond brute force.

A solver that has found the optimum hides a false bound, since it never reports less than its value. So the
blind runs refuse every ranking that is optimal, and each bound is checked as it is proved.
"""

import functools
import math

import numpy as np
import pytest

import mnlrank
import oracle
from mnlrank.solver._schedule import Schedule
from mnlrank.solver.run import Run
from mnlrank.solver.search import Closing

TOLERANCE = 2e-12
ROUNDS = 3
FAMILIES = {"small": 12, "types": 12, "priced": 16, "extreme": 12, "edge": 8, "long": 1}
CASES = [(family, seed) for family, count in FAMILIES.items() for seed in range(count)] + [("priced", 143)]


def record_bounds(patch):
    bounds, prove = [], Run.prove

    def record(run, bound):
        bounds.append(bound + 1e-12 * abs(bound) if bound > -math.inf else bound)
        prove(run, bound)

    patch.setattr(Run, "prove", record)
    return bounds


def refuse_values_from(patch, limit):
    offer, enter = Run.offer, Run.__enter__

    def refuse(run, prefix):
        return run.problem.value(run.problem.complete(prefix)) < limit and offer(run, prefix)

    def start_badly(run):
        if run.value >= limit:
            run.order = run.problem.lightest_first
            run.value = run.problem.value(run.order)
        return enter(run)

    patch.setattr(Run, "offer", refuse)
    patch.setattr(Run, "__enter__", start_badly)
    patch.setattr(Closing, "try_all_subsets", lambda *_: iter(()))  # it trusts that its offer is accepted


@pytest.mark.parametrize(("family", "seed"), CASES)
def test_no_bound_is_below_the_optimum(family, seed):
    case = oracle.draw_edge_case(seed) if family == "edge" else oracle.draw_case(family, seed)
    best = (oracle.best_order_by_sums if family == "edge" else oracle.best_order)(case)
    optimum, scale = oracle.evaluate(case, best)
    slack = TOLERANCE * scale + 1e-305
    for exact_search, blindness in (True, 0), (False, 1e-3), (True, 1e-9):
        with pytest.MonkeyPatch.context() as patch:
            rounds = 1 if family == "long" else ROUNDS
            patch.setattr(Schedule, "advance", functools.partialmethod(Schedule.advance, rounds))
            bounds = record_bounds(patch)
            if blindness:
                refuse_values_from(patch, optimum - blindness * scale)
            rules = {"objective": case.objective, "pinned": case.pinned, "slots": case.slots}
            result = mnlrank.solve(case.instance, 0, None, 1, seed, exact_search=exact_search, **rules)
        value, own_scale = oracle.evaluate(case, result.order)
        assert min([result.upper_bound, *bounds]) >= optimum - slack
        assert result.status != "optimal" or value >= optimum - slack
        assert result.value == pytest.approx(value, abs=TOLERANCE * own_scale + 1e-305)
        assert value <= optimum + slack + TOLERANCE * own_scale
        assert np.array_equal(np.sort(result.order), np.arange(len(case.instance.weights)))
        assert all(result.order[position] == product for position, product in case.pinned.items())
