"""Fitting the four models to a log, comparing them on held-out sessions, and the verdict.

Each stage leaves a usable estimate, so that a time limit or Ctrl-C loses only the stages to come.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from .._common import Floats
from . import _models
from ._beliefs import Belief, Beliefs
from ._curvature import Spread
from ._misfit import misfit
from ._objective import Objective, Work
from ._posterior import Posterior, Prior, maximise

_FOLDS = 5
_ENOUGH_HELD_OUT = 20_000  # sessions; folds end once so many have been scored
_CONVINCING = 2.5  # standard errors
_RULED_OUT = 5.0  # log-likelihood
_ROUGHLY = 0.1  # log-likelihood, for the modes on the way
_SPARSE = 150  # sessions for each product
_MOST_UNPROVED = 0.9
_LEAST_VARIETY = 0.05  # in the log weight seen by a position


@dataclass(frozen=True)
class Score:
    """Held-out log-likelihoods per session."""

    choice: float
    with_depth: float | None = None


@dataclass(frozen=True)
class Estimate:
    beliefs: Beliefs
    stops_when_satisfied: bool | None = None
    orders_vary: bool = True
    scores: dict[str, Score] = field(default_factory=dict)
    held_out: int = 0  # sessions
    gain: float = 0.0  # of the full model over tiring only, per held-out session
    gain_error: float = 0.0
    finished: bool = False


def first_estimate(work: Work) -> Estimate:
    """From counts alone."""
    objective, prior, start, spread = _models.tiring(work)
    return Estimate(Beliefs(_belief(objective, prior, start, spread)))


def stages(work: Work, seed: int) -> Iterator[tuple[str, Estimate]]:
    """Yields what the next stage is, and the estimate so far."""
    objective, prior, start, spread = _models.tiring(work)
    start, _ = maximise(objective, prior, start, spread, work.sessions.shares, 1 + 1e-3 * len(start))
    yield "Fitting shoppers who tire", Estimate(Beliefs(_belief(objective, prior, start, spread)))
    tired = Posterior.settled(objective, prior, start)
    log_weight_seen, variety = _models.weights_seen(tired)
    estimate = Estimate(Beliefs(_belief_of(tired)), orders_vary=variety > _LEAST_VARIETY)

    yield "Fitting shoppers who stop when satisfied", estimate
    smooth = Posterior.around(*_models.satisfied(tired, log_weight_seen))
    typical, _ = smooth.moved(_models.mostly_satisfied(smooth.prior), _ROUGHLY)
    ruled_out = typical.log_density() < tired.log_density() - _RULED_OUT
    full, _ = Posterior.around(typical.objective, smooth.prior, typical.mode).moved(smooth.prior, _ROUGHLY)
    roughness = 0.0
    if estimate.orders_vary:
        dispersion, roughness = misfit(full.objective, full.mode)
        full = Posterior.settled(*_models.with_factors(full, 1 / dispersion))

    yield "Testing four models on held-out sessions", estimate
    folds = _Folds(work, seed)
    tired_scores = folds.scores(tired.objective, tired.prior, tired.mode, tired.spread)
    # With few sessions for each product, their effects can bend to each depth, and a refit would stay bent.
    afresh = folds.modes if len(work.sessions) < _SPARSE * work.sessions.product_count else None
    full_scores = folds.scores(full.objective, full.prior, full.mode, full.spread, afresh)
    logits = {
        name: folds.scores(*_models.logit(work, positions, tired.prior.precisions[0]))
        for name, positions in (("plain", False), ("positions", True))
    }
    gain, error = _mean_and_error(full_scores[-1] - tired_scores[-1])
    # Tiring is one kind of position effect. Without depths, any other kind could pass for satisfaction too.
    margin = (
        _mean_and_error(full_scores[0] - logits["positions"][0])
        if work.sessions.depths is None
        else (gain, error)
    )
    held_out = len(full_scores[0])
    verdict, chance = _verdict((gain, error), margin, held_out, ruled_out, estimate.orders_vary)

    yield "Measuring what is unsure", estimate
    if (
        not estimate.orders_vary
    ):  # any mix of tiring and satisfaction fits one order, so take the other extreme
        full = Posterior.settled(*_models.hardly_tiring(typical))
    beliefs = Beliefs(
        _belief_of(tired.refined() if chance < 1 else tired),
        replace(_belief_of(full.refined()), roughness=roughness) if chance else None,
        chance,
    )
    scores = {
        name: _score(each) for name, each in (logits | {"tiring": tired_scores, "full": full_scores}).items()
    }
    yield (
        "Done",
        Estimate(beliefs, verdict, estimate.orders_vary, scores, held_out, gain, error, finished=True),
    )


def _mean_and_error(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float(values.std() / np.sqrt(len(values)))


def _verdict(
    over_tiring: tuple[float, float],
    over_positions: tuple[float, float],
    held_out: int,
    ruled_out: bool,
    orders_vary: bool,
) -> tuple[bool | None, float]:
    """Whether shoppers stop when satisfied, and the chance to give that, from held-out gains.

    A fitted slope is no evidence: it can be steep where it changes nothing.
    """
    if not orders_vary:
        return None, 0.5
    (gain, error), (margin, margin_error) = over_tiring, over_positions
    if (
        gain > _CONVINCING * error
        and gain * held_out > _RULED_OUT
        and margin > _CONVINCING * margin_error / 2
    ):
        return True, 1.0
    evidence = min(gain, margin) * held_out
    if ruled_out and evidence < _RULED_OUT:
        return False, 0.0
    return None, min(round(float(1 + np.tanh(evidence / 2)) / 2, 2), _MOST_UNPROVED)


def _belief(objective: Objective, prior: Prior, centre: Floats, spread: Spread) -> Belief:
    assert objective.shoppers is not None
    return Belief(
        objective.shoppers, objective.work.sessions.product_count, centre, spread, 1 / prior.precisions[0]
    )


def _belief_of(posterior: Posterior) -> Belief:
    return _belief(posterior.objective, posterior.prior, posterior.mean(), posterior.spread)


def _score(scores: list[Floats]) -> Score:
    return Score(*(float(each.mean()) for each in scores))


class _Folds:
    """Each fold is scored by a model refitted without it, though the prior's variances are not."""

    def __init__(self, work: Work, seed: int) -> None:
        self._sessions = sessions = work.sessions
        self._fold_of_session = np.random.default_rng([seed, 0]).permutation(len(sessions)) % _FOLDS
        self.modes: list[Floats] = []  # of each fold, under the model last scored
        self._count = min(-(-_ENOUGH_HELD_OUT * _FOLDS // len(sessions)), _FOLDS, len(sessions))

    def scores(
        self,
        objective: Objective,
        prior: Prior,
        start: Floats,
        spread: Spread,
        utilities: list[Floats] | None = None,
    ) -> list[Floats]:
        """For each held-out session, of the choice alone and, if the model has one, with the depth.

        With `utilities`, each fold starts from those of its own entry.
        """
        self.modes, size = [], objective.work.utility_size
        sessions = self._sessions
        with_depths = sessions.depths is not None and objective.shoppers is not None
        scores = [np.zeros(len(sessions.choices)) for _ in range(1 + with_depths)]
        for fold in range(self._count):
            held_out = sessions.shares * (self._fold_of_session[sessions.session_of] == fold)
            if utilities is not None:
                start = np.append(utilities[fold][:size], start[size:])
            mode, _ = maximise(
                objective, prior, start, spread, sessions.shares - held_out, 0.01 + 1e-4 * len(start)
            )
            self.modes.append(mode)
            for use_depths, each in enumerate(scores):
                replace(objective, depth_trust=1.0)(mode, held_out, each, bool(use_depths))
            if objective.shoppers is None:
                start = mode
        scored = self._fold_of_session < self._count
        return [
            np.bincount(sessions.session_of, each * sessions.shares)[scored].astype(np.float64)
            for each in scores
        ]
