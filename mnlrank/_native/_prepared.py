"""What kernels read of an instance."""

from typing import NamedTuple

from .._common import Floats, Integers


class Prepared(NamedTuple):
    """The arrays of an instance, made once and read-only. `model.prepared(instance)` gives them.

    Dimensions: n products, K segments, P columns of reservation prices.
    """

    weights: Floats  # (n,)
    selling_prices: Floats | None  # (n,)
    heaviest_first: Integers  # (n,) sorted beforehand, so that no time limit has to pay for it
    rank: Integers  # (n,) of each product in that order
    proportions: Floats  # (K,)
    thresholds: Floats  # (P, K) the reservation prices by position, less the allowance for ties
    highest_threshold: Floats  # (P,)
    search_costs: Floats | None  # (K, any) by position
    total_costs: Floats | None  # the same, summed up to each position
