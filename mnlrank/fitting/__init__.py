"""From a log's arrays to weights and shoppers, and their uncertainty. It knows nothing of files or ids."""

from ._beliefs import NEW, Belief, Beliefs, Offer
from ._blas import one_blas_thread
from ._curvature import Spread
from ._learning import Estimate, Score, first_estimate, stages
from ._lift import Lift, lift
from ._models import prominence
from ._objective import Work, weights_of
from ._predictions import choices_by_level, log_likelihood
from ._segments import expected_segments, segments, segments_of_patience
from ._sessions import Sessions
from ._shoppers import Curve, Shoppers
from ._totals import weights_from_totals

__all__ = [
    "NEW",
    "Belief",
    "Beliefs",
    "Curve",
    "Estimate",
    "Lift",
    "Offer",
    "Score",
    "Sessions",
    "Shoppers",
    "Spread",
    "Work",
    "choices_by_level",
    "expected_segments",
    "first_estimate",
    "lift",
    "log_likelihood",
    "one_blas_thread",
    "prominence",
    "segments",
    "segments_of_patience",
    "stages",
    "weights_from_totals",
    "weights_of",
]
