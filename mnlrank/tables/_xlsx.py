"""Reading and writing Excel workbooks."""

import io
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from .._common import InputError, import_extra, quoted
from ._header import Header, Row, column_key, find_header

MAX_UNPACKED_BYTES = 2**31


def split(
    data: bytes, name: str, wanted: Collection[str], sheet: str | None
) -> tuple[Header, Iterator[Row], list[str]]:
    """The header of the sheet that fits best, the rows below it, and the assumptions made."""
    openpyxl = import_extra("openpyxl", "xlsx")
    with _reading(name):
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{name}: it unpacks to more than the limit of 2 GiB", "save it as CSV")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = [one for one in book.worksheets if one.sheet_state == "visible"]
        if sheet is not None:
            sheets = [one for one in book.worksheets if column_key(one.title) == column_key(sheet)]
        if not sheets:
            present = ", ".join(map(quoted, book.sheetnames))
            raise InputError(f"{name}: there is no sheet {quoted(sheet or '')}; the sheets are {present}")
        headers = [find_header(_rows(one, name), wanted) for one in sheets]
    fits = [(header.fit[0], header.fit[1] > 0) for header in headers]
    best = fits.index(max(fits))
    note = f"{name} has several sheets with these columns; {quoted(sheets[best].title)} was read."
    body = islice(_rows(sheets[best], name), headers[best].row, None)
    return headers[best], body, [note] if fits.count(fits[best]) > 1 else []


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which don't matter here
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything in openpyxl
        raise InputError(
            f"{name}: not a readable xlsx workbook ({error})", "save it as xlsx or CSV"
        ) from None


def _rows(sheet: Any, name: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # some exporters declare too few rows
    rows = sheet.iter_rows()
    while True:
        with _reading(name):
            batch = [[_value(cell) for cell in cells] for cells in islice(rows, 1000)]
        if not batch:
            return
        yield from batch


def _value(cell: Any) -> str | float:
    value = cell.value
    if type(value) is int:  # as text, since it may be an id: 7 in the format 000 is shown as 007
        pattern = cell.number_format
        return str(value).zfill(0 if pattern.strip("0") else len(pattern))
    return value if type(value) is float else "" if value is None else str(value)
