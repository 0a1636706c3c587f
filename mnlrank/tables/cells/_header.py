"""Finding a table's header below whatever stands above it."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

NEAR_THE_TOP, DEEPEST_HEADER = 100, 100_000

Row = Sequence[Any]


def column_key(name: object) -> str:
    """What is left of a name without its case and spacing: `Reservation Price ` is `reservation_price`."""
    text = unicodedata.normalize("NFKC", str(name)).casefold().strip().strip("\ufeff\u200b")
    return re.sub(r"[\s_]+", "_", text)


def filled_width(row: Row) -> int:
    """The number of cells up to the last that holds something."""
    return next((width for width in range(len(row), 0, -1) if str(row[width - 1]).strip()), 0)


class Header(NamedTuple):
    """A row that may be the header. The greater `fit`, the likelier."""

    fit: tuple[bool, int, int]  # whether it has what is needed, wanted names found, and width
    row: int  # from 1
    cells: Row

    @property
    def complete(self) -> bool:
        return self.fit[0]


@dataclass(frozen=True)
class Wanted:
    """The table to look for."""

    needed: Sequence[Sequence[str]]  # a column of one of each group of names
    optional: Sequence[str] = ()
    rows: tuple[int, int | None] | None = None  # the first and last row of the source that hold it

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*(name for group in self.needed for name in group), *self.optional]))

    @cached_property
    def _keys(self) -> tuple[list[set[str]], set[str]]:
        return [set(map(column_key, group)) for group in self.needed], set(map(column_key, self.names))

    def header(self, cells: Row, row: int) -> Header:
        needed, wanted = self._keys
        found = wanted.intersection(column_key(cell) for cell in cells if cell != "")
        return Header((all(found & group for group in needed), len(found), filled_width(cells)), row, cells)

    def may_be_in(self, text: str) -> bool:
        """A quick test that spares a long search."""
        key = column_key(text.replace('""', '"'))
        return all(any(name in key for name in group) for group in self._keys[0])

    def search(self, rows: Iterable[Row], deep: bool = True) -> Header:
        """The first of the top rows that hold most of the names, or a wider one that precedes any data.

        If that one lacks a needed column, it is the first row further down that has them all.
        """
        headers = (self.header(cells, row) for row, cells in enumerate(rows, 1))
        nothing = Header((False, 0, 0), 0, ())
        if self.rows is not None:  # the last of the best, up to the table's first row
            above = islice(headers, min(self.rows[0], DEEPEST_HEADER))
            return max(above, key=lambda header: (header.fit[:2], header.row), default=nothing)
        best, has_data = nothing, False
        for header in islice(headers, NEAR_THE_TOP):
            if header.fit[:2] > best.fit[:2] or (header.fit > best.fit and not has_data):
                best, has_data = header, False
            elif best.complete and best.fit[2] > 1:
                has_data |= any(re.fullmatch(r"[-+0-9.,]+", str(cell).strip()) for cell in header.cells)
        if best.complete or not deep:
            return best
        return next(
            (header for header in islice(headers, DEEPEST_HEADER - NEAR_THE_TOP) if header.complete), best
        )
