"""Invented shops that follow the paper's model, and the logs that their shoppers leave."""

from collections.abc import Mapping

import numpy as np

from .._common import Array, ArrayLike, Floats, Integers, checked_number, checked_whole_number
from ..model import TIE, Instance, checked_instance
from ._checks import Seed, check_counts, check_name, generator
from ._families import with_search_costs

Columns = dict[str, Array]

SEGMENTS = 400
SATISFIED_SHARES: Mapping[str, float] = {
    "alike": 1.0,
    "satisfied": 1.0,
    "mixed": 0.5,
    "tired": 0.0,
    "searchers": 0.0,
}
POLICIES = "fixed", "drifting", "shuffled"


def invented_shop(kind: str, products: int = 40, seed: int = 0, conversion: float = 0.4) -> Instance:
    """A shop with log-normal weights and 400 segments. They follow none of the forms that `fit` assumes.

    Args:
        kind: Why shoppers stop. "satisfied" ones mostly stop because they have seen enough weight. "alike"
            ones also nearly agree on what is enough, so the ranking matters most. "tired" ones stop by
            position alone, so sorting by weight is optimal. "mixed" has satisfied and tired ones.
            "searchers" search optimally, at costs that rise down the page.
        products: How many.
        seed: Picks the shop.
        conversion: The chance that a shopper who saw every product buys.

    Returns:
        The shop's true instance, for `simulate_log` and for scoring a ranking.

    Raises:
        ValueError: If the kind is unknown, or a number is out of range.

    Examples:
        >>> shop = mnlrank.datasets.invented_shop("tired", products=8)
        >>> mnlrank.solve(shop, epsilon=0).lift < 1e-9
        True
    """
    check_name("kind", kind, SATISFIED_SHARES)
    check_counts(products=products)
    if not (conversion := checked_number("conversion", conversion, 1.0)):
        raise ValueError("conversion must be above 0")
    rng = generator(seed)
    weights = rng.lognormal(0.0, 1.0, products)
    weights *= conversion / (1 - conversion) / weights.sum()
    if kind == "searchers":
        return Instance(*with_search_costs(weights, SEGMENTS, generator(seed)))
    is_satisfiable = SATISFIED_SHARES[kind] > rng.random(SEGMENTS)
    patience = np.ceil(rng.lognormal(np.where(is_satisfiable, 3.0, 2.0), 0.8))
    enough = np.sort(weights)[-4:].sum() * rng.lognormal(0.0, 0.15 if kind == "alike" else 0.6, SEGMENTS)
    price = np.where(is_satisfiable, enough, np.inf)
    return Instance(weights, np.where(np.arange(1, products + 1) < patience[:, None], price[:, None], 0.0))


def shop_rankings(instance: Instance, policy: str, sessions: int, seed: Seed = 0) -> Integers:
    """The rankings that a shop might show before it has a model. They follow the weights only loosely.

    Args:
        instance: The shop.
        policy: "fixed" shows everyone one ranking, "drifting" shows 50 variations of it, and "shuffled" shows
            each shopper a random one.
        sessions: How many views of the page.
        seed: Picks the rankings.

    Returns:
        (sessions, n) product indices, top of the page first.

    Raises:
        ValueError: If the policy is unknown, or `sessions` is below 1.

    Examples:
        >>> shop = mnlrank.datasets.invented_shop("mixed", products=12)
        >>> mnlrank.datasets.shop_rankings(shop, "drifting", 500).shape
        (500, 12)
    """
    check_name("policy", policy, POLICIES)
    check_counts(sessions=sessions)
    weights, rng = checked_instance(instance).weights, generator(seed)
    score = np.log(np.maximum(weights, 1e-300)) + rng.normal(0.0, 1.5, len(weights))
    changes = rng.normal(0.0, 1.0, (50, len(weights)))
    if policy == "shuffled":
        return np.argsort(rng.random((sessions, len(weights))), axis=1)
    rankings = np.argsort(-(score + changes if policy == "drifting" else score[None]), axis=1)
    return rankings[rng.integers(len(rankings), size=sessions)]


def simulate_log(
    instance: Instance, rankings: ArrayLike, sessions: int | None = None, seed: Seed = 0
) -> Columns:
    """Shows rankings to the shoppers of an instance, and records what they saw and bought.

    Each session draws a segment. Its shopper stops as the paper's model says (section 1), and then buys a
    product that she has seen with the chance w / (1 + W), where W is the weight of all that she has seen.

    Args:
        instance: The products and the shoppers.
        rankings: (R, m) product indices from the top of the page, or one such row. With m < n, the page ends
            after m products.
        sessions: How many in all; the rankings then take equal turns, one after another. By default each
            ranking is shown once.
        seed: Picks the shoppers and their choices.

    Returns:
        A log for `fit(log, viewed="viewed")`, as a dict of columns with a row for each product listed.
        They are `session`, `product` (its id, or else its index), `position` (from 1), `viewed` and `bought`
        (0 or 1), and `price` if the instance has selling prices.

    Raises:
        ValueError: If a ranking repeats a product, or has one that the instance lacks; or if there are
            fewer sessions than rankings.

    Examples:
        >>> shop = mnlrank.Instance([0.5, 0.4], [[0.5, 0.0]], ids=["pan", "mug"])
        >>> log = mnlrank.datasets.simulate_log(shop, [[0, 1], [1, 0]])
        >>> log["product"].tolist(), log["viewed"].tolist()
        (['pan', 'mug', 'mug', 'pan'], [1, 0, 1, 1])
    """
    pages = _checked_rankings(rankings, len(checked_instance(instance).weights))
    if sessions is not None:
        pages = in_turn(pages, checked_whole_number("sessions", sessions, len(pages)))
    log = log_of(pages, *visit(instance, pages, seed))
    if instance.selling_prices is not None:
        log["price"] = instance.selling_prices[log["product"]]
    if instance.ids is not None:
        log["product"] = np.array(instance.ids, object)[log["product"]]
    return log


def _checked_rankings(rankings: ArrayLike, products: int) -> Integers:
    try:
        pages = np.atleast_2d(np.asarray(rankings))
    except ValueError:
        raise ValueError("rankings must all have the same length") from None
    if pages.ndim != 2 or not pages.size or pages.dtype.kind not in "iu":
        raise ValueError("rankings must be one or more rows of product indices")
    if (outside := pages[(pages < 0) | (pages >= products)]).size:
        raise ValueError(f"rankings has the product {outside[0]}, but indices run from 0 to {products - 1}")
    if (repeats := (np.diff(np.sort(pages)) == 0).any(axis=1)).any():
        raise ValueError(f"rankings[{repeats.argmax()}] has a product twice")
    return pages.astype(np.int64, copy=False)


def in_turn(rankings: Integers, sessions: int) -> Integers:
    return rankings[np.arange(sessions) * len(rankings) // sessions]


def visit(instance: Instance, pages: Integers, seed: Seed) -> tuple[Integers, Integers]:
    """For each page: how many products its shopper saw, and the position bought (from 0, or -1 for none)."""
    rng, (count, length), prices = generator(seed), pages.shape, instance.reservation_prices
    thresholds: Floats = (1 - TIE) * prices[:, np.minimum(np.arange(length), prices.shape[1] - 1)]
    seen = np.cumsum(instance.weights[pages], axis=1)
    stops = seen >= thresholds[rng.choice(len(prices), count, p=instance.proportions)]
    stops[:, -1] = True
    last = stops.argmax(axis=1)
    draw = rng.random(count) * (1 + seen[np.arange(count), last])
    bought = (seen <= draw[:, None]).sum(axis=1)
    return last + 1, np.where(bought <= last, bought, -1)


def log_of(pages: Integers, depths: Integers, bought: Integers) -> Columns:
    """One row for each product listed, as columns. `viewed` says whether the shopper got that far."""
    count, length = pages.shape
    position = np.tile(np.arange(1, length + 1), count)
    return {
        "session": np.repeat(np.arange(count), length),
        "product": pages.ravel(),
        "position": position,
        "viewed": (position <= np.repeat(depths, length)).astype(int),
        "bought": (position == np.repeat(bought + 1, length)).astype(int),
    }
