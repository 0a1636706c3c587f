"""Writing an Excel workbook."""

import re
from collections.abc import Iterable
from typing import Any, BinaryIO

from .._common import import_extra
from ..tables import Row

MAX_ROWS = 1_048_576  # Excel's own limit
_FORBIDDEN_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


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
