"""From the share still searching, g(p, W), to the segments that the solver takes.

Any g that falls in both arguments is a mix of segments: for each level u, the price after p products is the W
at which g(p, W) = u. The part of g that no weight satisfies needs only one segment for each patience.
"""

import numpy as np

from .._common import Floats
from ._beliefs import Beliefs, Offer
from ._shoppers import Curve

_DRAWS = 120
_TOP = 8  # products, whose errors stand for that of the weight seen
_CHOOSY_SEGMENTS, _MOST_PATIENCES = 300, 300
_GRID = 200  # weights at which g is tabulated
_MOST_ROWS = 60  # positions at which it is; prices between them are interpolated


def segments_of_patience(going_on: Floats) -> tuple[Floats, Floats]:
    """Prices (K, P) and sizes (K,) of shoppers of whom `going_on[p]` (P + 1,) go past p products."""
    patiences, sizes = np.arange(1, len(going_on)), np.maximum(-np.diff(going_on), 0.0)
    if len(patiences) > _MOST_PATIENCES:  # deep down, neighbours merge
        group = np.unique(
            np.ceil(np.log(patiences) / np.log(patiences[-1]) * _MOST_PATIENCES), return_inverse=True
        )[1]
        patiences, sizes = (
            np.round(np.bincount(group, patiences) / np.bincount(group)),
            np.bincount(group, sizes),
        )
    patient = np.arange(1, len(going_on)) < patiences[sizes > 0, None]
    return np.where(patient, np.inf, 0.0), sizes[sizes > 0]


def segments(curves: list[tuple[Curve, Floats]], weights: Floats) -> tuple[Floats, Floats]:
    """Those of the mean of some curves, each a batch with its factors (draws,) for the `weights`."""
    count, depth = (
        sum(len(scales) for _, scales in curves),
        min(curves[0][0].levels.shape[1] - 1, len(weights)),
    )
    tireless = sum(curve.levels[:, :depth, 0].sum(axis=0) for curve, _ in curves) / count
    prices, sizes = segments_of_patience(np.append(tireless, 0.0))
    choosy = [(curve, scales) for curve, scales in curves if curve.satisfied]
    if not choosy:
        return prices, sizes
    total = sum(curve.levels[:, 0, 1].sum() for curve, _ in choosy) / count
    rows = (
        np.unique(np.geomspace(1, max(depth - 1, 1), 2 * _MOST_ROWS).round().astype(np.int64))
        if depth > _MOST_ROWS
        else np.arange(1, depth)
    )
    grid = np.geomspace(
        max(np.quantile(weights, 0.05), weights.max() * 1e-4) / 2,
        1.01 * np.sort(weights)[-depth:].sum(),
        _GRID,
    )
    heights = total * (np.arange(_CHOOSY_SEGMENTS) + 0.5) / _CHOOSY_SEGMENTS
    found = np.zeros((len(heights), len(rows)))
    for column, row in enumerate(rows.tolist()):
        going_on = (
            sum(
                (curve.going_on(slice(row, row + 1), scales[:, None] * grid) - curve.levels[:, row, :1]).sum(
                    axis=0
                )
                for curve, scales in choosy
            )
            / count
        )
        found[:, column] = np.interp(-heights, np.maximum.accumulate(-going_on), grid, left=0.0)
    levels = np.zeros((len(heights), depth))
    for segment, at_rows in enumerate(np.minimum.accumulate(found, axis=1)) if len(rows) else ():
        levels[segment, :-1] = np.minimum.accumulate(np.interp(np.arange(1, depth), rows, at_rows))
    return np.vstack([prices, levels]), np.append(sizes, np.full(len(heights), total / len(heights)))


def expected_segments(beliefs: Beliefs, offer: Offer, weights: Floats, seed: int) -> tuple[Floats, Floats]:
    """Shoppers who, facing the estimated `weights`, stop as the real ones are expected to.

    The mean over draws blurs each reservation price by its own error and by that of the weight seen. It also
    mixes in shoppers who only tire, as far as they are still believed in.
    """
    top = np.argsort(-weights, kind="stable")[:_TOP]
    draws = beliefs.draws(offer.of(top), _DRAWS, np.random.default_rng([seed, 1]))
    return segments([(curve, np.median(drawn / weights[top], axis=1)) for drawn, curve, _ in draws], weights)
