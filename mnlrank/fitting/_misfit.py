"""How much worse a curve fits the recorded depths than chance allows.

Thousands of depths would pin a smooth curve down far more tightly than real shoppers follow it. That would
bend the weights to suit, and make intervals too narrow. So stops are counted in cells of position and weight
seen, and what exceeds chance there is allowed for twice: in the fit, and in each lift.
"""

from typing import NamedTuple

import numpy as np

from .._common import Floats
from ._objective import Objective
from ._shoppers import SPACING
from ._walk import Walk

_SAMPLED_ROWS = 700_000
_LEAST_VARIANCE = 2.0  # of a cell's stops, below which its statistic is too skewed


class Misfit(NamedTuple):
    # Pearson's statistic per cell. As in a quasi-likelihood, the depths count for one over this, while the
    # choices, given what was viewed, count in full.
    dispersion: float = 1.0
    # In each cell, the chance h of stopping is off by a variance of roughness · h(1 - h) / (the share that
    # gets there), as it would be if the shoppers were 1 / roughness segments drawn from the curve.
    roughness: float = 0.0


def misfit(objective: Objective, point: Floats) -> Misfit:
    sessions = objective.work.sessions
    if sessions.depths is None or objective.shoppers is None:
        return Misfit()
    walk = Walk(objective.work, objective.shoppers, point, _SAMPLED_ROWS)
    depths = walk.spread(sessions.depths[walk.sample])
    deciding = (walk.place <= depths) & ~walk.is_last & (walk.reaching > 1e-6)
    if not deciding.any():
        return Misfit()
    hazards = np.clip(walk.stopping[deciding] / walk.reaching[deciding], 0.0, 1.0)
    bands = np.floor(np.log(walk.seen[deciding]) / SPACING).astype(np.int64)
    cells = np.unique(bands * sessions.level_count + walk.next_levels[deciding], return_inverse=True)[1]
    variance = np.bincount(cells, hazards * (1 - hazards))
    telling = variance > _LEAST_VARIANCE
    if not telling.any():
        return Misfit()
    excess = (
        np.bincount(cells, (walk.place == depths)[deciding] - hazards)[telling] ** 2 / variance[telling] - 1
    )
    passing = np.bincount(cells, 1 / walk.reaching[deciding])[telling]  # lists, whether or not she got there
    mean_excess = max(float(np.average(excess, weights=variance[telling])), 0.0)
    # The excess grows with the log, of which this was a sample.
    return Misfit(
        1 + mean_excess * len(sessions) / len(walk.sample),
        mean_excess / float(np.average(passing, weights=variance[telling])),
    )
