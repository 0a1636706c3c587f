"""The forms that shoppers may take, from a few parameters to a curve.

The share still searching after p products of weight W is

    g(p, W) = f · A_p^κ + (1 - f) · A_p · σ(-b · (ℓ(W) + t₁ · ln p + t₂ · (p - 1)))

- A_p is the share that has not tired. The log-odds of tiring walk freely from one knot to the next.
- A fraction f is never satisfied, and tires κ times as fast as the others.
- ℓ(W) = (1 + s/M) · ln((W + s) / (M + s)) is 0 at the median reservation price M, where it rises as ln W
  does. With s = 0 prices are log-logistic. With s = 1 they are those of optimal searchers whose costs are.
- With recorded depths, each short stretch of ℓ may be steeper or flatter than that, by a factor of its own.
- b is how closely shoppers agree on what is enough. With t₁ and t₂ they settle for less as they go down.

It falls in both arguments, so it is a mix of segments. Shoppers who only tire have g = A_p.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._common import Array, Floats

_KNOT_GROWTH = 1.2
_STEP = 1e-30  # imaginary

# The spline's coefficients lie at these steps of ln W from the centre, and the middle stretches have factors.
SPACING, _STEPS = 0.2, np.arange(-24, 21)
_CENTRE, _FIRST_FACTOR, FACTORS = 24, 15, 18

# The priors of ln M from the centre, ln b, logit f, ln κ, ln(s/M), ln t₁ and ln t₂.
SATISFACTION_MEANS = np.array([0.3, np.log(3.0), -1.5, 0.0, -1.0, -2.5, -5.0])
SATISFACTION_SPREADS = np.array([1.0, 0.8, 2.0, 0.7, 1.5, 1.0, 1.5])


class Curve(NamedTuple):
    """What the likelihood takes. Leading axes are those of the parameters."""

    levels: Array  # (..., P + 1, 3): tireless, choosy and offset, and then zeros
    spline: Array  # (..., any): the coefficients of z, or none
    origin: float = 0.0  # the ln W at which z begins
    spacing: float = SPACING

    @property
    def satisfied(self) -> bool:
        return bool(self.spline.shape[-1])

    def going_on(self, levels: Array | slice, seen: Floats) -> Floats:
        """g at these levels for the weights `seen`, whose leading axes match those of the parameters."""
        tireless, choosy, offset = np.moveaxis(self.levels[..., levels, :], -1, 0)
        if not self.satisfied:
            return np.asarray(tireless + np.zeros_like(seen))
        place = np.clip((np.log(seen) - self.origin) / self.spacing, 0, self.spline.shape[-1] - 2.000001)
        knot = place.astype(np.int64)
        past = place - knot
        before, middle, after = (np.take_along_axis(self.spline, knot + step, -1) for step in range(3))
        logit = middle + ((after - middle) * past**2 - (middle - before) * (1 - past) ** 2) / 2 + offset
        return np.asarray(tireless + choosy * (1 - np.tanh(logit / 2)) / 2)


def knots_for(level_count: int, free: int) -> tuple[int, ...]:
    """One at each of the first `free` steps down the page, and then ever further apart."""
    knots = [1]
    while knots[-1] < level_count - 1:
        step = knots[-1] + 1 if knots[-1] < free else max(knots[-1] + 1, round(knots[-1] * _KNOT_GROWTH))
        knots.append(min(step, level_count - 1))
    return tuple(knots)


def _capped(values: Array, most: float) -> Array:
    """Keeps a wild trial step finite. It passes complex numbers through."""
    return np.where(np.abs(values.real) < most, values, np.sign(values.real) * most)


@dataclass(frozen=True)
class Shoppers:
    """Parameters: the first log-odds of tiring and their steps, those of satisfaction, log factors."""

    level_count: int
    knots: tuple[int, ...]
    centre: float | None = None  # a usual ln W, for shoppers who can be satisfied
    has_factors: bool = False

    @property
    def size(self) -> int:
        return (
            len(self.knots) + (self.centre is not None) * len(SATISFACTION_MEANS) + self.has_factors * FACTORS
        )

    @cached_property
    def _between_knots(self) -> tuple[Array, Array, Floats]:
        place = np.interp(
            np.log(np.arange(1, self.level_count)), np.log(self.knots), np.arange(len(self.knots))
        )
        below = place.astype(np.int64)
        return below, np.minimum(below + 1, len(self.knots) - 1), place - below

    def curve(self, parameters: Array) -> Curve:
        below, above, fraction = self._between_knots
        at_knots = _capped(np.cumsum(parameters[..., : len(self.knots)], axis=-1), 30.0)
        log_odds = at_knots[..., below] * (1 - fraction) + at_knots[..., above] * fraction
        tiredness = np.cumsum(np.log(1 + np.exp(log_odds)), axis=-1)
        levels = np.zeros((*parameters.shape[:-1], self.level_count + 1, 3), parameters.dtype)
        if self.centre is None:
            levels[..., 0, 0], levels[..., 1:-1, 0] = 1.0, np.exp(-tiredness)
            return Curve(levels, parameters[..., :0])

        positive = np.exp(_capped(parameters[..., len(self.knots) :], 30.0))
        median, agreement, odds, faster, shift, by_log, by_step = np.moveaxis(positive[..., :7, None], -2, 0)
        never, seen = odds / (1 + odds), np.arange(1, self.level_count)
        levels[..., :1, 0], levels[..., 1:-1, 0] = never, never * np.exp(-faster * tiredness)
        levels[..., :1, 1], levels[..., 1:-1, 1] = 1 - never, (1 - never) * np.exp(-tiredness)
        levels[..., 1:-1, 2] = agreement * (by_log * np.log(seen) + by_step * (seen - 1))

        spline = agreement * (1 + shift) * np.log((np.exp(SPACING * _STEPS) / median + shift) / (1 + shift))
        if self.has_factors:
            rises = np.diff(spline, prepend=spline[..., :1])
            rises[..., _FIRST_FACTOR + 1 : _FIRST_FACTOR + 1 + FACTORS] *= positive[..., 7:]
            summed = np.cumsum(rises, axis=-1)
            spline = summed + (spline - summed)[..., _CENTRE, None]
        return Curve(levels, spline, self.centre + SPACING * (_STEPS[0] + 0.5))

    def gradient(self, parameters: Floats, by_levels: Floats, by_spline: Floats) -> Floats:
        """The chain rule, by complex steps: f(x + ih) has the imaginary part h f'(x), exactly enough."""
        moved = self.curve(parameters + _STEP * 1j * np.eye(self.size))
        changes = np.einsum("kpc,pc->k", moved.levels.imag, by_levels) + np.einsum(
            "ks,s->k", moved.spline.imag, by_spline
        )
        return np.asarray(changes / _STEP)
