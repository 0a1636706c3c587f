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
    """The chance that a shopper buys: Σ_k θ_k · W_k / (1 + W_k), where segment k has seen weight W_k.

    `order` lists product indices from the top of the page. The result is a float, or an array for a
    2-D batch of orders. With `slots`, the page ends after that many products.

    >>> round(market_share(Instance([0.7, 0.1, 5.0], [[0.8]]), [0, 1, 2]), 4)
    0.4444
    """
    return evaluate(instance, order, "market_share", slots)


def revenue(instance: Instance, order: ArrayLike, *, slots: int | None = None) -> Any:
    """Revenue per shopper: the θ-weighted mean of Σ price_i · w_i / (1 + W) over the products seen.

    It needs `selling_prices`. The arguments and the result are as for `market_share`.
    """
    return evaluate(instance, order, "revenue", slots)


def welfare(instance: Instance, order: ArrayLike, *, slots: int | None = None) -> Any:
    """Utility per shopper: the θ-weighted mean of ln(1 + W), less the costs of the positions viewed.

    It needs search costs, and may be negative. The arguments and the result are as for `market_share`.
    """
    return evaluate(instance, order, "welfare", slots)


def stopping_points(instance: Instance, order: ArrayLike, *, slots: int | None = None) -> Integers:
    """How many products each segment sees, from 1 to n: shape (K,), or (B, K) for a batch of orders."""
    scan = make_scan(instance, "market_share", slots)
    orders = checks.orders(order, len(instance.weights), batch=True)
    batch = np.atleast_2d(orders)
    stops = np.empty((len(batch), len(instance.proportions)), dtype=np.int64)
    for rows in short_rounds(instance, len(batch)):
        scan.stopping_points(batch[rows], stops[rows])
    return stops if orders.ndim == 2 else stops.reshape(-1)
