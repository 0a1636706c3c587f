"""From a shop's tables to the pages that it has to rank."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._common import InputError, Integers
from ..model import Instance
from ._catalogue import Catalogue
from ._recipe import Recipe
from ._shoppers import read_shoppers

MAX_GROUPS = 100_000


@dataclass(frozen=True)
class Page:
    """A page to rank, and the order that it has today."""

    instance: Instance
    current_order: Integers | None = None


@dataclass
class Shop:
    """Pages by group, in order of first appearance. Without groups there is one, named ""."""

    pages: dict[str, Page]
    assumptions: list[str] = field(default_factory=list)
    failures: dict[str, Exception] = field(default_factory=dict)


def read_shop(source: Any, recipe: Recipe) -> Shop:
    shoppers = read_shoppers(recipe)  # first, as it is small and may spare a long read
    catalogue = Catalogue(source, recipe)
    table = catalogue.table
    shop = Shop({}, catalogue.assumptions + shoppers.assumptions)

    def page(indices: Integers, group: str | None) -> Page:
        products = catalogue.products(indices)
        return Page(shoppers.instance(products, group), products.current_order)

    if recipe.by is None:
        shop.pages[""] = page(np.arange(len(table.rows)), None)
        return shop
    groups = table.groups(recipe.by)
    if len(groups) > MAX_GROUPS:
        raise InputError(f"{table.name}: {recipe.by} has {len(groups):,} groups, over {MAX_GROUPS:,}")
    for group, indices in groups.items():
        try:
            if not group:
                raise table.error(indices[0], f"{recipe.by} is empty")
            shop.pages[group] = page(np.array(indices), group)
        except ValueError as error:
            shop.failures[group] = error
    return shop


def read_instance(
    catalogue: Any,
    *,
    id: str | None = None,
    weight: str | None = None,
    utility: str | None = None,
    sales: str | None = None,
    conversion: float | None = None,
    price: str | None = None,
    position: str | None = None,
    segments: Any = None,
    depths: Any = None,
    cost_growth: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Instance:
    """Builds an instance from a shop's tables, as `mnlrank solve` does.

    Each table is a pandas or Polars frame, a dict of columns, or the path of a CSV, TSV or xlsx file.
    Errors count a file's rows from 1, as a spreadsheet does, and a frame's from 0.

    Args:
        catalogue: One row per product.
        id: The column of ids. By default `id` if there is one, else the row number.
        weight, utility, sales: The column that gives the weights; name one. By default, the column that
            has one of these three names.
        conversion: With `sales`, the chance that a shopper who saw everything buys. By default 0.5.
        price: The column of selling prices.
        position: The column of current positions, under which `depths` was measured. By default that
            order is heaviest-first.
        segments: A table of `proportion`, and either `reservation_price` (optionally `patience`) or
            `search_cost` (optionally `cost_growth`).
        depths: A table of `depth` and `shoppers`. With neither table, shoppers follow a default mix.
        cost_growth: With `depths`; see `Instance.from_depths`.
        decimal: "point" or "comma", for numbers like 1,234 that can be read two ways.
        encoding: For text files that are neither Unicode nor Windows-1252.
        sheet: The catalogue's sheet in a workbook. By default, the first that has the columns.

    >>> read_instance({"sku": ["007", "1e5"], "units": [30, 10]}, id="sku", sales="units").weights
    array([0.75, 0.25])
    """
    try:
        recipe = Recipe(
            id=id,
            weight=weight,
            utility=utility,
            sales=sales,
            conversion=conversion,
            price=price,
            position=position,
            segments=segments,
            depths=depths,
            cost_growth=cost_growth,
            decimal=decimal,
            encoding=encoding,
            sheet=sheet,
        )
        return read_shop(catalogue, recipe).pages[""].instance
    except InputError as error:
        raise error.for_python() from None
