"""How much of a lift survives errors in the weights."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._common import ArrayLike, checked_number, checked_whole_number
from . import checks
from ._instance import Instance, prepared
from ._objectives import make_scan, short_rounds
from ._rules import Rules

MAX_NOISE = 10.0  # errors beyond a factor of e^10 say nothing, and could overflow


@dataclass(frozen=True)
class StressTest:
    """The lift of an order over heaviest-first, as a fraction, over draws of the error.

    `low` and `high` are its 5th and 95th percentiles. `win_rate` is the share of draws in which the order
    is strictly better.
    """

    mean_lift: float
    low: float
    high: float
    win_rate: float
    noise: float
    draws: int

    def __str__(self) -> str:
        return (
            f"with {100 * self.noise:g}% error in the weights, the lift averages {self.mean_lift:+.2%} "
            f"(5th to 95th percentile {self.low:+.2%} to {self.high:+.2%}) "
            f"and the order wins {self.win_rate:.0%} of {self.draws:,} draws"
        )


def stress_test(
    instance: Instance,
    order: ArrayLike,
    noise: float = 0.1,
    *,
    draws: int = 1000,
    seed: int = 0,
    objective: str = "market_share",
    pinned: Mapping[int, int] | None = None,
    slots: int | None = None,
) -> StressTest:
    """Compares `order` with heaviest-first when the true weights differ from the instance's.

    Each draw multiplies every weight by exp(noise · z), with z standard normal. Both orders are fixed
    beforehand and meet the same draw; reservation prices stay as they are. Heaviest-first obeys `pinned`.
    """
    scan = make_scan(instance, objective, slots)
    order = checks.orders(order, len(instance.weights), batch=False)
    noise = checked_number("noise", noise, MAX_NOISE)
    draws = checked_whole_number("draws", draws, 1)
    seed = checked_whole_number("seed", seed) % 2**64
    heaviest_first = Rules(len(order), pinned, slots).heaviest_first(prepared(instance))

    values, baselines = np.empty(draws), np.empty(draws)
    for part in short_rounds(instance, draws):
        scan.noisy_values(order, noise, seed, part.start, values[part])
        scan.noisy_values(heaviest_first, noise, seed, part.start, baselines[part])
    lifts = np.divide(values - baselines, np.abs(baselines), out=np.zeros(draws), where=baselines != 0)
    low, high = np.percentile(lifts, [5, 95])
    wins = lifts > 1e-12  # the same products in another order can differ by rounding
    return StressTest(float(lifts.mean()), float(low), float(high), float(wins.mean()), noise, draws)
