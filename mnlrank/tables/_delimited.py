"""The rows of a CSV or TSV file."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress

from .._common import InputError
from ._header import Header, filled_width, find_header

_SEPARATORS = "\t,;|"  # a lone column fits them all, and the first leaves its decimal commas whole
_DECLARATION = re.compile(rb'"?sep=([\t!#-~])"?[,;\t ]*[\r\n]', re.IGNORECASE)


def split(text: bytes, name: str, wanted: Collection[str]) -> tuple[Header, Iterator[list[str]], str]:
    """The header of UTF-8 `text`, the rows below it, and the separator."""
    separators = _SEPARATORS
    if declared := _DECLARATION.match(text):
        separators, text = declared[1].decode(), text[declared.end() - 1 :]  # its row stays, empty
    headers = {
        separator: find_header(_lenient_rows(_lines(text), separator), wanted) for separator in separators
    }
    separator = max(headers, key=lambda separator: headers[separator].fit)
    return headers[separator], _body(text, name, separator, headers[separator]), separator


def _lines(text: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="")


def _lenient_rows(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    with suppress(csv.Error):
        yield from csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _body(text: bytes, name: str, separator: str, header: Header) -> Iterator[list[str]]:
    lines, row = _lines(text), header.row
    above = _lenient_rows(lines, separator)
    for _ in range(row):
        next(above)
    width, named = len(header.cells), filled_width(header.cells)
    try:
        # Strictly, since a lenient reader lets an unclosed quote swallow the products below it.
        for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            row += 1
            if len(cells) > width and filled_width(cells) > named:
                raise InputError(
                    f"{name}, row {row}: it has {filled_width(cells)} cells, but the header has {named}",
                    f"put quotes around a cell that holds {separator!r}",
                )
            yield cells
    except csv.Error as error:
        raise InputError(
            f"{name}, row {row + 1}: a quote is misplaced or never closed, or a cell is too long ({error})"
        ) from None
