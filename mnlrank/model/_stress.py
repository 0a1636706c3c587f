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
    """From `stress_test`: a lift over heaviest-first, as a fraction, under errors in the weights.

    Attributes:
        mean_lift: Its mean over the draws.
        low, high: Its 5th and 95th percentiles.
        win_rate: The share of draws in which the ranking is strictly better.
        noise, draws: As given.

    Examples:
        >>> shop = mnlrank.Instance([0.5, 0.3, 0.1], [[0.5]])
        >>> test = mnlrank.stress_test(shop, [1, 2, 0])
        >>> test.low < test.mean_lift < test.high
        True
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
    """Compares a ranking with heaviest-first when the true weights differ from the instance's.

    Each draw multiplies every weight by exp(noise · z), with z standard normal. Both rankings are fixed
    beforehand and meet the same draw. Reservation prices stay as they are.

    Args:
        instance: The products and the shoppers.
        order: Product indices from the top of the page, each once.
        noise: The size of the errors; 0.1 is about 10%.
        draws: How many sets of errors to try.
        seed: Picks them.
        objective, pinned, slots: As for `solve`. Heaviest-first obeys the pins.

    Returns:
        A `StressTest`, which sums up the lifts over the draws.

    Raises:
        ValueError: If `order` is not a permutation, or the instance lacks what the objective needs.

    Examples:
        >>> shop = mnlrank.Instance([0.5, 0.3, 0.1], [[0.5]])
        >>> mnlrank.stress_test(shop, [1, 2, 0]).mean_lift > 0.1
        True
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
