"""Families of random instances.

Each generator maps (n, K, seed) to weights (n,), reservation prices (K, P) and proportions (K,).
"""

import numpy as np

from .._common import ArrayLike, Floats
from ..model import Instance, checks
from ._checks import check_counts, check_name, generator

Arrays = tuple[Floats, Floats, Floats]

PAGE = 200  # in all families but `tireless`, nobody looks further than this


def _instance(weights: Floats, prices: Floats, rng: np.random.Generator) -> Arrays:
    if len(weights) > PAGE:
        prices[:, -1] = 0.0
    return weights, prices, rng.dirichlet(np.full(len(prices), 2.0))


def with_search_costs(weights: Floats, segments: int, rng: np.random.Generator) -> Arrays:
    """Segments that follow the optimal search rule, with costs that rise down the page."""
    levels = np.concatenate([[0.0], np.geomspace(1e-4, 1e3, 2000)])
    benefit = np.array([np.log1p(weights / (1 + r)).mean() for r in levels])
    first_price = np.sort(weights)[-10:].sum() * rng.lognormal(0.0, 0.6, segments)
    first_cost = np.interp(first_price, levels, benefit)
    growth = rng.uniform(0.005, 0.05, segments)
    costs = first_cost[:, None] * (1 + growth[:, None] * np.arange(min(len(weights), PAGE)))
    return _instance(weights, np.interp(-costs, -benefit, levels), rng)


def search(n: int, segments: int, seed: int) -> Arrays:
    """Log-normal weights; the ten heaviest sum to 1."""
    rng = generator(seed)
    weights = rng.lognormal(0.0, 1.0, n)
    return with_search_costs(weights / np.sort(weights)[-10:].sum(), segments, rng)


def bestsellers(n: int, segments: int, seed: int) -> Arrays:
    """Zipf-like weights: a few hits and a long tail."""
    rng = generator(seed)
    weights = rng.lognormal(0.0, 0.2, n) / rng.permutation(np.arange(1, n + 1))
    return with_search_costs(0.6 * weights / np.sort(weights)[-10:].sum(), segments, rng)


def satisficers(n: int, segments: int, seed: int) -> Arrays:
    """A flat price per segment, until its patience ends. Close to subset-sum."""
    rng = generator(seed)
    weights = rng.lognormal(0.0, 1.2, n)
    weights *= 0.5 / weights.max()
    patience = rng.integers(3, 41, segments)
    patient = np.arange(1, min(n, PAGE) + 1) < patience[:, None]
    return _instance(weights, np.where(patient, rng.uniform(0.05, 1.5, segments)[:, None], 0.0), rng)


def wide(n: int, segments: int, seed: int) -> Arrays:
    """Weights over eight orders of magnitude, and price curves that cross each other."""
    rng = generator(seed)
    weights = 10.0 ** rng.uniform(-8, 0, n)
    drops = rng.exponential(1.0, (segments, min(n, PAGE))) * rng.uniform(0.01, 0.2, segments)[:, None]
    start = rng.uniform(0.2, 3.0, segments)[:, None]
    return _instance(weights, start * np.maximum(1 - np.cumsum(drops, axis=1), 0.0), rng)


def tireless(n: int, segments: int, seed: int) -> Arrays:
    """One flat price per segment and no end to patience: searches can run very deep."""
    rng = generator(seed)
    weights = rng.lognormal(0.0, 1.0, n)
    weights /= np.sort(weights)[-10:].sum()
    return weights, rng.lognormal(0.0, 0.6, (segments, 1)), rng.dirichlet(np.full(segments, 2.0))


GENERATORS = {family.__name__: family for family in (search, bestsellers, satisficers, wide, tireless)}
FAMILIES = tuple(GENERATORS)


def random_instance(family: str, products: int, segments: int, seed: int = 0) -> Instance:
    """Draws an instance from one of the five families that the benchmarks use.

    - "search" has log-normal weights, and segments that search optimally, at costs that rise down the page.
    - "bestsellers" has such segments too, and weights like Zipf's law: a few hits and a long tail.
    - "satisficers" gives each segment one reservation price, until its patience ends after 3 to 40 products.
      It is close to subset-sum.
    - "wide" has weights over eight orders of magnitude, and reservation prices that cross each other.
    - "tireless" gives each segment one reservation price, and no end to its patience. In the other families,
      nobody looks past position 200.

    Args:
        family: One of `FAMILIES`, as above.
        products: The paper's n.
        segments: The paper's K.
        seed: Picks the instance.

    Returns:
        The instance. It has no selling prices or search costs; see `welfare_instance` for those.

    Raises:
        ValueError: If the family is unknown, or a count is below 1.

    Examples:
        >>> mnlrank.datasets.random_instance("search", products=50, segments=10)
        Instance(50 products, 10 segments)
    """
    check_name("family", family, FAMILIES)
    check_counts(products=products, segments=segments)
    return Instance(*GENERATORS[family](products, segments, seed))


def welfare_instance(family: str, products: int, segments: int, seed: int = 0) -> Instance:
    """Like `random_instance`, with the search costs that welfare needs and the selling prices for revenue.

    Args:
        family: "search" or "bestsellers", the two whose segments have search costs.
        products, segments, seed: As for `random_instance`.

    Returns:
        The instance. Its selling prices are log-normal, with a median of 20.

    Raises:
        ValueError: If the family is another, or a count is below 1.

    Examples:
        >>> shop = mnlrank.datasets.welfare_instance("search", 20, 5)
        >>> mnlrank.solve(shop, epsilon=0, objective="welfare").status
        'optimal'
    """
    check_name("family", family, FAMILIES[:2])
    check_counts(products=products, segments=segments)
    weights, prices, proportions = GENERATORS[family](products, segments, seed)
    # Costs are linear in the position, so the first two reservation prices give them back.
    first, second = (np.log1p(weights / (1 + prices[:, [p]])).mean(axis=1) for p in (0, min(1, products - 1)))
    costs = first[:, None] + np.maximum(second - first, 0)[:, None] * np.arange(prices.shape[1])
    selling_prices = generator(seed + 1).lognormal(3, 0.7, products)
    return Instance.from_search_costs(weights, costs, proportions, selling_prices=selling_prices)


def instance_from_sales(
    sales: ArrayLike, segments: int = 100, seed: int = 0, selling_prices: ArrayLike | None = None
) -> Instance:
    """Gives a real catalogue the invented shoppers of the "search" family.

    Args:
        sales: (n,) how much each product sold. Weights are in proportion, and the ten largest sum to 0.5.
        segments: The paper's K.
        seed: Picks the shoppers.
        selling_prices: (n,) needed for revenue.

    Returns:
        The instance.

    Raises:
        ValueError: If any sales are negative or not finite, or all are 0.

    Examples:
        >>> mnlrank.datasets.instance_from_sales([60, 30, 10]).weights.tolist()
        [0.3, 0.15, 0.05]
    """
    check_counts(segments=segments)
    amounts = checks.amounts("sales", sales)
    if not amounts.any():
        raise ValueError("sales must not all be 0")
    weights = 0.5 * amounts / np.sort(amounts)[-10:].sum()
    arrays = with_search_costs(weights, segments, generator(seed))
    return Instance(*arrays, selling_prices=selling_prices)
