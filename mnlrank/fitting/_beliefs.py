"""What is believed of the weights and the shoppers after a log, and draws from that belief."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._common import Floats, Integers
from ._curvature import Spread
from ._objective import weights_of
from ._shoppers import Curve, Shoppers

NEW = -1
_NUMBERS_AT_A_TIME = 2**21


class Offer(NamedTuple):
    """The m products to rank."""

    known: Integers  # (m,): each one's index in the log, or NEW
    covariates: Floats  # (m, any): what the coefficients multiply

    def of(self, products: Integers) -> Offer:
        return Offer(self.known[products], self.covariates[products])


class Draws(NamedTuple):
    weights: Floats  # (draws, m)
    curve: Curve
    roughness: float


@dataclass(frozen=True)
class Belief:
    """A normal posterior under one model, over the vector of `Objective`."""

    shoppers: Shoppers
    product_count: int
    centre: Floats
    spread: Spread
    effect_variance: float  # of a product that the log lacks
    roughness: float = 0.0  # see `Misfit`

    @property
    def _coefficients(self) -> slice:
        return slice(self.product_count, len(self.centre) - self.shoppers.size)

    @property
    def coefficients(self) -> tuple[Floats, Floats]:
        """Their means and standard deviations."""
        return self.centre[self._coefficients], np.sqrt(self.spread.variances[self._coefficients])

    @property
    def curve(self) -> Curve:
        return self.shoppers.curve(self.centre[-self.shoppers.size :])

    def utilities(self, offer: Offer) -> tuple[Floats, Floats]:
        """The mean and the variance of each product's log weight."""
        known, covariates, part = offer.known != NEW, offer.covariates, self._coefficients
        covariance = self.spread.solve(np.eye(covariates.shape[1], len(self.centre), part.start))
        own = self.spread.variances[offer.known] + 2 * (covariance.T[offer.known] * covariates).sum(axis=1)
        variances = np.where(known, own, self.effect_variance) + (
            covariates @ covariance[:, part] * covariates
        ).sum(axis=1)
        return np.where(known, self.centre[offer.known], 0.0) + covariates @ self.centre[part], np.maximum(
            variances, 0.0
        )

    def draws(self, offer: Offer, count: int, rng: np.random.Generator) -> Iterator[Draws]:
        new = offer.known == NEW
        size = max(_NUMBERS_AT_A_TIME // (self.spread.size + len(new) + 3 * self.shoppers.level_count), 1)
        for start in range(0, count, size):
            points = self.centre + self.spread.apply(
                rng.standard_normal((min(size, count - start), self.spread.size))
            )
            effects = points[:, offer.known]
            effects[:, new] = rng.normal(0.0, self.effect_variance**0.5, (len(points), new.sum()))
            utilities = effects + points[:, self._coefficients] @ offer.covariates.T
            yield Draws(
                weights_of(utilities), self.shoppers.curve(points[:, -self.shoppers.size :]), self.roughness
            )


@dataclass(frozen=True)
class Beliefs:
    """Shoppers are satisfied with some chance, and otherwise they only tire."""

    tired: Belief
    satisfied: Belief | None = None
    chance: float = 0.0

    @property
    def weighted(self) -> list[tuple[float, Belief]]:
        both = (1 - self.chance, self.tired), (self.chance, self.satisfied)
        return [(chance, belief) for chance, belief in both if chance and belief]

    def utilities(self, offer: Offer) -> tuple[Floats, Floats]:
        """The mean and the variance of each product's log weight."""
        moments = [(chance, *belief.utilities(offer)) for chance, belief in self.weighted]
        mean = np.sum([chance * own for chance, own, _ in moments], axis=0)
        return mean, np.sum(
            [chance * (variance + (own - mean) ** 2) for chance, own, variance in moments], axis=0
        )

    def weights(self, offer: Offer) -> Floats:
        """Medians. A mean would put a product high for the upper tail of what is not known of it."""
        return weights_of(self.utilities(offer)[0])

    def draws(self, offer: Offer, count: int, rng: np.random.Generator) -> Iterator[Draws]:
        """In batches. Each model has its share of them, rounded at random."""
        satisfied = int(count * self.chance + rng.random()) if self.satisfied else 0
        yield from self.tired.draws(offer, count - satisfied, rng)
        if self.satisfied:
            yield from self.satisfied.draws(offer, satisfied, rng)
