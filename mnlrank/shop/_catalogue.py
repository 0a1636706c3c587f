"""A table of products, or of their sales."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._common import Floats, InputError, Integers, quoted
from ..model import Id, Instance
from ..tables import Layout, Note, Numbers, Quantity, Table, Wanted, open_table, tidy
from ._products import Merged
from ._recipe import DEFAULT_CONVERSION, WEIGHT_SOURCES, Recipe
from ._repeats import doubt_rows_as_products, note_copies

_SOURCES = {
    "weight": Quantity(estimated=True),
    "utility": Quantity(least=-math.inf, infinite=(-math.inf,), estimated=True),
    "sales": Quantity(least=-math.inf, if_empty=0.0),
}
_POSITION = Quantity(whole=True, infinite=(math.inf,), if_empty=math.inf)


@dataclass(frozen=True)
class Products:
    """The products of one page."""

    ids: Sequence[Id]
    amounts: Floats  # as the catalogue has them
    weights: Floats
    selling_prices: Floats | None
    current_order: Integers | None


class Catalogue:
    """Reads the columns that a recipe names."""

    def __init__(self, source: Any, recipe: Recipe) -> None:
        self._recipe = recipe
        named = {kind: column for kind in WEIGHT_SOURCES if (column := getattr(recipe, kind)) is not None}
        candidates = named or {kind: kind for kind in WEIGHT_SOURCES}
        others = [name for name in (recipe.id, recipe.price, recipe.position, recipe.by) if name is not None]
        needed = [list(candidates.values()), *([name] for name in others)]
        wanted = Wanted(needed, ["id"] if recipe.id is None else [], recipe.rows)
        with open_table(source, "catalogue", wanted, recipe.encoding, recipe.sheet) as table:
            self._name = table.name
            self._kind, self._source = self._weight_source(table, candidates, bool(named))
            table.require(*others)
            self._id = self._id_column(table)
            numbers = self._tidy(table)
            adding = self._kind == "sales"
            self._merged = Merged(table, self._id, recipe.by, numbers, adding)
            if adding and self._id in (None, table.ROW_LABELS):
                doubt_rows_as_products(table, recipe.by)
            elif adding:
                note_copies(
                    table, self._merged.product_of_row, self._merged.repeats, numbers["amount"].unchecked != 0
                )
        self.groups = self._merged.groups
        self.notes = table.notes + self._assumptions(numbers, guessed_source=not named)

    def _weight_source(self, table: Table, candidates: dict[str, str], named: bool) -> tuple[str, str]:
        present = [(kind, column) for kind, column in candidates.items() if column in table.columns]
        advice = "name the column to rank by with --sales, --weight or --utility"
        if not named and not present:
            raise table.missing("'sales', 'weight' or 'utility'", advice)
        if len(present) > 1:
            raise InputError(f"{table.name}: it has both {present[0][0]} and {present[1][0]}", advice)
        table.require(self._recipe.id, *(candidates.values() if named else ()))
        if self._recipe.conversion is not None and present[0][0] != "sales":
            raise InputError(f"a {present[0][0]} needs no conversion", "use --conversion with --sales")
        if self._recipe.visitors is not None and present[0][0] != "sales":
            raise InputError(f"a {present[0][0]} needs no correction", "use --visitors with --sales")
        return present[0]

    def _id_column(self, table: Table) -> str | None:
        """The one that is named, one called id, or a frame's row labels if they tell its rows apart."""
        name = "id" if self._recipe.id is None else self._recipe.id
        if name in table.columns:
            return name
        if (labels := table.row_labels()) is None:
            return None
        if len(np.unique(labels.codes)) < len(labels) or labels.blank().any():
            table.doubt(
                "its index has labels that repeat or are empty, so ids are row numbers",
                "name a column with --id",
            )
            return None
        table.columns[table.ROW_LABELS] = labels
        return table.ROW_LABELS

    def _tidy(self, table: Table) -> dict[str, Numbers]:
        recipe = self._recipe
        layout = Layout(
            amount=self._source,
            label=self._id,
            group=recipe.by,
            counts=self._kind == "sales",
            adjustable=True,
            rows=recipe.rows,
            keep=recipe.keep or (),
            drop=recipe.drop or (),
            hidden_rows=recipe.hidden_rows,
            fill_down=recipe.fill_down,
        )
        roles = {
            "amount": (self._source, _SOURCES[self._kind]),
            "price": (recipe.price, Quantity()),
            "position": (recipe.position, _POSITION),
        }
        return tidy(table, layout, roles, recipe.decimal)

    def _assumptions(self, numbers: dict[str, Numbers], guessed_source: bool) -> list[Note]:
        recipe, notes = self._recipe, []
        if self._id in (None, Table.ROW_LABELS):
            notes.append(f"Products are named by their row in {self._name} (--id)")
        if recipe.visitors is not None:
            pages = " to each page" * (recipe.by is not None)
            notes.append(
                f"Weights are {quoted(self._source)} corrected for position, "
                f"as purchases by {recipe.visitors:,.0f} "
                f"visitors{pages} who each bought one thing at most"
            )
        elif self._kind == "sales":
            notes += [
                f"Weights are proportional to {quoted(self._source)}, although past positions bias sales",
                f"A shopper who saw the whole page would buy {100 * self._conversion:g}% of the time"
                + (" (a default; set --conversion)" if recipe.conversion is None else ""),
            ]
        elif guessed_source:
            notes.append(f"The column {quoted(self._source)} holds each product's logit {self._kind}")
        if "position" in numbers and np.isinf(numbers["position"].unchecked).any():
            notes.append("In the current order, products without a position come last, heaviest first")
        return list(map(Note, notes))

    @property
    def _conversion(self) -> float:
        return self._recipe.conversion or DEFAULT_CONVERSION

    def products(self, group: int) -> Products:
        """Of the group at this place in `groups`."""
        listing = self._merged.listing(group)
        weights = self._weights(listing.amounts)
        current_order = None
        if listing.positions is not None:
            current_order = np.lexsort((-weights, listing.positions)).astype(np.int64)
        return Products(listing.ids, listing.amounts, weights, listing.selling_prices, current_order)

    def _weights(self, amounts: Floats) -> Floats:
        if self._kind == "utility":
            return Instance.from_utilities(amounts, [0.0]).weights
        with np.errstate(over="ignore"):
            total = amounts.sum()
        if not total <= 1e300:
            raise InputError(f"{self._name}: the sum of {self._source} is too large", "scale it down")
        if self._kind == "weight" or total == 0:
            return amounts
        return np.asarray(amounts / total * (self._conversion / (1 - self._conversion)))
