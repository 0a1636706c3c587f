"""L-BFGS, from a given first guess at the inverse Hessian (Nocedal and Wright, algorithms 3.1 and 7.4).

SciPy's takes no such guess, and rescales its own at each step. Where the guess is right in all but a few
directions, as here, that takes several times as many evaluations.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._common import Floats

_MEMORY = 20
_LONGEST_STEP = 1.0  # in any parameter, all of which are logarithms
_MOST_BACKTRACKS = 30


class Minimum(NamedTuple):
    point: Floats
    gradient: Floats
    converged: bool


def minimise(
    cost: Callable[[Floats], tuple[float, Floats]],
    point: Floats,
    inverse_hessian: Callable[[Floats], Floats],
    tolerance: float,
    most_iterations: int,
) -> Minimum:
    """It has converged when the next step promises to gain less than the tolerance."""
    value, gradient = cost(point)
    history: list[tuple[Floats, Floats, float]] = []
    for _ in range(most_iterations):
        direction = -_times_inverse(history, inverse_hessian, gradient)
        slope = float(gradient @ direction)
        if -slope / 2 < tolerance:
            return Minimum(point, gradient, True)
        length = min(1.0, _LONGEST_STEP / np.abs(direction).max())
        for _ in range(_MOST_BACKTRACKS):
            next_value, next_gradient = cost(point + length * direction)
            if next_value <= value + 1e-4 * length * slope and np.isfinite(next_gradient).all():
                break
            # To the minimum of the parabola through what is known.
            shorter = -slope * length / (2 * (next_value - value - length * slope))
            length *= min(shorter, 0.5) if shorter > 0.1 else 0.1
        else:
            break
        step, change = length * direction, next_gradient - gradient
        if (curvature := float(step @ change)) > -1e-3 * length * slope:
            history = [*history[1 - _MEMORY :], (step, change, curvature)]
        point, value, gradient = point + step, next_value, next_gradient
    return Minimum(point, gradient, False)


def _times_inverse(
    history: list[tuple[Floats, Floats, float]], inverse_hessian: Callable[[Floats], Floats], vector: Floats
) -> Floats:
    amounts = []
    for step, change, curvature in reversed(history):
        amounts.append(step @ vector / curvature)
        vector = vector - amounts[-1] * change
    vector = inverse_hessian(vector)
    for (step, change, curvature), amount in zip(history, reversed(amounts), strict=True):
        vector = vector + (amount - change @ vector / curvature) * step
    return vector
