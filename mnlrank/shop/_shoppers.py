"""Segments of shoppers: from a table of them, from scroll depths, or by default."""

import math
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from .._common import Floats, InputError, Integers, quoted
from ..model import MAX_COSTS, Instance, growing_costs
from ..tables import Numbers, Quantity, column_key, read_numbers, read_table
from ._catalogue import Products
from ._recipe import DEFAULT_COST_GROWTH, Recipe

MAX_SEGMENTS = 100_000

# How many products a segment sees under heaviest-first, and its percentage of all shoppers.
DEFAULT_MIX = {1: 10, 2: 12, 3: 12, 4: 14, 6: 13, 8: 12, 12: 10, 16: 7, 24: 5, 32: 3, 48: 2}


class Shoppers(Protocol):
    assumptions: list[str]

    def instance(self, products: Products, group: str | None) -> Instance: ...


def read_shoppers(recipe: Recipe) -> Shoppers:
    if recipe.segments is not None:
        return Segments(recipe)
    return DefaultMix() if recipe.depths is None else Depths(recipe)


def _satisficers(products: Products, prices: Floats, patience: Floats, proportions: Floats) -> Instance:
    """Segments that stop at a flat price, or when their patience ends."""
    columns = int(patience[patience < len(products.weights)].max(initial=1))
    if len(prices) * columns > MAX_COSTS:
        raise ValueError(
            f"{len(prices):,} segments times a patience of {columns:,} exceeds the limit of {MAX_COSTS:,}"
        )
    patient = np.arange(1, columns + 1) < patience[:, None]
    table = np.where(patient, prices[:, None], np.minimum(prices, 0.0)[:, None])
    return Instance(products.weights, table, proportions, products.ids, products.selling_prices)


class DefaultMix:
    """Prices are set by the page's own weights, so the mix behaves alike at any scale."""

    def __init__(self) -> None:
        self.assumptions = [
            f"Shoppers follow the default mix, which is a guess: under heaviest-first they see "
            f"{min(DEFAULT_MIX)} to {max(DEFAULT_MIX)} products. Measure yours (--depths or --segments)."
        ]

    def instance(self, products: Products, group: str | None) -> Instance:
        depths = np.array(list(DEFAULT_MIX))
        heaviest = np.sort(products.weights)[::-1][: depths.max()]
        seen = np.full(depths.max() + 1, np.inf)
        seen[: len(heaviest) + 1] = np.cumsum(np.append(0.0, heaviest))
        # Midway, since a price that heaviest-first only just reaches would flatter the lift.
        prices = (seen[depths - 1] + seen[depths]) / 2
        return _satisficers(products, prices, 2.0 * depths, np.array(list(DEFAULT_MIX.values()), float))


class _ShopperTable:
    """A table that serves every page, or that has the grouping column and rows for each page."""

    def __init__(self, source: Any, role: str, quantities: Mapping[str, Quantity], recipe: Recipe) -> None:
        self._quantities, self._recipe = quantities, recipe
        self._wanted = [*quantities, *([] if recipe.by is None else [recipe.by])]
        self.table = read_table(source, role, self._wanted, recipe.encoding)

    def _read(self, *required: str) -> dict[str, Numbers]:
        table, by = self.table, self._recipe.by
        table.require(*required)
        roles = {column: (column, quantity) for column, quantity in self._quantities.items()}
        numbers = read_numbers(table, roles, self._recipe.decimal)
        self._groups = table.groups(by) if by is not None and by in table.columns else None
        if self._groups is None:  # a fault here would spoil every page, so report it once
            for column in numbers.values():
                column.at(self._rows(None))
            self._refuse_nobody(numbers[required[0]].at(self._rows(None)), required[0])
        known = set(map(column_key, self._wanted))
        if unused := [quoted(name) for name in table.headings if name and column_key(name) not in known]:
            table.notes.append(f"These columns of {table.name} were not used: {', '.join(unused)}.")
        return numbers

    def _rows(self, group: str | None) -> Integers:
        if self._groups is None:
            return np.arange(len(self.table.rows))
        if group not in self._groups:
            raise InputError(f"{self.table.name}: it has no rows for this group")
        return np.array(self._groups[group])

    def _refuse_nobody(self, sizes: Floats, column: str) -> None:
        if not sizes.any():
            raise InputError(f"{self.table.name}: {column} is 0 in every row")


class Segments(_ShopperTable):
    def __init__(self, recipe: Recipe) -> None:
        quantities = {
            "proportion": Quantity(estimated=True),
            "reservation_price": Quantity(least=-math.inf, infinite=(-math.inf, math.inf), estimated=True),
            "patience": Quantity(least=1, whole=True, infinite=(math.inf,), if_empty=math.inf),
            "search_cost": Quantity(estimated=True),
            "cost_growth": Quantity(if_empty=0.0, estimated=True),
        }
        super().__init__(recipe.segments, "segments", quantities, recipe)
        table = self.table
        by_price = [column for column in ("reservation_price", "patience") if column in table.columns]
        by_cost = [column for column in ("search_cost", "cost_growth") if column in table.columns]
        if by_price and by_cost:
            raise InputError(
                f"{table.name}: it has both {by_price[0]} and {by_cost[0]}",
                "use reservation_price with patience, or search_cost with cost_growth",
            )
        if not by_price and not by_cost:
            raise table.missing("'reservation_price' or 'search_cost'")
        self._numbers = self._read("proportion", "search_cost" if by_cost else "reservation_price")
        self.assumptions = table.notes

    def instance(self, products: Products, group: str | None) -> Instance:
        rows = self._rows(group)
        if len(rows) > MAX_SEGMENTS:
            raise InputError(f"{self.table.name}: it has {len(rows):,} segments, over {MAX_SEGMENTS:,}")
        values = {column: numbers.at(rows) for column, numbers in self._numbers.items()}
        self._refuse_nobody(values["proportion"], "proportion")
        try:
            if "reservation_price" in values:
                patience = values.get("patience", np.full(len(rows), np.inf))
                return _satisficers(products, values["reservation_price"], patience, values["proportion"])
            with np.errstate(over="ignore"):
                costs = growing_costs(products.weights, values["search_cost"], values.get("cost_growth", 0.0))
            return Instance.from_search_costs(
                products.weights, costs, values["proportion"], products.ids, products.selling_prices
            )
        except ValueError as error:
            raise InputError(f"{self.table.name}: {error}") from None


class Depths(_ShopperTable):
    def __init__(self, recipe: Recipe) -> None:
        quantities = {"shoppers": Quantity(), "depth": Quantity(least=1, whole=True)}
        super().__init__(recipe.depths, "depths", quantities, recipe)
        self._numbers = self._read("shoppers", "depth")
        self._growth = DEFAULT_COST_GROWTH if recipe.cost_growth is None else recipe.cost_growth
        self._shared = recipe.by is not None and self._groups is None
        self.assumptions = [
            *self.table.notes,
            f"{self.table.name} counts shoppers who stopped at exactly each depth, under "
            + ("heaviest-first (--position)." if recipe.position is None else "the current order."),
            f"Each position adds {100 * self._growth:g}% of the first one's cost of looking; "
            "depths cannot tell this (--cost-growth).",
        ]
        if self._shared:
            self.assumptions.append("The depths hold for every page; on a shorter one, shoppers see it all.")

    def instance(self, products: Products, group: str | None) -> Instance:
        rows, weights = self._rows(group), products.weights
        depths, shoppers = self._numbers["depth"].at(rows), self._numbers["shoppers"].at(rows)
        self._refuse_nobody(shoppers, "shoppers")
        too_deep = (depths > len(weights)) & (shoppers > 0)
        if too_deep.any() and not self._shared:
            first = too_deep.argmax()
            cause = f"depth {depths[first]:.0f} is past the last product; there are {len(weights):,}"
            raise self.table.error(int(rows[first]), cause)
        counts = np.bincount(np.minimum(depths, len(weights)).astype(np.int64) - 1, shoppers)
        order = products.current_order
        if order is None:
            order = np.argsort(-weights, kind="stable")
        try:
            return Instance.from_depths(
                weights, order, counts, self._growth, products.ids, products.selling_prices
            )
        except ValueError as error:
            raise InputError(f"{self.table.name}: {error}") from None
