"""Opening a table."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from .._common import quoted
from .cells import Table, Wanted
from .formats import open_grid


@contextmanager
def open_table(
    source: Any, role: str, wanted: Wanted, encoding: str | None = None, sheet: str | None = None
) -> Iterator[Table]:
    """Those of the wanted columns that a path, "-", a data frame or a dict of columns has.

    The columns outlast the block. Whole rows, and so notes, need the source to be open.
    """
    with open_grid(source, role, wanted, encoding, sheet) as grid:
        table = Table(grid, wanted.names)
        if len(grid.rivals) > 1:
            first, second = map(quoted, grid.rivals[:2])
            advice = (
                "choose with --sheet" if role in ("catalogue", "log") else "give a file that has only one"
            )
            table.doubt(f"{first} was read, but {second} has these columns too", advice)
        yield table
    pa.default_memory_pool().release_unused()
