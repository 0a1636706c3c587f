"""A log, ready to be fitted."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._common import (
    MAX_PAGES,
    Array,
    Floats,
    InputError,
    Note,
    Option,
    counted,
    quoted,
)
from ..fitting import Sessions
from ..model import Id
from ._arrange import Arranged, arrange
from ._columns import Columns
from ._features import Feature, describe, product_means
from ._rows import INVALID, Rows, read_rows


@dataclass(frozen=True)
class Log:
    columns: Columns
    sessions: Sessions
    ids: tuple[Id, ...]  # sorted. Without ids it is empty, and the sessions have one product.
    positions: Floats  # (P,)
    features: list[Feature]
    feature_means: Floats  # (n, features): each product's standardised means
    selling_prices: Floats | None
    left_out: int
    notes: list[Note]


def read_log(source: Any, columns: Columns) -> Log:
    return _log_of(arrange(read_rows(source, columns)[0], columns), columns)


def read_pages(source: Any, columns: Columns, by: str) -> tuple[dict[Id, Log | Exception], list[Note]]:
    """Each group's log, or its fault; and the notes on the whole file."""
    rows, groups = read_rows(source, columns, by)
    assert groups is not None
    if len(groups.names) > MAX_PAGES:
        raise InputError(f"{rows.name}: {by} has {len(groups.names):,} groups, over {MAX_PAGES:,}")
    sizes = np.bincount(groups.codes - INVALID, minlength=len(groups.names) + 1)
    nameless, *parts = np.split(np.argsort(groups.codes, kind="stable"), np.cumsum(sizes)[:-1])
    pages: dict[Id, Log | Exception] = {}
    for name, part in zip(groups.names.labels(), parts, strict=True):
        try:
            pages[name] = _log_of(arrange(rows.at(part), columns), columns)
        except ValueError as error:
            pages[name] = error
    if len(nameless):
        pages[""] = InputError(f"{rows.name}: {by} is empty in {counted(len(nameless), 'row')}")
    return pages, rows.notes


def numbered_products(rows: Rows) -> tuple[Array, tuple[Id, ...]]:
    """Each row's product, among those that these rows have."""
    if rows.products is None:
        return np.zeros(len(rows.chosen), np.int32), ()
    present = np.zeros(len(rows.products.names), bool)
    present[rows.products.codes] = True
    codes = (
        rows.products.codes
        if present.all()
        else (np.cumsum(present, dtype=np.int32) - 1)[rows.products.codes]
    )
    return codes, tuple(rows.products.names[present].labels())


def sessions_of(arranged: Arranged, products: Array, count: int, buyers_only: bool) -> Sessions:
    """Without features. In a log of buyers, a session without a choice has no outcome."""
    starts = arranged.starts
    chosen = np.flatnonzero(arranged.rows.chosen == 1)
    choosers = np.searchsorted(starts, chosen, side="right") - 1
    others = np.zeros(0, np.int64) if buyers_only else np.setdiff1d(np.arange(len(starts) - 1), choosers)
    session_of = np.append(choosers, others)
    order = np.argsort(session_of, kind="stable")
    return Sessions(
        starts=starts,
        products=products,
        levels=arranged.levels,
        attributes=np.zeros((len(products), 0), np.float32),
        traits=np.zeros((count, 0)),
        level_count=len(arranged.positions),
        depths=arranged.depths,
        session_of=session_of[order].astype(np.int32),
        choices=np.append(chosen - starts[choosers], np.full(len(others), -1))[order].astype(np.int32),
        buyers_only=buyers_only,
    )


def only_buyers(arranged: Arranged, columns: Columns) -> Arranged:
    """A log that is said to hold only buyers loses its other sessions."""
    rows = arranged.rows
    bought = np.logical_or.reduceat(rows.chosen == 1, arranged.starts[:-1])
    if not columns.buyers_only or bought.all():
        return arranged
    if not bought.any():
        raise InputError(f"{rows.name}: {quoted(columns.chosen)} is never 1, so there are no choices")
    others = int((~bought).sum())
    note = Note(
        f"{rows.name}: left out {counted(others, 'session')} without a choice",
        ("to use them, leave out ", Option("buyers_only", True)),
        True,
    )
    buyers = arrange(rows.at(np.flatnonzero(np.repeat(bought, np.diff(arranged.starts)))), columns)
    return buyers._replace(left_out=arranged.left_out + others, notes=[*arranged.notes, note])


def _log_of(arranged: Arranged, columns: Columns) -> Log:
    name = arranged.rows.name
    if not (arranged.rows.chosen == 1).any():
        raise InputError(
            f"{name}: {quoted(columns.chosen)} is never 1, so there are no choices to learn from"
        )
    arranged = only_buyers(arranged, columns)
    rows, notes = arranged.rows, arranged.notes
    products, ids = numbered_products(rows)
    count = max(len(ids), 1)
    features, by_product, by_row = describe(
        name, dict(zip(columns.features, rows.features, strict=True)), products, count, notes
    )
    if columns.id is None and not features:
        raise InputError(
            f"{name}: {', '.join(map(quoted, columns.features))} is constant, "
            "so nothing tells the products apart"
        )
    sessions = sessions_of(arranged, products, count, columns.buyers_only)
    sessions = replace(sessions, attributes=by_row, traits=by_product[:, : len(features) - by_row.shape[1]])
    notes += _notes_on_sessions(name, sessions, rows)
    selling_prices = None
    if rows.selling_prices is not None and ids:
        selling_prices = _selling_prices(
            name, product_means(rows.selling_prices, products, count), ids, columns, notes
        )
    return Log(
        columns,
        sessions,
        ids,
        arranged.positions,
        features,
        by_product,
        selling_prices,
        arranged.left_out,
        notes,
    )


def _notes_on_sessions(name: str, sessions: Sessions, rows: Rows) -> list[Note]:
    notes = []
    if several := int((np.bincount(sessions.session_of) > 1).sum()):
        notes.append(
            Note(
                f"{name}: in {counted(several, 'session')} with several choices, "
                "each counts for an equal part of one"
            )
        )
    if not sessions.buyers_only and (sessions.choices >= 0).all():
        advice = ("if those without one were dropped, give ", Option("buyers_only", True))
        notes.append(Note(f"{name}: every session has a choice", advice, doubtful=True))
    if sessions.depths is not None and rows.viewed is not None:
        viewed = np.add.reduceat(rows.viewed, sessions.starts[:-1], dtype=np.int32)
        if skipping := int((viewed <= sessions.depths).sum()):
            notes.append(
                Note(
                    f"{name}: in {counted(skipping, 'session')}, "
                    "rows above the last one viewed count as viewed too"
                )
            )
    return notes


def _selling_prices(
    name: str, means: Floats, ids: tuple[Id, ...], columns: Columns, notes: list[Note]
) -> Floats:
    missing = np.isnan(means)
    if missing.all():
        raise InputError(f"{name}: {quoted(columns.price)} is missing in every row")
    if missing.any():
        products, first = counted(int(missing.sum()), "product"), quoted(ids[missing.argmax()])
        notes.append(
            Note(
                f"{name}: took the median {quoted(columns.price)} for {products} without one, "
                f"such as {first}",
                doubtful=True,
            )
        )
    return np.where(missing, np.nanmedian(means), means)
