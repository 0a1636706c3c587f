"""The ranking problem as a mixed-integer program, for HiGHS and SCIP: a user's alternative to mnlrank.

x[i, p] puts product i at position p. y[k, p] lets segment k go on after p, which forces W_p under its price.
The weight C_k that it considers is at most W_p wherever it does not go on, and its share z_k lies under
tangents of C / (1 + C). Each big-M is the tightest that the lightest- and heaviest-first orders allow.
"""

import time
from typing import NamedTuple

import numpy as np

import mnlrank

TANGENTS = 40
STRICTLY = 1e-6


class Outcome(NamedTuple):
    seconds: float  # without building the model
    gap: float  # between the peer's bound and the true share of its order, or of heaviest-first if higher
    curve: list  # (seconds, the peer's own gap)


class Program:
    """Maximise objective · v, subject to 0 <= v <= upper and to rows (variables, factors, low, high)."""

    def __init__(self, instance):
        self.instance, self.upper, self.is_binary, self.objective, self.rows = instance, [], [], [], []
        weights, n = instance.weights, len(instance.weights)
        depth = mnlrank.stopping_points(instance, np.argsort(weights)).max()
        least, most = np.cumsum(np.sort(weights)), np.cumsum(np.sort(weights)[::-1])
        prices = instance.reservation_prices
        prices = prices[:, np.minimum(np.arange(depth), prices.shape[1] - 1)]

        self.x = np.array([[self.variable(1, binary=True) for _ in range(depth)] for _ in range(n)])
        seen = [self.variable(most[p]) for p in range(depth)]
        for product in self.x:
            self.at_most(product, np.ones(depth), 1)
        for p in range(depth):
            self.rows.append((self.x[:, p], np.ones(n), 1, 1))
            before = seen[max(p - 1, 0) : p]
            self.rows.append(([*self.x[:, p], *before, seen[p]], [*weights, *[1] * len(before), -1], 0, 0))

        for price, proportion in zip(prices, instance.proportions, strict=True):
            last = int(np.count_nonzero((least[:depth] < price - STRICTLY)[:-1]))
            ceiling = np.minimum(most[1 : last + 1], price[:last] + most[0]).max(initial=most[0])
            considered, share = self.variable(ceiling), self.variable(1, objective=proportion)
            goes_on = [self.variable(1, binary=True) for _ in range(last)]
            for p, y in enumerate(goes_on):
                self.at_most([seen[p], y], [1, max(most[p] - price[p] + STRICTLY, 0)], most[p])
                self.at_most([considered, seen[p], y], [1, -1, least[p] - ceiling], 0)
                if p:
                    self.at_most([y, goes_on[p - 1]], [1, -1], 0)
            self.at_most([considered, seen[last]], [1, -1], 0)
            for point in np.linspace(0, ceiling, TANGENTS):
                self.at_most([share, considered], [1, -((1 + point) ** -2)], (point / (1 + point)) ** 2)

    def variable(self, upper, binary=False, objective=0.0):
        self.upper.append(float(upper))
        self.is_binary.append(binary)
        self.objective.append(float(objective))
        return len(self.upper) - 1

    def at_most(self, variables, factors, high):
        self.rows.append((variables, factors, -np.inf, high))

    def outcome(self, seconds, solution, bound, curve):
        value = mnlrank.w_ordering(self.instance).value
        if solution is not None:
            top = np.asarray(solution)[self.x].argmax(axis=0)
            order = [*top, *np.setdiff1d(np.arange(len(self.x)), top)]
            value = max(value, mnlrank.market_share(self.instance, order))
        gap = 1 - value / min(abs(bound), 1.0)
        return Outcome(seconds, gap, [*curve, (seconds, gap)])


def _note(curve, seconds, value, bound):
    if 0 < value <= bound <= 1:
        curve.append((seconds, 1 - value / bound))


def highs(program, gap, time_limit):
    import highspy

    solver, curve, count = highspy.Highs(), [], len(program.upper)
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": gap, "time_limit": float(time_limit)}
    for option in options.items():
        solver.setOptionValue(*option)
    everything = np.arange(count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), np.array(program.upper))
    solver.changeColsCost(count, everything, np.array(program.objective))
    solver.changeColsIntegrality(count, everything, np.array(program.is_binary, dtype=np.uint8))
    solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
    for variables, factors, low, high in program.rows:
        solver.addRow(low, high, len(variables), np.array(variables, np.int32), np.array(factors, float))

    def note(event):
        data = event.data_out
        _note(curve, time.perf_counter() - started, data.mip_primal_bound, data.mip_dual_bound)

    solver.cbMipInterrupt += note
    started = time.perf_counter()
    solver.run()
    seconds, solution = time.perf_counter() - started, solver.getSolution()
    values = solution.col_value if solution.value_valid else None
    return program.outcome(seconds, values, solver.getInfo().mip_dual_bound, curve)


def scip(program, gap, time_limit):
    import pyscipopt

    model, curve = pyscipopt.Model(), []
    model.hideOutput()
    model.setParams({"limits/gap": gap, "limits/time": time_limit, "lp/threads": 1})
    columns = [
        model.addVar(ub=upper, vtype="B" if binary else "C", obj=objective)
        for upper, binary, objective in zip(program.upper, program.is_binary, program.objective, strict=True)
    ]
    model.setMaximize()
    for variables, factors, low, high in program.rows:
        total = pyscipopt.quicksum(float(a) * columns[v] for v, a in zip(variables, factors, strict=True))
        model.addCons(total == high if low == high else total <= high)

    def note(model, event):
        _note(curve, time.perf_counter() - started, model.getPrimalbound(), model.getDualbound())

    model.attachEventHandlerCallback(note, [pyscipopt.SCIP_EVENTTYPE.GAPUPDATED])
    started = time.perf_counter()
    model.optimize()
    seconds = time.perf_counter() - started
    solution = [model.getVal(column) for column in columns] if model.getNSols() else None
    return program.outcome(seconds, solution, model.getDualbound(), curve)


PEERS = {"HiGHS": highs, "SCIP": scip}
