"""Saved fits as the pages of a shop, and what their rankings gain."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..fitting import NEW, Lift
from ..model import Id, Result, Rules, ranked_ids
from ..shop import Page, Shop
from ._facts import Facts
from ._fit import Fit, facts_of
from ._ranking import expected_instance, lift_on, require_prices
from ._shelf import Shelf, shelf_of


class FittedPage(NamedTuple):
    facts: Facts
    shelf: Shelf

    def lifts(self, result: Result) -> dict[str, Lift]:
        """Over best sellers first, under the same pins, and over today's order. New products come last."""
        facts, shelf = self
        known, lifts = shelf.offer.known, {}
        rules = Rules(len(known), result.pinned, result.slots)
        best_sellers = np.argsort(np.where(known == NEW, 1.0, -facts.choices[known]), kind="stable")
        today = np.argsort(
            np.where(known == NEW, np.inf, np.argsort(facts.current_order)[known]), kind="stable"
        )
        others = {
            "best sellers first": rules.pin_into(best_sellers[~np.isin(best_sellers, rules.products)]),
            "today's order": today,
        }
        for name, order in others.items() if facts.ids else [("the table's order", np.arange(len(known)))]:
            against = [shelf.ids[product] for product in order.tolist()]
            lifts[name] = lift_on(
                facts, shelf, ranked_ids(result), against, lift_objective(result), result.slots
            )
        return lifts


def lift_objective(result: Result) -> str:
    return "revenue" if result.objective == "revenue" else "market_share"


def shop_of(
    fits: Mapping[Id, Fit], products: Any, objective: str | None
) -> tuple[Shop, dict[str, FittedPage]]:
    shop, pages = Shop({}), {}
    for name, fitted in fits.items():
        facts = facts_of(fitted)
        shelf = shelf_of(facts, products)
        require_prices(shelf, objective)
        pages[str(name)] = FittedPage(facts, shelf)
        shop.pages[str(name)] = Page(expected_instance(facts, shelf))
        shop.notes += [note for note in shelf.notes if note not in shop.notes]
    return shop, pages
