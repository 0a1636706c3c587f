"""The mode of one model's posterior, the strength of its prior, and its spread."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._common import Floats
from ._curvature import Curvature, Spread
from ._objective import Objective

_MOST_ROUNDS = 5
_MOST_ITERATIONS = 300
_EXACT_PRODUCTS, _EXACT_WORK = 500, 3e8  # a Hessian by products takes a pass over the rows for each
_ROUGH_SAMPLE, _FINE_SAMPLE = (200_000, 8), (600_000, 3)  # rows that suffice, and the sparsest sampling
_PRIOR_COUNT = 2.0  # parameters' worth of faith in a group's first variance


@dataclass(frozen=True)
class Prior:
    """Independent normals. The parameters of each group share a variance, which the log decides."""

    means: Floats
    precisions: Floats
    groups: tuple[tuple[slice, float], ...] = ()  # and a guess at its variance

    def penalty(self, point: Floats) -> tuple[float, Floats]:
        pull = self.precisions * (point - self.means)
        return float((pull * (point - self.means)).sum()) / 2, pull

    def tuned(self, point: Floats, gradient: Floats, curvature: Curvature) -> Prior:
        """The variances that make the log likeliest, were its log-likelihood quadratic (MacKay)."""
        prior = self
        for _ in range(8):
            spread, precisions = curvature.posterior(prior.precisions), prior.precisions.copy()
            step = np.clip(spread.solve(gradient - prior.penalty(point)[1]), -1, 1)
            deviations, determined = point + step - self.means, 1 - precisions * spread.variances
            for group, guess in self.groups:
                count = np.clip(determined[group], 0, 1).sum()
                precisions[group] = (count + _PRIOR_COUNT) / (
                    (deviations[group] ** 2).sum() + _PRIOR_COUNT * guess
                )
            settled = np.allclose(precisions, prior.precisions, rtol=0.02)
            prior = replace(prior, precisions=precisions)
            if settled:
                break
        return prior


def maximise(
    objective: Objective, prior: Prior, start: Floats, spread: Spread, shares: Floats, tolerance: float = 0.01
) -> tuple[Floats, float]:
    """The mode, and its log-posterior above the start's. It ends at gains under the tolerance.

    L-BFGS-B works in coordinates where the `spread` is a unit ball, so a good one makes its steps Newton's.
    """
    from scipy.optimize import minimize

    def cost(point: Floats) -> tuple[float, Floats]:
        value, gradient = objective(point, shares)
        penalty, pull = prior.penalty(point)
        return penalty - value, spread.transposed(pull - gradient)

    first_cost, first_gradient = cost(start)
    # Its first trial step has length 1. In these units that is Newton's, unless that would go far.
    unit = float(np.linalg.norm(first_gradient)) / max(1.0, np.abs(spread.apply(first_gradient)).max())
    if not (first_gradient**2).sum() > tolerance / 10:
        return start, 0.0
    costs = [0.0]

    def scaled(place: Floats) -> tuple[float, Floats]:
        value, gradient = (
            cost(start + spread.apply(unit * place)) if place.any() else (first_cost, first_gradient)
        )
        return (value - first_cost, unit * gradient) if np.isfinite(gradient).all() else (1e30, place)

    def stop_when_flat(intermediate_result: Any) -> None:
        costs.append(intermediate_result.fun)
        if len(costs) > 2 and costs[-3] - costs[-1] < tolerance:
            raise StopIteration

    options = {"maxiter": _MOST_ITERATIONS, "maxcor": 20, "ftol": 0.0, "gtol": 0.0}
    found = minimize(
        scaled, np.zeros(spread.size), jac=True, method="L-BFGS-B", callback=stop_when_flat, options=options
    )
    return start + spread.apply(unit * found.x), -float(found.fun)


def _sampling(rows: int, rough: bool) -> int:
    """Every so many sessions serve for a Hessian, which depends far more on what was listed than chosen."""
    enough, sparsest = _ROUGH_SAMPLE if rough else _FINE_SAMPLE
    return min(max(rows // enough, 1), sparsest)


@dataclass(frozen=True)
class Posterior:
    objective: Objective
    prior: Prior
    mode: Floats
    curvature: Curvature
    rough: bool

    @classmethod
    def around(cls, objective: Objective, prior: Prior, point: Floats, rough: bool = True) -> Posterior:
        """With the curvature at this point. A `rough` one is enough to steer by."""
        sessions = objective.work.sessions
        products, rows = sessions.product_count, len(sessions.products)
        exact = products <= _EXACT_PRODUCTS and products * rows <= _EXACT_WORK
        every = _sampling(rows, rough)
        shares = every * sessions.shares * (sessions.session_of % every == 0)

        # As for a Poisson count, a product's curvature is about the choices that it is expected to get.
        diagonal = np.zeros(len(point))
        choices = sessions.count_choices(sessions.products, products)
        diagonal[:products] = np.maximum(choices - objective(point, sessions.shares)[1][:products], 0.0)
        curvature = Curvature.measured(
            lambda at: objective(at, shares)[1], point, diagonal, prior.precisions, 0 if exact else products
        )
        return cls(objective, prior, point, curvature, rough=every > _sampling(rows, False))

    @property
    def spread(self) -> Spread:
        return self.curvature.posterior(self.prior.precisions)

    def moved(self, prior: Prior, tolerance: float = 0.01) -> tuple[Posterior, float]:
        """To the mode under this prior. And the gain."""
        spread, shares = self.curvature.posterior(prior.precisions), self.objective.work.sessions.shares
        mode, gain = maximise(
            self.objective, prior, self.mode, spread, shares, tolerance + 2e-5 * len(self.mode)
        )
        return replace(self, prior=prior, mode=mode), gain

    @classmethod
    def settled(cls, objective: Objective, prior: Prior, point: Floats) -> Posterior:
        """Measures the curvature, tunes the prior and moves, until the move is small beside the spread."""
        for _ in range(_MOST_ROUNDS):
            posterior, gain = cls.around(objective, prior, point).retuned()
            prior, point = posterior.prior, posterior.mode
            if gain < 2 + 0.02 * len(point):
                break
        return posterior

    def retuned(self) -> tuple[Posterior, float]:
        gradient = self.objective(self.mode, self.objective.work.sessions.shares)[1]
        return self.moved(self.prior.tuned(self.mode, gradient, self.curvature))

    def refined(self) -> Posterior:
        """With a curvature that is fine enough for intervals."""
        return (
            self.around(self.objective, self.prior, self.mode, rough=False).retuned()[0]
            if self.rough
            else self
        )

    def log_density(self) -> float:
        """At the mode, up to a constant that depends on the prior's variances."""
        return (
            self.objective(self.mode, self.objective.work.sessions.shares)[0]
            - self.prior.penalty(self.mode)[0]
        )

    def mean(self) -> Floats:
        """To second order in each product's effect.

        The posterior of a log weight with few choices leans to the left of its mode, as a Poisson rate's
        does. The constant follows, by what the effects leave to it.
        """
        products = self.objective.work.sessions.product_count
        expected, precisions = self.curvature.diagonal[:products], self.prior.precisions
        lean, left = (
            -0.5 * expected / (expected + precisions[:products]),
            precisions[:products] / (expected + precisions[:products]),
        )
        constant = (lean * left).sum() / ((expected * left).sum() + precisions[products])
        mean = self.mode.copy()
        mean[:products] += (lean - expected * constant) / (expected + precisions[:products])
        mean[products] += constant
        return mean
