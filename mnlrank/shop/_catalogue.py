"""A table of products."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._common import Floats, InputError, Integers, quoted
from ..model import Id, Instance
from ..tables import Quantity, read_numbers, read_table
from ._recipe import DEFAULT_CONVERSION, WEIGHT_SOURCES, Recipe

_SOURCES = {
    "weight": Quantity(estimated=True),
    "utility": Quantity(least=-math.inf, infinite=(-math.inf,), estimated=True),
    "sales": Quantity(),
}
_POSITION = Quantity(whole=True, infinite=(math.inf,), if_empty=math.inf)


@dataclass(frozen=True)
class Products:
    """The products of one page."""

    ids: Sequence[Id]
    weights: Floats
    selling_prices: Floats | None
    current_order: Integers | None


class Catalogue:
    """Reads the columns that a recipe names. Cells are checked page by page."""

    def __init__(self, source: Any, recipe: Recipe) -> None:
        self._recipe = recipe
        named = {kind: column for kind in WEIGHT_SOURCES if (column := getattr(recipe, kind)) is not None}
        candidates = named or {kind: kind for kind in WEIGHT_SOURCES}
        others = [name for name in (recipe.price, recipe.position, recipe.by) if name is not None]
        self._id = "id" if recipe.id is None else recipe.id
        wanted = [self._id, *candidates.values(), *others]
        self.table = table = read_table(source, "catalogue", wanted, recipe.encoding, recipe.sheet)

        present = [(kind, column) for kind, column in candidates.items() if column in table.columns]
        advice = "name the column to rank by with --sales, --weight or --utility"
        if not named and not present:
            raise table.missing("'sales', 'weight' or 'utility'", advice)
        if len(present) > 1:
            raise InputError(f"{table.name}: it has both {present[0][0]} and {present[1][0]}", advice)
        table.require(recipe.id, *named.values(), *others)
        self._kind, self._source = present[0]
        if recipe.conversion is not None and self._kind != "sales":
            raise InputError(f"a {self._kind} needs no conversion", "use --conversion with --sales")

        roles = {
            self._kind: (self._source, _SOURCES[self._kind]),
            "price": (recipe.price, Quantity()),
            "position": (recipe.position, _POSITION),
        }
        self._numbers = read_numbers(table, roles, recipe.decimal)
        self._ids = self._read_ids()
        self.assumptions = table.notes + self._assumptions(guessed_source=not named)

    def _read_ids(self) -> Sequence[Id]:
        if self._id not in self.table.columns:
            return self.table.rows
        cells: list[Any] = self.table.columns[self._id]
        # A frame's integer ids stay integers, so that the result joins back to it.
        return cells if all(type(cell) is int for cell in cells) else self.table.texts(self._id)

    def _assumptions(self, guessed_source: bool) -> list[str]:
        recipe, notes = self._recipe, []
        if self._id not in self.table.columns:
            notes.append(f"Products are named by their row in {self.table.name} (--id).")
        if self._kind == "sales":
            notes += [
                f"Weights are proportional to {quoted(self._source)}, although past positions bias sales.",
                f"A shopper who saw the whole page would buy {100 * self._conversion:g}% of the time"
                + (" (a default; set --conversion)." if recipe.conversion is None else "."),
            ]
        elif guessed_source:
            notes.append(f"The column {quoted(self._source)} holds each product's logit {self._kind}.")
        if "position" in self._numbers and np.isinf(self._numbers["position"].unchecked).any():
            notes.append("In the current order, products without a position come last, heaviest first.")
        return notes

    @property
    def _conversion(self) -> float:
        return self._recipe.conversion or DEFAULT_CONVERSION

    def products(self, indices: Integers) -> Products:
        ids = [self._ids[index] for index in indices.tolist()]
        self._refuse_repeats(self._id, ids, indices)
        weights = self._weights(self._numbers[self._kind].at(indices))
        prices = self._numbers["price"].at(indices) if "price" in self._numbers else None
        current_order = None
        if self._recipe.position is not None:
            positions = self._numbers["position"].at(indices)
            placed = np.isfinite(positions)
            self._refuse_repeats(self._recipe.position, [*map(int, positions[placed])], indices[placed])
            current_order = np.lexsort((-weights, positions)).astype(np.int64)
        return Products(ids, weights, prices, current_order)

    def _weights(self, amounts: Floats) -> Floats:
        if self._kind == "utility":
            return Instance.from_utilities(amounts, [0.0]).weights
        with np.errstate(over="ignore"):
            total = amounts.sum()
        if total > 1e300:
            raise InputError(f"{self.table.name}: the sum of {self._source} is too large", "scale it down")
        if self._kind == "weight" or total == 0:
            return amounts
        return np.asarray(amounts / total * (self._conversion / (1 - self._conversion)))

    def _refuse_repeats(self, column: str, values: Sequence[Id], indices: Integers) -> None:
        distinct = set(values)
        if len(distinct) == len(values) and "" not in distinct:
            return
        first: dict[Id, int] = {}
        for index, value in zip(indices.tolist(), values, strict=True):
            if value == "":
                raise self.table.error(index, f"{column} is empty")
            if first.setdefault(value, index) != index:
                earlier = self.table.rows[first[value]]
                raise self.table.error(
                    index, f"duplicate {column} {quoted(value)}, first seen in row {earlier}"
                )
