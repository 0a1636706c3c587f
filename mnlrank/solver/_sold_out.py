"""Sold-out products: the others are ranked without them, and they follow."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from .._common import Flags
from ..model import Id, Instance, Result, Rules, checked_instance, page_length, replaced


def sold_out_names(ids: Iterable[Any]) -> set[str]:
    """Ids are compared as text, as a file and a frame may type them differently."""
    if isinstance(ids, str) or not isinstance(ids, Iterable):
        raise TypeError(f"sold_out must be a collection of ids, not {type(ids).__name__}")
    return {str(int(it) if isinstance(it, float) and it.is_integer() else it) for it in ids}


def sold_out_last(
    method: Callable[..., Result], instance: Instance, sold_out: Iterable[Id] = (), **options: Any
) -> Result:
    """In the result's instance they weigh 0, and its page ends before them."""
    count = len(checked_instance(instance).weights)
    names = sold_out_names(sold_out)
    if not names or not (is_out := np.array([str(it) in names for it in instance.ids or range(count)])).any():
        return method(instance, **options)
    whole = replaced(instance, weights=np.where(is_out, 0.0, instance.weights))
    last = np.flatnonzero(is_out)[np.argsort(-instance.weights[is_out], kind="stable")]
    # An instance needs a product, so if all are sold out one stands in.
    kept, following = (last[:1], last[1:]) if is_out.all() else (np.flatnonzero(~is_out), last)
    if options.get("pinned") is not None:
        options["pinned"] = _pins(Rules(count, options["pinned"], options.get("slots")), is_out)

    def expanded(result: Result) -> Result:
        return replace(
            result,
            order=np.append(kept[result.order], following),
            instance=whole,
            pinned={position: int(kept[product]) for position, product in result.pinned.items()},
            slots=page_length(result.slots, len(kept)),
            sold_out=tuple(last.tolist()),
        )

    if callable(progress := options.get("progress")):
        options["progress"] = lambda result: progress(expanded(result))
    prices = None if whole.selling_prices is None else whole.selling_prices[kept]
    try:
        return expanded(
            method(replaced(whole, weights=whole.weights[kept], ids=None, selling_prices=prices), **options)
        )
    except KeyboardInterrupt as interrupt:
        if result := getattr(interrupt, "result", None):
            interrupt.result = expanded(result)  # type: ignore[attr-defined]
        raise


def _pins(rules: Rules, is_out: Flags) -> dict[int, int]:
    """Those of the products in stock, among which they are counted. Any past their end moves up."""
    stays = ~is_out[rules.products]
    room = np.count_nonzero(~is_out) - np.arange(np.count_nonzero(stays), 0, -1)
    positions, products = (
        np.minimum(rules.positions[stays], room),
        (np.cumsum(~is_out) - 1)[rules.products[stays]],
    )
    return dict(zip(positions.tolist(), products.tolist(), strict=True))
