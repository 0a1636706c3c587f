"""Sample weights: for the repeat visits of one user, and for sessions that are old."""

from typing import NamedTuple

import numpy as np

from .._common import Floats, Integers
from ._dispersion import differ
from ._estimation import Problem
from ._residuals import Residuals, periods_of
from ._sessions import Sessions

_PRODUCTS = 1000  # the most chosen, whose drift is followed
_HALF_LIVES = np.geomspace(1 / 64, 2, 15)  # over the log's span of time
_CLEAR_GAIN = 3.0  # in log-likelihood


def _outcomes(sessions: Sessions) -> Integers:
    """(S,): 0 without a choice, and otherwise 1 more than the product."""
    last = sessions.products[sessions.starts[:-1] + sessions.last_choices]
    return np.where(sessions.choice_counts > 0, last + 1, 0)


def user_correlation(sessions: Sessions) -> float:
    """How much more often two sessions of one user end alike than any two do (Fleiss' kappa)."""
    if sessions.users is None:
        return 0.0
    outcomes, visits = _outcomes(sessions), np.bincount(sessions.users)
    pairs, alike = np.unique(sessions.users * (sessions.product_count + 1.0) + outcomes, return_counts=True)
    owners = visits[(pairs // (sessions.product_count + 1)).astype(np.int64)]
    repeating, by_chance = visits[visits > 1].sum(), ((np.bincount(outcomes) / len(outcomes)) ** 2).sum()
    if not repeating or by_chance == 1:
        return 0.0
    agreement = (alike * (alike - 1) / np.maximum(owners - 1, 1)).sum() / repeating
    return float(np.clip((agreement - by_chance) / (1 - by_chance), 0.0, 1.0))


def user_weights(sessions: Sessions, correlation: float) -> Floats:
    """One over the design effect of each session's user.

    If frequent visitors differ from the others (informative cluster size), that would describe the typical
    user, whereas a shop earns by the session. Then all sessions share the mean design effect.
    """
    if sessions.users is None or not correlation:
        return np.ones(len(sessions))
    visits = np.bincount(sessions.users)[sessions.users]
    effects = 1 + correlation * (visits - 1)
    groups = (visits > min(np.median(visits), visits.max() - 1)).astype(np.int64)
    labels = [_outcomes(sessions), *([] if sessions.depths is None else [sessions.depths])]
    if any(differ(groups, one, 1 / effects) for one in labels):
        return np.full(len(sessions), 1 / effects.mean())
    return np.asarray(1 / effects)


def decay(sessions: Sessions, half_life: float) -> Floats:
    return np.ones(len(sessions)) if sessions.ages is None else 0.5 ** (sessions.ages / half_life)


class Drift(NamedTuple):
    half_life: float = np.inf  # in days: the one that predicts best
    rate: float = 0.0  # the variance that a day adds to a log weight

    def variance(self, sessions: Sessions, weights: Floats) -> float:
        """Of a random walk's latest value, from its mean over the sessions with these weights."""
        if sessions.ages is None:
            return 0.0
        order = np.argsort(-sessions.ages, kind="stable")
        older = np.cumsum(weights[order]) / weights.sum()
        return float(self.rate * older**2 @ -np.diff(sessions.ages[order], append=0.0))


def drift_of(problem: Problem) -> Drift:
    """By how well exponential smoothing of each product's past choices predicts the next period's."""
    sessions, weights = problem.model.likelihood.sessions, problem.sample.weights
    if sessions.ages is None or sessions.product_count == 1 or not sessions.ages.any():
        return Drift()
    residuals, periods = Residuals(problem), periods_of(sessions, weights)
    columns = residuals.most_chosen(_PRODUCTS)
    if sessions.level_count == 1:  # where a list has one product, only whether she bought can drift
        (observed, expected), sampling = residuals.conversions(periods, columns), 1
    else:
        (observed, expected), sampling = residuals.choices(periods, columns), residuals.sampling
    # The forecasts must not know the products' own effects, which the whole log gave.
    effects = np.bincount(columns, problem.point[: sessions.product_count]) / np.bincount(columns)
    ages = np.bincount(periods, sessions.ages) / np.bincount(periods)
    half_lives = np.append(np.inf, _HALF_LIVES * sessions.ages.max())
    scores = _forecasts(observed, expected / np.exp(effects), ages, half_lives, problem.prior.precisions[0])

    # With c choices a day, smoothing at the rate ln(2) / half-life is the Kalman filter for this drift.
    totals = observed.sum(axis=0)[:_PRODUCTS] * sampling
    rates = (np.log(2) / half_lives) ** 2 / (totals @ totals / totals.sum() / sessions.ages.max())
    chances = np.exp(scores - scores.max())
    chances[1:] /= len(_HALF_LIVES)
    best = half_lives[scores.argmax()] if scores.max() > scores[0] + _CLEAR_GAIN else np.inf
    return Drift(float(best), float(chances @ rates / chances.sum()))


def _forecasts(
    observed: Floats, exposure: Floats, ages: Floats, half_lives: Floats, strength: float
) -> Floats:
    """For each half-life, the log-likelihood of the choices (periods, products), each given the past.

    `strength` is how many choices' worth the prior counts for.
    """
    past = np.zeros((2, len(half_lives), observed.shape[1]))
    scores: Floats = np.zeros(len(half_lives))
    gaps = -np.diff(ages, prepend=ages[0])
    for counts, shown, gap in zip(observed, exposure, gaps, strict=True):
        past *= 0.5 ** (gap / half_lives[:, None])
        forecast = shown * (past[0] + strength) / (past[1] + strength) + 1e-300
        scores += np.log(forecast / forecast.sum(axis=1, keepdims=True)) @ counts
        past += np.stack([counts, shown])[:, None]
    return scores
