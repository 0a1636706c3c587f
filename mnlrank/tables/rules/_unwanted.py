"""Rows of data that are hidden, or that name nothing."""

import numpy as np

from ..._common import Flags, Floats, quoted
from ..cells import Table
from . import _words
from ._layout import Layout

_MUCH_WITHOUT_ID = 0.25  # of the amounts


def placeholders(table: Table, layout: Layout) -> Flags:
    return _labelled(table, layout, _words.PLACEHOLDER)


def _labelled(table: Table, layout: Layout, pattern: str) -> Flags:
    if layout.label is None:
        return np.zeros(len(table), bool)
    return table.columns[layout.label].matches(pattern) & ~layout.named(table, layout.keep)


def drop_unwanted(table: Table, layout: Layout, amounts: Floats, is_pivot: bool) -> None:
    """In a pivot table, a row without an id is likely to belong to the one above."""
    dropped = _hidden_to_skip(table, layout)
    nameless = placeholders(table, layout) & ~dropped
    table.note(nameless, "left out {rows} with a placeholder for an id")
    dropped |= nameless
    if layout.counts and (unlabelled := layout.unlabelled(table) & ~dropped).any():
        with np.errstate(all="ignore"):
            share = np.nansum(np.abs(amounts[unlabelled])) / np.nansum(np.abs(amounts[~dropped]))
        doubtful = (is_pivot or share > _MUCH_WITHOUT_ID) and layout.fill_down is None
        advice = (
            f"that is {share:.0%} of {quoted(layout.amount)}, so if such a row belongs to the id above it, "
            "give --fill-down, or else --no-fill-down"
        )
        table.note(unlabelled, "left out {rows} without an id", advice if doubtful else "", doubtful)
        dropped |= unlabelled
    table.drop(dropped)
    unsure = _labelled(table, layout, _words.MAY_MEAN_NOTHING)
    advice = layout.advice(table, unsure, "--drop", "it does")
    table.note(unsure, "kept {rows} whose id may stand for a missing one", advice, doubtful=True)


def _hidden_to_skip(table: Table, layout: Layout) -> Flags:
    hidden = table.among(table.grid.hidden)
    if layout.hidden_rows == "skip":
        table.note(hidden, "left out {rows} hidden in the sheet")
        return hidden
    doubtful = layout.hidden_rows is None
    advice = "give --hidden-rows skip to leave them out, or --hidden-rows keep" if doubtful else ""
    table.note(hidden, "kept {rows} hidden in the sheet", advice, doubtful)
    return np.zeros(len(table), bool)
