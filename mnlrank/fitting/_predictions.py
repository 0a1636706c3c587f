"""What the beliefs say of a log."""

import numpy as np

from .._common import Floats
from .._native import Deadline, ThreadPool
from ._beliefs import Beliefs, Offer
from ._likelihood import Likelihood
from ._objective import Work, weights_of
from ._sessions import Sessions
from ._walk import Walk

_SAMPLED_ROWS = 200_000


def choices_by_level(beliefs: Beliefs, work: Work) -> Floats:
    """(P,): the choices to expect at each level, over all sessions."""
    sessions, expected = work.sessions, np.zeros(work.sessions.level_count)
    for chance, belief in beliefs.weighted:
        walk = Walk(work, belief.shoppers, belief.centre, _SAMPLED_ROWS)
        bought = walk.weights * walk.remaining(walk.stopping / (walk.seen + (not sessions.buyers_only)))
        expected += (
            chance * np.bincount(walk.levels, bought, len(expected)) * len(sessions) / len(walk.sample)
        )
    return expected


def log_likelihood(beliefs: Beliefs, offer: Offer, sessions: Sessions) -> float:
    """The mean per session, of the choice alone. Attributes that vary by row are 0 in the `offer`."""
    deadline, total = Deadline(np.inf), np.full(len(sessions.choices), -np.inf)
    kernel = Likelihood(sessions, sessions.stripes, ThreadPool(1, deadline), deadline)
    for chance, belief in beliefs.weighted:
        mean, variance = belief.utilities(offer)
        coefficients, each = belief.coefficients[0], np.zeros(len(total))
        by_row = coefficients[len(coefficients) - sessions.attributes.shape[1] :]
        kernel.evaluate(
            weights_of(mean + variance / 2), by_row, belief.curve, True, False, 1.0, sessions.shares, each
        )
        deadline.check()
        total = np.logaddexp(total, np.log(chance) + each)
    return float((total * sessions.shares).sum() / len(sessions))
