"""The value of a ranking under each objective."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._common import ArrayLike, Floats, Integers
from .._core import Scan
from . import checks
from ._instance import Instance, checked_instance, prepared
from ._rules import page_length

OBJECTIVES = ("market_share", "revenue", "welfare")


def supported_objectives(instance: Instance) -> list[str]:
    needs = (instance.weights, instance.selling_prices, instance.search_costs)
    return [objective for objective, data in zip(OBJECTIVES, needs, strict=True) if data is not None]


def make_scan(instance: Instance, objective: str, slots: int | None) -> Scan:
    """The compiled scan for an objective, or an error that says what the instance lacks for it."""
    if objective not in OBJECTIVES:
        raise ValueError(f"objective must be one of {', '.join(OBJECTIVES)}, not {objective!r}")
    if objective not in supported_objectives(checked_instance(instance)):
        raise ValueError(
            "revenue needs selling prices: build the instance with selling_prices"
            if objective == "revenue"
            else "welfare needs search costs: build the instance with from_search_costs or from_depths"
        )
    return Scan(prepared(instance), OBJECTIVES.index(objective), page_length(slots, len(instance.weights)))


def short_rounds(instance: Instance, count: int) -> Iterator[slice]:
    """Splits `count` scans into calls that are brief enough for Ctrl-C to get through."""
    size = max(1, 500_000 // (len(instance.weights) + len(instance.proportions)))
    return (slice(start, start + size) for start in range(0, count, size))


def evaluate(instance: Instance, order: ArrayLike, objective: str, slots: int | None = None) -> Any:
    scan = make_scan(instance, objective, slots)
    orders = checks.orders(order, len(instance.weights), batch=True)
    batch = np.atleast_2d(orders)
    values: Floats = np.empty(len(batch))
    for rows in short_rounds(instance, len(batch)):
        scan.values(batch[rows], values[rows])
    return values if orders.ndim == 2 else float(values[0])


def market_share(instance: Instance, order: ArrayLike, *, slots: int | None = None) -> Any:
    """The chance that a shopper buys, which is the objective of the paper (section 1.1).

    It is Σ θ_k · W_k / (1 + W_k) over the segments k, where θ_k is a segment's proportion, and W_k is the
    weight that it has seen when it stops.

    Args:
        instance: The products and the shoppers.
        order: Product indices from the top of the page, each once; or a 2-D batch with one ranking in
            each row.
        slots: The page ends after so many products. By default it holds all.

    Returns:
        A float, or an array with one for each ranking of a batch.

    Raises:
        ValueError: If `order` is not a permutation of the products.

    Examples:
        >>> shop = mnlrank.Instance([0.5, 0.3, 0.1], [[0.5]])
        >>> mnlrank.market_share(shop, [[0, 1, 2], [1, 2, 0]]).round(3).tolist()
        [0.333, 0.474]
    """
    return evaluate(instance, order, "market_share", slots)


def revenue(instance: Instance, order: ArrayLike, *, slots: int | None = None) -> Any:
    """The expected revenue per shopper.

    A segment that has seen the weight W brings Σ v_i · w_i / (1 + W) over the products i seen, where v_i is
    the selling price. Segments count by their proportions.

    Args:
        instance: The products and the shoppers. It needs `selling_prices`.
        order: Product indices from the top of the page, each once; or a 2-D batch with one ranking in
            each row.
        slots: The page ends after so many products. By default it holds all.

    Returns:
        A float, or an array with one for each ranking of a batch.

    Raises:
        ValueError: If the instance has no selling prices, or `order` is not a permutation.

    Examples:
        >>> shop = mnlrank.Instance([1.0, 1.0], [[0.5]], selling_prices=[10, 30])
        >>> mnlrank.revenue(shop, [1, 0])
        15.0
    """
    return evaluate(instance, order, "revenue", slots)


def welfare(instance: Instance, order: ArrayLike, *, slots: int | None = None) -> Any:
    """The expected utility per shopper, after her search costs (section 1.1 of the paper).

    A segment that has seen the weight W gets ln(1 + W), less the costs of the positions that it viewed.
    Segments count by their proportions. The result may be negative.

    Args:
        instance: The products and the shoppers. It needs search costs, from
            `Instance.from_search_costs` or `Instance.from_depths`.
        order: Product indices from the top of the page, each once; or a 2-D batch with one ranking in
            each row.
        slots: The page ends after so many products. By default it holds all.

    Returns:
        A float, or an array with one for each ranking of a batch.

    Raises:
        ValueError: If the instance has no search costs, or `order` is not a permutation.

    Examples:
        >>> shop = mnlrank.Instance.from_search_costs([1.0, 1.0], costs=[[0.5]])
        >>> round(mnlrank.welfare(shop, [0, 1]), 3)  # ln 2 - 0.5
        0.193
    """
    return evaluate(instance, order, "welfare", slots)


def stopping_points(instance: Instance, order: ArrayLike, *, slots: int | None = None) -> Integers:
    """How many products each segment sees (section 1.1 of the paper).

    A segment stops at the first position where the weight seen reaches its reservation price.

    Args:
        instance: The products and the shoppers.
        order: Product indices from the top of the page, each once; or a 2-D batch with one ranking in
            each row.
        slots: The page ends after so many products. By default it holds all.

    Returns:
        (K,) counts from 1 to n; or (B, K) for a batch of B rankings.

    Raises:
        ValueError: If `order` is not a permutation of the products.

    Examples:
        >>> shop = mnlrank.Instance([0.5, 0.3, 0.1], [[0.5]])
        >>> mnlrank.stopping_points(shop, [1, 0, 2]).tolist()
        [2]
    """
    scan = make_scan(instance, "market_share", slots)
    orders = checks.orders(order, len(instance.weights), batch=True)
    batch = np.atleast_2d(orders)
    stops = np.empty((len(batch), len(instance.proportions)), dtype=np.int64)
    for rows in short_rounds(instance, len(batch)):
        scan.stopping_points(batch[rows], stops[rows])
    return stops if orders.ndim == 2 else stops.reshape(-1)
