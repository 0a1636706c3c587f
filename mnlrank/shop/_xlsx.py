"""Reading and writing Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, BinaryIO

from ._header import Header, Row, column_key, find_header
from ._messages import InputError, import_extra, quoted

MAX_ROWS = 1_048_576  # Excel's own limit
MAX_UNPACKED_BYTES = 2**31
_FORBIDDEN_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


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


def write(file: BinaryIO, rows: Iterable[Row]) -> None:
    openpyxl = import_extra("openpyxl", "xlsx")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("ranking")
    sheet.freeze_panes = "A2"

    def text_cell(text: str) -> Any:
        escaped = _FORBIDDEN_IN_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
        cell = openpyxl.cell.WriteOnlyCell(sheet, escaped)
        cell.data_type, cell.number_format = "s", "@"  # never a formula, even after an edit
        return cell

    for row in rows:
        sheet.append([text_cell(value) if isinstance(value, str) else value for value in row])
    book.save(file)
