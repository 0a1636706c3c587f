"""Shoppers who break the model. The code shares nothing with the estimator that it is there to judge."""

from dataclasses import dataclass
from math import erf

import numpy as np

from .._common import Array, ArrayLike, Floats, Integers
from ._shops import Columns, log_of


@dataclass(frozen=True)
class TrueShop:
    """Shoppers who may break the paper's model, and what a ranking truly earns from them. `world` makes one.

    Nobody here stops because of the weight seen. There are C classes of shoppers, and n products.

    Attributes:
        weights: (C, n) each class's logit weights.
        patience: (C, n) its chances of giving up after 1, 2, ... products.
        shares: (C,) its share of the shoppers.
        attention: (n,) a factor of the weight at each position, or None.
        nests: (n,) each product's nest in a nested logit, or None.
        dissimilarity: Within a nest. Near 0, its products are duplicates.
        cascade: Whether a shopper takes each product with the chance w / (1 + w), and then leaves.
        payoffs: (n,) what choosing each product is worth, such as its selling price; or None for 1.

    Examples:
        >>> case = mnlrank.datasets.world("attention", sessions=500)
        >>> case.shop.value(case.shop.optimum()) > case.shop.value(case.today)
        True
    """

    weights: Floats
    patience: Floats
    shares: Floats
    attention: Floats | None = None
    nests: Integers | None = None
    dissimilarity: float = 1.0
    cascade: bool = False
    payoffs: Floats | None = None

    def _chances(self, weights: Floats, pages: Integers, seen: Array) -> Floats:
        """Of buying at each position, given the positions `seen`. All broadcast to (..., length)."""
        weights = weights * seen * (1.0 if self.attention is None else self.attention[: pages.shape[-1]])
        if self.cascade:
            return weights / np.cumprod(1 + weights, axis=-1)
        if self.nests is None:
            return np.asarray(weights / (1 + weights.sum(axis=-1, keepdims=True)))
        member, powers = np.eye(self.nests.max() + 1)[self.nests[pages]], weights ** (1 / self.dissimilarity)
        sums = np.einsum("...p,...pk->...k", powers, member, optimize=True) + 1e-300
        within = powers * np.einsum(
            "...k,...pk->...p", sums ** (self.dissimilarity - 1), member, optimize=True
        )
        return np.asarray(within / (1 + (sums**self.dissimilarity).sum(axis=-1, keepdims=True)))

    def _depths(self, length: int) -> Floats:
        return np.column_stack([self.patience[:, : length - 1], self.patience[:, length - 1 :].sum(axis=1)])

    def _values(self, pages: Integers) -> Floats:
        """(pages,): the exact market share, or revenue per session."""
        length, total = pages.shape[1], np.zeros(len(pages))
        payoffs = np.ones(pages.shape) if self.payoffs is None else self.payoffs[pages]
        for weights, depths, share in zip(self.weights, self._depths(length), self.shares, strict=True):
            seen = np.tri(length)[depths > 0]
            chances = self._chances(weights[pages][:, None], pages[:, None], seen)
            total = total + share * np.einsum(
                "d,bdp,bp->b", depths[depths > 0], chances, payoffs, optimize=True
            )
        return total

    def value(self, order: ArrayLike) -> float:
        """The exact market share of a ranking, or with `payoffs` its revenue per session.

        Args:
            order: Product indices, top of the page first. It need not have every product.

        Returns:
            That value.
        """
        return float(self._values(np.asarray(order, np.int64)[None])[0])

    def optimum(self, products: ArrayLike | None = None) -> Integers:
        """A local optimum: no move of one product, and no swap of two, improves it.

        Args:
            products: The indices of those to rank; by default all.

        Returns:
            Product indices, top of the page first.
        """
        listed = (
            np.arange(self.weights.shape[1]) if products is None else np.sort(np.asarray(products, np.int64))
        )
        places = np.arange(len(listed))
        moves = [np.insert(np.delete(places, i), j, i) for i in places for j in places]
        moves += [
            np.where(places == i, j, np.where(places == j, i, places)) for i in places for j in places[:i]
        ]
        neighbours, weights = np.unique(moves, axis=0), self.shares @ self.weights
        found = []
        for key in [weights] if self.payoffs is None else [weights * self.payoffs, self.payoffs]:
            order = listed[np.argsort(-key[listed])]
            while (values := self._values(order[neighbours])).max() > self.value(order) * (1 + 1e-6):
                order = order[neighbours[values.argmax()]]
            found.append(order)
        return max(found, key=self.value)

    def visit(self, pages: Integers, rng: np.random.Generator) -> tuple[Integers, Integers]:
        """Draws a shopper for each page.

        Args:
            pages: (S, m) product indices.
            rng: A NumPy generator.

        Returns:
            (S,) how many products each saw, and (S,) the position that she bought, from 0, or -1 for none.
        """
        count, length = pages.shape
        kind = np.asarray(rng.choice(len(self.shares), count, p=self.shares))
        depths = 1 + (self._depths(length).cumsum(axis=1)[kind, :-1] < rng.random((count, 1))).sum(axis=1)
        chances = self._chances(
            self.weights[kind[:, None], pages], pages, np.arange(length) < depths[:, None]
        )
        bought = (chances.cumsum(axis=1) < rng.random((count, 1))).sum(axis=1)
        bought = np.where(bought < depths, bought, -1)
        return np.where(self.cascade & (bought >= 0), bought + 1, depths), bought

    def log(self, pages: Integers, rng: np.random.Generator) -> Columns:
        """Like `visit`, as a log.

        Args:
            pages, rng: As for `visit`.

        Returns:
            The columns that `simulate_log` gives.
        """
        return log_of(pages, *self.visit(pages, rng))


def patience(n: int, median: float = 7.4, spread: float = 0.8) -> Floats:
    """(n,): lognormal depths. The rest reach the end."""
    below = [(1 + erf(np.log(depth / median) / spread / 2**0.5)) / 2 for depth in range(1, n)]
    return np.diff(below, prepend=0.0, append=1.0)
