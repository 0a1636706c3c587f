"""The normal approximation to a posterior, without a matrix of products by products.

The Hessian H is known along some directions, and otherwise only by a diagonal D. Let B span those directions
with BᵀHB = I, and let U = HB. The covariance is taken as

    BBᵀ + (I - BUᵀ) D⁻¹ (I - BUᵀ)ᵀ,

which is positive whatever D is, and agrees with H⁻¹ along the directions. For a small catalogue they span
everything, and it is H⁻¹ itself.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._common import Floats

_STEP = 1e-6


@dataclass(frozen=True)
class Spread:
    """A square root of the covariance. Dimensions: d parameters, k directions."""

    basis: Floats  # B (d, k)
    dual: Floats  # U (d, k); unused, and (0, k), where the directions span everything
    scale: Floats  # D^(-1/2) (d,), or (0,)

    @classmethod
    def diagonal(cls, precision: Floats) -> "Spread":
        none = np.zeros((len(precision), 0))
        return cls(none, none, precision**-0.5)

    @property
    def size(self) -> int:
        return int(self.basis.shape[1]) + len(self.scale)

    def apply(self, normal: Floats) -> Floats:
        """From standard normal (..., size) to deviations (..., d)."""
        along, rest = normal[..., : self.basis.shape[1]], normal[..., self.basis.shape[1] :] * self.scale
        if not len(self.scale):
            return np.asarray(along @ self.basis.T)
        return np.asarray(rest + (along - rest @ self.dual) @ self.basis.T)

    def transposed(self, gradient: Floats) -> Floats:
        along = np.asarray(gradient @ self.basis)
        if not len(self.scale):
            return along
        return np.concatenate([along, (gradient - along @ self.dual.T) * self.scale], axis=-1)

    def solve(self, gradient: Floats) -> Floats:
        return self.apply(self.transposed(gradient))

    @cached_property
    def variances(self) -> Floats:
        variances = (self.basis**2).sum(axis=1)
        if len(self.scale):
            scaled = self.dual * self.scale[:, None]
            variances += self.scale**2 * (1 - 2 * (self.basis * self.dual).sum(axis=1))
            variances += (self.basis @ (scaled.T @ scaled) * self.basis).sum(axis=1)
        return np.asarray(variances)


@dataclass(frozen=True)
class Curvature:
    """Minus the Hessian of a log-likelihood."""

    directions: Floats  # (d, k)
    responses: Floats  # (d, k): the Hessian times those
    diagonal: Floats  # (d,)

    @classmethod
    def measured(
        cls,
        gradient: Callable[[Floats], Floats],
        point: Floats,
        diagonal: Floats,
        precision: Floats,
        skipped: int,
    ) -> "Curvature":
        """By differences of the gradient, along all but the first `skipped` parameters.

        Those get a direction for each of the others: the way in which they would make up for a change in it.
        """
        here = gradient(point)

        def responses(directions: Floats) -> Floats:
            steps = _STEP / np.abs(directions).max(axis=0)
            changes = [
                (here - gradient(point + step * way)) / step
                for step, way in zip(steps, directions.T, strict=True)
            ]
            return np.array(changes).reshape(-1, len(point)).T

        directions = np.eye(len(point), len(point) - skipped, -skipped)
        direct = responses(directions)
        if not skipped:
            return cls(directions, direct, diagonal)
        root = np.sqrt(diagonal + precision)[:skipped, None]
        ways, sizes, _ = np.linalg.svd(direct[:skipped] / root, full_matrices=False)
        making_up = np.pad(ways[:, sizes > 0.3] / root, ((0, len(point) - skipped), (0, 0)))
        return cls(np.hstack([directions, making_up]), np.hstack([direct, responses(making_up)]), diagonal)

    def posterior(self, precision: Floats) -> Spread:
        """Under a normal prior with this diagonal precision. Data never makes it wider than the prior."""
        directions, weighted = self.directions, precision[:, None] * self.directions
        whitening = np.linalg.inv(np.linalg.cholesky(directions.T @ weighted)).T
        inner = whitening.T @ (directions.T @ self.responses) @ whitening
        gains, rotation = np.linalg.eigh((inner + inner.T) / 2)
        kept = np.abs(gains)
        mix = whitening @ rotation / np.sqrt(1 + kept)
        if directions.shape[0] == directions.shape[1]:
            return Spread(directions @ mix, np.zeros((0, len(mix))), np.zeros(0))
        dual = self.responses @ mix + weighted @ mix * (1 + kept - gains)
        return Spread(directions @ mix, dual, (self.diagonal + precision) ** -0.5)
