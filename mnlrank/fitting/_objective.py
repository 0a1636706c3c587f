"""A model's log-likelihood as a function of one vector.

The vector has each product's own effect, the coefficients of traits and of attributes, and then the
parameters of the shoppers or the terms of the positions.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._common import Floats
from .._native import Deadline, DeadlineReached, ThreadPool
from ._likelihood import Likelihood
from ._sessions import Sessions
from ._shoppers import Curve, Shoppers

_LARGEST_UTILITY = 60.0


def weights_of(utilities: Floats) -> Floats:
    return np.exp(np.clip(utilities, -_LARGEST_UTILITY, _LARGEST_UTILITY))


class Parts(NamedTuple):
    effects: Floats
    traits: Floats
    attributes: Floats
    rest: Floats


@dataclass(frozen=True)
class Work:
    """What the models of one log share."""

    sessions: Sessions
    design: Floats  # (n, any): a constant, the product's usual prominence, and its traits
    kernel: Likelihood
    deadline: Deadline

    @classmethod
    def on(cls, sessions: Sessions, prominence: Floats, pool: ThreadPool, deadline: Deadline) -> "Work":
        design = np.column_stack([np.ones(len(prominence)), prominence, sessions.traits])
        return cls(sessions, design, Likelihood(sessions, sessions.stripes, pool, deadline), deadline)

    @property
    def utility_size(self) -> int:
        return int(sum(self.design.shape) + self.sessions.attributes.shape[1])

    def parts(self, point: Floats) -> Parts:
        products, traits = self.design.shape
        utilities = self.utility_size
        return Parts(
            point[:products],
            point[products : products + traits],
            point[products + traits : utilities],
            point[utilities:],
        )

    def weights(self, point: Floats) -> Floats:
        parts = self.parts(point)
        return weights_of(parts.effects + np.einsum("ij,j->i", self.design, parts.traits))

    def by_utilities(self, by_product: Floats, by_attribute: Floats) -> Floats:
        return np.concatenate([by_product, np.einsum("ij,i->j", self.design, by_product), by_attribute])


@dataclass(frozen=True)
class Objective:
    """Without `shoppers` it is a plain logit, with a term for each level if the vector has room for them."""

    work: Work
    shoppers: Shoppers | None
    depth_trust: float = 1.0  # the power to which the likelihood of the depths is raised

    def __call__(
        self, point: Floats, shares: Floats, each: Floats | None = None, use_depths: bool = True
    ) -> tuple[float, Floats]:
        """The value and the gradient. The other arguments are as for the kernel."""
        work, shoppers = self.work, self.shoppers
        parts = work.parts(point)
        if shoppers is None:
            curve = Curve(np.ones((work.sessions.level_count + 1, 3)), np.zeros(0))
            curve.levels[: len(parts.rest), 0] = weights_of(parts.rest)
        else:
            curve = shoppers.curve(parts.rest)
        value, by_spline, by_levels, by_attribute, by_product = work.kernel.evaluate(
            work.weights(point),
            parts.attributes,
            curve,
            shoppers is not None,
            use_depths,
            self.depth_trust,
            shares,
            each,
        )
        if work.deadline.check():
            raise DeadlineReached
        by_rest = (
            by_levels[: len(parts.rest), 0]
            if shoppers is None
            else shoppers.gradient(parts.rest, by_levels, by_spline)
        )
        return value, np.concatenate([work.by_utilities(by_product, by_attribute), by_rest])
