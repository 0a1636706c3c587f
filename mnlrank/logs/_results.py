"""All that a fit keeps of its log."""

from dataclasses import dataclass

import numpy as np

from .._common import Floats, Integers
from ..fitting import Estimate, Offer, Sessions, Work, choices_by_level
from ..model import Id
from ._columns import Columns
from ._features import Feature
from ._log import Log

_RECENT = 0.1  # of the sessions, which show today's order


@dataclass(frozen=True)
class FitResults:
    """Dimensions: n products, P positions."""

    columns: Columns
    seed: int
    seconds: float
    sessions: int
    left_out: int
    notes: list[str]
    ids: tuple[Id, ...]
    features: list[Feature]
    design: Floats  # (n, 2 + features): a constant, prominence, and standardised features
    selling_prices: Floats | None
    choices: Floats  # (n,)
    views: Floats  # (n,): recorded, or else expected
    current_order: Integers
    products_move: bool  # from one position to another
    positions: Floats  # (P,)
    choices_by_position: Floats  # (P,)
    fitted_by_position: Floats  # (P,)
    estimate: Estimate

    @property
    def offer(self) -> Offer:
        return Offer(np.arange(len(self.ids)), self.design[: len(self.ids)])


def gather(log: Log, work: Work, estimate: Estimate, seed: int, seconds: float) -> FitResults:
    sessions = log.sessions
    seen = estimate.beliefs.tired.curve.levels[:-1, 0]
    recent = sessions.exposure(1 / np.arange(1, len(seen) + 1), first=int((1 - _RECENT) * len(sessions)))
    return FitResults(
        columns=log.columns,
        seed=seed,
        seconds=seconds,
        sessions=len(sessions),
        left_out=log.left_out,
        notes=[note.for_command() for note in log.notes],
        ids=log.ids,
        features=log.features,
        design=np.hstack([work.design[:, :2], log.feature_means]),
        selling_prices=log.selling_prices,
        choices=sessions.count_choices(
            sessions.products, sessions.product_count, np.ones(len(sessions.choices))
        ),
        views=sessions.exposure(seen if sessions.depths is None else np.ones(len(seen)), viewed_only=True),
        current_order=np.argsort(-recent, kind="stable").astype(np.int64),
        products_move=_products_move(sessions),
        positions=log.positions,
        choices_by_position=sessions.count_choices(sessions.levels, len(seen)),
        fitted_by_position=choices_by_level(estimate.beliefs, work),
        estimate=estimate,
    )


def _products_move(sessions: Sessions) -> bool:
    """By more than a quarter of a position, on the whole."""
    levels = np.arange(sessions.level_count, dtype=np.float64)
    listed, sums, squares = (sessions.exposure(levels**power) for power in range(3))
    return bool((squares - sums**2 / listed).sum() > listed.sum() / 16)
