"""What one order earns over another, under each draw from the beliefs."""

import math
from dataclasses import dataclass

import numpy as np

from .._common import Floats, Integers
from ._beliefs import Beliefs, Draws, Offer
from ._shoppers import SPACING

_DRAWS = 2000
_UNMEASURED_ROUGHNESS = 1e-3  # assumed without depths, which alone can show it; see `Misfit`
_FREQUENCIES = np.array([0.3, 0.9, 1.6, 2.7])  # per cell, so that neighbouring cells are nearly independent
_POWER_AND_LEVEL = (1.959964 + 0.841621) ** 2  # a two-sided test at 5%, which succeeds 80% of the time


@dataclass(frozen=True)
class Lift:
    """The gain of one order over another, as a fraction of the other's value.

    Attributes:
        mean: The gain to expect.
        low, high: A 90% interval.
        visitors: How many an A/B test needs in all, half to each order, to show a gain of this mean size
            four times in five at the 5% level. It is `inf` if the orders earn the same.
    """

    mean: float
    low: float
    high: float
    visitors: float

    def __str__(self) -> str:
        return f"{self.mean:+.2%} (90% interval {self.low:+.2%} to {self.high:+.2%})"


def _bumps(log_seen: Floats, phases: Floats) -> Floats:
    """Standard normal noise for each position, which changes smoothly over a cell's width of weight seen.

    It is a sum of waves whose `phases` (draws, positions, waves) both pages share, so that they meet the same
    misfit where they have shown the same weight.
    """
    waves = np.cos(log_seen[..., None] * _FREQUENCIES / SPACING + phases[:, : log_seen.shape[1]])
    return np.asarray(waves.sum(axis=-1) * np.sqrt(2 / len(_FREQUENCIES)))


def _moments(draws: Draws, page: Integers, payoffs: Floats, phases: Floats) -> Floats:
    """(2, draws): the mean of what a visitor pays, and of its square."""
    weights = draws.weights[:, page]
    seen = np.cumsum(weights, axis=1)
    going_on = draws.curve.going_on(slice(1, len(page)), seen[:, :-1])
    if draws.roughness:
        reaching = np.maximum(np.insert(going_on, 0, 1.0, axis=1)[:, :-1], 1e-12)
        staying = np.clip(going_on / reaching, 0.0, 1.0)
        errors = np.sqrt(draws.roughness * staying * (1 - staying) / reaching) * _bumps(
            np.log(seen[:, :-1]), phases
        )
        going_on = np.asarray(np.cumprod(np.clip(staying + errors, 0.0, 1.0), axis=1), np.float64)
    stopping = -np.diff(going_on, axis=1, prepend=1.0, append=0.0)
    bought = weights * np.cumsum((stopping / (1 + seen))[:, ::-1], axis=1)[:, ::-1]
    return np.stack([bought @ payoffs[page], bought @ payoffs[page] ** 2])


def lift(
    beliefs: Beliefs,
    offer: Offer,
    payoffs: Floats,
    page: Integers,
    against: Integers,
    seed: int,
    has_depths: bool,
) -> Lift:
    """Both pages index the offer, and a purchase of a product is worth its entry of `payoffs`.

    A posterior is conditional on the log, and so on whatever was chosen by looking at it. The products that
    an order favours because they were lucky are pulled back by the prior, so no more correction is due.
    """
    depth = beliefs.tired.shoppers.level_count
    shown, pages = np.unique(np.append(page[:depth], against[:depth]), return_inverse=True)
    rng, batches = np.random.default_rng([seed, 2]), []
    for draws in beliefs.draws(offer.of(shown), _DRAWS, rng):
        if draws.curve.satisfied and not has_depths:
            draws = draws._replace(roughness=_UNMEASURED_ROUGHNESS)
        phases = rng.uniform(
            0,
            2 * np.pi,
            (len(draws.weights), min(depth, len(shown)) * bool(draws.roughness), len(_FREQUENCIES)),
        )
        batches.append(
            [_moments(draws, one, payoffs[shown], phases) for one in np.split(pages, [len(page[:depth])])]
        )
    ours, theirs = np.concatenate(batches, axis=2)
    if not theirs[0].all():
        raise ValueError("the order to compare with earns nothing, as its selling prices are all 0")
    gains = ours[0] / theirs[0] - 1
    difference = float((ours[0] - theirs[0]).mean())
    variance = sum(float(square.mean() - value.mean() ** 2) for value, square in (ours, theirs))
    visitors = (
        2 * math.ceil(_POWER_AND_LEVEL * variance / difference**2)
        if abs(difference) > 1e-12 * theirs[0].mean()
        else math.inf
    )
    low, high = np.quantile(gains, [0.05, 0.95]).tolist()
    return Lift(float(gains.mean()), low, high, visitors)
