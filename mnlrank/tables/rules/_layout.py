"""What the caller knows of a table's rows."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..._common import Flags, quoted
from ..cells import Table


@dataclass(frozen=True)
class Layout:
    amount: str  # the column that has a number in each row of data
    label: str | None = None  # the column that names a row; without one, its number does
    group: str | None = None
    counts: bool = False  # amounts count events, so one may be blank, and a total may cover rows not shown
    adjustable: bool = False  # the user has options for the fields below, which messages may then name
    rows: tuple[int, int | None] | None = None
    keep: Collection[str] = ()
    drop: Collection[str] = ()
    hidden_rows: str | None = None  # "keep" or "skip"
    fill_down: bool | None = None

    def named(self, table: Table, names: Collection[str]) -> Flags:
        if not names:
            return np.zeros(len(table), bool)
        if self.label is not None:
            return table.texts(self.label).among(names)
        return np.isin(table.row_numbers(), [int(name) for name in names if name.isdecimal()])

    def name(self, table: Table, index: int) -> str:
        return str(table.row(index)) if self.label is None else table.columns[self.label].text(index)

    def unlabelled(self, table: Table) -> Flags:
        return np.zeros(len(table), bool) if self.label is None else table.columns[self.label].blank()

    def advice(self, table: Table, rows: Flags, flag: str, condition: str) -> str:
        """How to overrule a call on these rows."""
        if not self.adjustable or not rows.any() or not (name := self.name(table, int(rows.argmax()))):
            return ""
        return f"if {condition}, give {flag} {quoted(name)}"
