"""The four models of a log: their priors, and where the search for each begins."""

from dataclasses import replace

import numpy as np

from .._common import Floats
from ._curvature import Spread
from ._objective import Objective, Work
from ._posterior import Posterior, Prior
from ._sessions import Sessions
from ._shoppers import FACTORS, SATISFACTION_MEANS, SATISFACTION_SPREADS, Shoppers, knots_for

_FREE_KNOTS = {True: 100, False: 12}  # with recorded depths, each position's tiring can be told
_EFFECT_VARIANCE, _STEP_VARIANCE, _FACTOR_VARIANCE = 0.7, 0.15, 0.1  # first guesses
_PROMINENCE_SPREAD = 0.3
_SAMPLED_SESSIONS = 5000
_ROUGH_SHAPE = 200  # sessions
_MOSTLY_MEANS = np.array([0.0, np.log(3.0), -3.0, 0.0, -2.0, -3.5, -6.0])
_MOSTLY_SPREADS = np.array([0.05, 0.15, 0.3, 0.3, 0.3, 0.3, 0.3])


def prominence(sessions: Sessions) -> Floats:
    """(n,): how high each product usually stood, standardised.

    Shops put products that they believe in on top, so this is a clue to the weight of one that few saw.
    """
    listed = sessions.exposure(np.ones(sessions.level_count))
    height = -sessions.exposure(np.log1p(np.arange(sessions.level_count))) / np.maximum(listed, 1)
    return np.asarray((height - height.mean()) / max(height.std(), 0.5))


def _log_odds_of_tiring(sessions: Sessions) -> Floats:
    """(P - 1,): as the depths show them, or else such that one in five reaches the end."""
    count = sessions.level_count
    if sessions.depths is None:
        hazards = np.full(count - 1, min(1.6 / count, 0.4))
    else:
        last_viewed = sessions.starts[:-1] + sessions.depths
        reaching = np.bincount(sessions.levels[last_viewed], minlength=count)[::-1].cumsum()[::-1]
        stopping = np.bincount(
            sessions.levels[last_viewed[last_viewed + 1 < sessions.starts[1:]]], minlength=count
        )
        usual = (stopping.sum() + 1) / (reaching.sum() + 2)
        hazards = ((stopping + 2) / (reaching + 2 / usual))[:-1]
    return np.asarray(np.log(hazards / (1 - hazards)))


def _utilities(work: Work, seen: Floats) -> tuple[Prior, Floats, Floats]:
    """A prior, a start and a rough curvature, where `seen` (P,) is the chance that a level is seen."""
    sessions, products = work.sessions, work.sessions.product_count
    choices, exposure = sessions.count_choices(sessions.products, products), sessions.exposure(seen)
    conversion = 0.5 if sessions.buyers_only else (choices.sum() + 0.5) / (len(sessions) + 1)
    usual = choices.sum() / exposure.sum()
    means, precisions = np.zeros(work.utility_size), np.ones(work.utility_size)
    means[products] = np.log(conversion / (1 - conversion) * len(sessions) / exposure.sum())
    precisions[:products] = 1 / _EFFECT_VARIANCE
    precisions[products : products + 2] = 1.0 if sessions.buyers_only else 0.1, _PROMINENCE_SPREAD**-2
    start = means.copy()
    start[:products] = np.log((choices + 2) / (usual * exposure + 2))
    curvature = np.append(choices, np.full(len(means) - products, choices.sum()))
    return Prior(means, precisions, ((slice(products), _EFFECT_VARIANCE),)), start, curvature


def _extended(prior: Prior, means: Floats, spreads: Floats) -> Prior:
    return replace(
        prior, means=np.append(prior.means, means), precisions=np.append(prior.precisions, spreads**-2)
    )


def _with_group(prior: Prior, count: int, variance: float) -> Prior:
    group = slice(len(prior.means), len(prior.means) + count)
    return replace(
        _extended(prior, np.zeros(count), np.full(count, variance**0.5)),
        groups=(*prior.groups, (group, variance)),
    )


def logit(work: Work, positions: bool, effect_precision: float) -> tuple[Objective, Prior, Floats, Spread]:
    """A plain logit, or one with a term per position. With them come a start and a rough spread."""
    sessions, count = work.sessions, work.sessions.level_count
    chosen = sessions.count_choices(sessions.levels, count)
    terms = np.log((chosen + 1) / (chosen.mean() + 1)) if positions else np.zeros(count)
    prior, start, curvature = _utilities(work, np.exp(terms))
    prior.precisions[: sessions.product_count] = effect_precision
    if positions:
        prior = _extended(prior, np.zeros(count), np.full(count, 2.0))
        start, curvature = np.append(start, terms), np.append(curvature, chosen)
    return Objective(work, None), prior, start, Spread.diagonal(curvature + prior.precisions)


def tiring(work: Work) -> tuple[Objective, Prior, Floats, Spread]:
    sessions = work.sessions
    shoppers = Shoppers(
        sessions.level_count, knots_for(sessions.level_count, _FREE_KNOTS[sessions.depths is not None])
    )
    log_odds = np.append(_log_odds_of_tiring(sessions), 0.0)[np.array(shoppers.knots) - 1]
    steps = np.diff(log_odds, prepend=0.0)
    prior, start, curvature = _utilities(work, shoppers.curve(steps).levels[:-1, 0])
    prior = _with_group(_extended(prior, np.array([-2.0]), np.array([1.5])), len(steps) - 1, _STEP_VARIANCE)
    spread = Spread.diagonal(np.append(curvature, np.full(len(steps), curvature[-1])) + prior.precisions)
    return Objective(work, shoppers), prior, np.append(start, steps), spread


def weights_seen(tired: Posterior) -> tuple[float, float]:
    """The median log weight seen on stopping, and its spread over the lists at one position."""
    work, shoppers = tired.objective.work, tired.objective.shoppers
    assert shoppers is not None
    sessions, parts = work.sessions, work.parts(tired.mode)
    going_on = shoppers.curve(parts.rest).levels[:-1, 0]
    depth = max(int(np.count_nonzero(going_on > (1 + going_on[-1]) / 2)), 1)
    sample = np.unique(np.linspace(0, len(sessions) - 1, _SAMPLED_SESSIONS).astype(np.int64))
    lengths = np.diff(sessions.starts)[sample]
    depth = min(depth, int(np.median(lengths)))
    rows = sessions.starts[sample[lengths >= depth], None] + np.arange(depth)
    weights = work.weights(tired.mode)[sessions.products[rows]] * np.exp(
        np.einsum("spf,f->sp", sessions.attributes[rows], parts.attributes)
    )
    logs = np.log(np.cumsum(weights, axis=1))
    return float(np.median(logs[:, -1])), float(logs.std(axis=0).max())


def satisfied(tired: Posterior, log_weight_seen: float) -> tuple[Objective, Prior, Floats]:
    """It starts from the mostly satisfied, who tire a third as fast."""
    work, shoppers = tired.objective.work, tired.objective.shoppers
    assert shoppers is not None
    # The effects keep the variance that the choices gave them. Tuned again, it would grow to suit the depths.
    prior = _extended(
        replace(tired.prior, groups=tired.prior.groups[1:]), SATISFACTION_MEANS, SATISFACTION_SPREADS
    )
    start = np.append(tired.mode, _MOSTLY_MEANS)
    start[work.utility_size] -= np.log(3)
    return Objective(work, replace(shoppers, centre=log_weight_seen)), prior, start


def mostly_satisfied(prior: Prior) -> Prior:
    """Nearly all shoppers are satisfied, by about the weight that they are seen to stop at."""
    size = len(prior.means) - len(_MOSTLY_MEANS)
    return _extended(
        replace(prior, means=prior.means[:size], precisions=prior.precisions[:size]),
        _MOSTLY_MEANS,
        _MOSTLY_SPREADS,
    )


def hardly_tiring(typical: Posterior) -> tuple[Objective, Prior, Floats]:
    """The depths count only for their rough shape, as their every bump would call for tiring."""
    objective, prior = typical.objective, typical.prior
    first, end = objective.work.utility_size, len(prior.means) - len(_MOSTLY_MEANS)
    means, precisions = prior.means.copy(), prior.precisions.copy()
    means[first], precisions[first:end] = -5.0, 0.3**-2
    precisions[end : end + 2] = 0.3**-2
    start = np.concatenate([typical.mode[:first], means[first:]])
    trust = min(_ROUGH_SHAPE / len(objective.work.sessions), 1.0)
    return replace(objective, depth_trust=trust), Prior(means, precisions), start


def with_factors(smooth: Posterior, depth_trust: float) -> tuple[Objective, Prior, Floats]:
    """Recorded depths can tell the shape of the reservation prices, too."""
    objective = smooth.objective
    if objective.shoppers is None or objective.work.sessions.depths is None:
        return objective, smooth.prior, smooth.mode
    objective = Objective(objective.work, replace(objective.shoppers, has_factors=True), depth_trust)
    return objective, _with_group(smooth.prior, FACTORS, _FACTOR_VARIANCE), np.pad(smooth.mode, (0, FACTORS))
