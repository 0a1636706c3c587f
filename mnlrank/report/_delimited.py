"""Columns as lines of CSV or TSV. Arrow formats them, several times as fast as the `csv` module would."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._common import Array, printable

Cells = Array | Sequence[Any]

_FORMULA = "^ *[-=+@\t\r＝＋－＠]"


def delimited_lines(columns: Sequence[Cells], separator: str, inert: bool, for_display: bool) -> bytes:
    """Arrays of numbers are written in full, and all else as text.

    If `inert`, a leading apostrophe keeps a spreadsheet from running a text as a formula. Control characters
    could drive a terminal, so they are spelled out `for_display`.
    """
    import pyarrow as pa
    import pyarrow.compute as pc

    def numbers(cells: Array) -> Any:
        texts = pc.cast(pa.array(cells), pa.string())
        if cells.dtype.kind != "f":
            return texts
        # A reader that guesses types should see that these need not be whole.
        return pc.if_else(pc.ascii_is_decimal(texts), pc.binary_join_element_wise(texts, "0", "."), texts)

    def texts(cells: Cells) -> Any:
        try:
            found = pa.array(cells, pa.string())
        except (TypeError, UnicodeError):
            found = pa.array([str(cell).encode(errors="backslashreplace") for cell in cells], pa.string())
        if inert and (is_formula := pc.match_substring_regex(found, _FORMULA)).true_count:
            found = pc.if_else(is_formula, pc.binary_join_element_wise("'", found, ""), found)
        if for_display:
            found = pa.array(map(printable, found.to_pylist()), pa.string())
        if (needs_quotes := pc.match_substring_regex(found, f'[{separator}"\r\n]')).true_count:
            quoted = pc.binary_join_element_wise('"', pc.replace_substring(found, '"', '""'), '"', "")
            found = pc.if_else(needs_quotes, quoted, found)
        return found

    fields = [
        numbers(cells) if isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf" else texts(cells)
        for cells in columns
    ]
    lines = pc.binary_join_element_wise(pc.binary_join_element_wise(*fields, separator), "\r\n", "")
    return bytes(pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "")[0].as_buffer())
