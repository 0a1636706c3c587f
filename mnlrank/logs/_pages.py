"""Saved fits as the pages of a shop, and what their rankings gain."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._common import PageName
from ..fitting import NEW, Lift, with_warnings
from ..model import Id, Result, Rules, ranked_ids
from ..shop import Page, Shop
from ._candidates import Candidates, candidates_of
from ._diagnostics import GUESSED_TODAY, failures
from ._fit import Fit, results_of
from ._ranking import expected_instance, lift_on, require_selling_prices
from ._results import FitResults


class FittedPage(NamedTuple):
    results: FitResults
    candidates: Candidates

    def lifts(self, result: Result) -> dict[str, Lift]:
        """Over best sellers first, under the same pins, and over today's order. New products come last."""
        results, candidates = self
        known, lifts = candidates.design.known, {}
        rules = Rules(len(known), result.pinned, result.slots)
        best_sellers = np.argsort(np.where(known == NEW, 1.0, -results.choices[known]), kind="stable")
        today = np.argsort(
            np.where(known == NEW, np.inf, np.argsort(results.today.order)[known]), kind="stable"
        )
        others = {
            "best sellers first": rules.pin_into(best_sellers[~np.isin(best_sellers, rules.products)]),
            "today's order": today,
        }
        for name, order in others.items() if results.ids else [("the table's order", np.arange(len(known)))]:
            against = [candidates.ids[product] for product in order.tolist()]
            lifts[name] = lift_on(
                results, candidates, ranked_ids(result), against, lift_objective(result), result.slots
            )
        doubts = tuple(note.for_command() for note in failures(results))
        guess = (GUESSED_TODAY.for_command(),) if results.today.is_guess else ()
        return {
            name: with_warnings(lift, doubts + guess if name == "today's order" else doubts)
            for name, lift in lifts.items()
        }

    def lift_over_weights(self, result: Result) -> Lift:
        """Over sorting by weight, under the same pins."""
        results, candidates = self
        order = np.argsort(-results.estimate.average.weights(candidates.design), kind="stable")
        rules = Rules(len(order), result.pinned, result.slots)
        against = [
            candidates.ids[index] for index in rules.pin_into(order[~np.isin(order, rules.products)]).tolist()
        ]
        return lift_on(results, candidates, ranked_ids(result), against, lift_objective(result), result.slots)


def lift_objective(result: Result) -> str:
    return "revenue" if result.objective == "revenue" else "market_share"


def shop_of(
    fits: Mapping[Id | None, Fit], products: Any, objective: str | None
) -> tuple[Shop, dict[PageName, FittedPage]]:
    shop, pages = Shop({}), {}
    for name, fitted in fits.items():
        page, results = None if name is None else str(name), results_of(fitted)
        candidates = candidates_of(results, products)
        require_selling_prices(candidates, objective)
        pages[page] = FittedPage(results, candidates)
        shop.pages[page] = Page(expected_instance(results, candidates))
        shop.notes += [note for note in candidates.notes if note not in shop.notes]
    return shop, pages
