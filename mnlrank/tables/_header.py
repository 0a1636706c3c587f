"""Finding a table's header below whatever stands above it."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

SEARCHED_ROWS = 100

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

    fit: tuple[int, int]  # wanted names found, and width
    row: int  # from 1
    cells: Row


def find_header(rows: Iterable[Row], wanted: Collection[str]) -> Header:
    """The first of the rows that hold most of the `wanted` names; of those, the widest."""
    keys = set(map(column_key, wanted))
    candidates = (
        Header((len(keys.intersection(map(column_key, cells))), filled_width(cells)), row, cells)
        for row, cells in enumerate(islice(rows, SEARCHED_ROWS), 1)
    )
    return max(candidates, key=lambda header: header.fit, default=Header((0, 0), 0, ()))
