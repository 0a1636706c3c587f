"""Instances, lifts and orders to explore, for the products on a shelf."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import fitting
from .._common import InputError, checked_whole_number
from ..model import Id, Instance, page_length, ranked_ids, with_revealed_costs
from ..solver import solve
from ._facts import Facts
from ._shelf import Shelf

_EXPLORING_GAP = 0.002  # a draw is a guess, so it is not worth a tighter proof


def require_prices(shelf: Shelf, objective: str | None) -> None:
    if objective == "revenue" and shelf.prices is None:
        raise InputError(
            "revenue needs each product's selling price",
            "give --price when fitting, and that column in a table with new products",
        )


def expected_instance(facts: Facts, shelf: Shelf) -> Instance:
    beliefs = facts.estimate.beliefs
    weights = beliefs.weights(shelf.offer)
    prices, sizes = fitting.expected_segments(beliefs, shelf.offer, weights, facts.seed)
    return with_revealed_costs(Instance(weights, prices, sizes, shelf.ids, shelf.prices))


def lift_on(
    facts: Facts,
    shelf: Shelf,
    ids: Iterable[Id],
    against_ids: Iterable[Id],
    objective: str,
    slots: int | None,
) -> fitting.Lift:
    if objective not in ("market_share", "revenue"):
        raise ValueError(f"a lift is in market_share or revenue, not {objective!r}")
    length = page_length(slots, len(shelf.ids))
    pages = shelf.indices("ids", ids)[:length], shelf.indices("against_ids", against_ids)[:length]
    payoffs = shelf.prices if objective == "revenue" and shelf.prices is not None else np.ones(len(shelf.ids))
    return fitting.lift(
        facts.estimate.beliefs, shelf.offer, payoffs, *pages, facts.seed, facts.columns.viewed is not None
    )


def explored(facts: Facts, shelf: Shelf, count: int, seed: int, options: dict[str, Any]) -> list[list[Id]]:
    rng = np.random.default_rng([checked_whole_number("seed", seed), 3])
    options, orders = {"epsilon": _EXPLORING_GAP, "seed": seed} | options, []
    for draws in facts.estimate.beliefs.draws(shelf.offer, checked_whole_number("count", count), rng):
        for index, weights in enumerate(draws.weights):
            one = slice(index, index + 1)
            curve = draws.curve._replace(levels=draws.curve.levels[one], spline=draws.curve.spline[one])
            instance = Instance(
                weights, *fitting.segments([(curve, np.ones(1))], weights), shelf.ids, shelf.prices
            )
            if options.get("objective") == "welfare":
                instance = with_revealed_costs(instance)
            orders.append(ranked_ids(solve(instance, **options)))
    return [orders[index] for index in rng.permutation(len(orders))]  # the draws come model by model
