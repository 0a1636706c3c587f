"""What calamine leaves out: hidden rows, error values, formulas without a value, and padded numbers."""

import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from ..cells import UNCALCULATED
from ._bytes import chunks

Attributes = dict[str, str]
_TRUE = ("1", "true")
_SUSPECT = re.compile(rb"""hidden=["'](?:1|true)|<(?:\w+:)?f[ >/]|t=["']e["']""")
_FAR_CELL = re.compile(rb"""r=["'][A-Z]{2}""")


@dataclass
class Marks:
    """Rows and places count from 0."""

    hidden: list[int] = field(default_factory=list)
    texts: dict[tuple[int, int], str] = field(default_factory=dict)  # to stand in for cells
    digits: dict[tuple[int, int], int] = field(default_factory=dict)  # a format like 000
    spans: list[tuple[int, int, int]] = field(default_factory=list)  # a merged name's rows, and its place
    height: int = 0  # of the cells with a value, or 0 if that is known to be harmless
    width: int = 0


def _parse(
    archive: zipfile.ZipFile,
    part: str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Calls back with names that have no prefix, so that strict and ordinary workbooks read alike."""

    def refuse_entities(*_: object) -> None:
        raise ValueError("it declares XML entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse_entities
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    if end:
        parser.EndElementHandler = lambda tag: end(tag.rpartition(":")[2])
    if text:
        parser.CharacterDataHandler = text
    with archive.open(part) as file:
        parser.ParseFile(file)


def _elements(archive: zipfile.ZipFile, part: str | None) -> list[tuple[str, Attributes]]:
    found: list[tuple[str, Attributes]] = []
    if part is not None:
        _parse(archive, part, lambda tag, attributes: found.append((tag, _unprefixed(attributes))))
    return found


def _unprefixed(attributes: Attributes) -> Attributes:
    return {name.rpartition(":")[2]: value for name, value in attributes.items()}


class XlsxMarks:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        book = _elements(archive, parts.get("xl/workbook.xml"))
        targets = {
            link.get("Id"): parts.get(
                posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:].lower()
            )
            for _, link in _elements(archive, parts.get("xl/_rels/workbook.xml.rels"))
        }
        self._sheets = {
            sheet.get("name"): targets.get(sheet.get("id")) for tag, sheet in book if tag == "sheet"
        }
        self._to_calculate = any(tag == "calcPr" and it.get("fullCalcOnLoad") in _TRUE for tag, it in book)
        self._padding = dict(_padding_styles(_elements(archive, parts.get("xl/styles.xml"))))

    def of(self, sheet: str) -> Marks:
        part = self._sheets.get(sheet)
        if part is None or not (self._padding or self._may_have_marks(part)):
            return Marks()
        scan = _SheetScan(self._padding)
        _parse(self._archive, part, scan.start, scan.end, scan.text)
        if self._to_calculate:  # XlsxWriter saves 0 for each formula, and leaves the work to the next reader
            for place, rows in scan.zero_formulas.items():
                if place not in scan.calculated_places:
                    scan.marks.texts |= {(row, place): UNCALCULATED for row in rows}
        return scan.marks

    def _may_have_marks(self, part: str) -> bool:
        """Most sheets have none, and searching their bytes is many times quicker than parsing them."""
        with self._archive.open(part) as file:
            before = b""
            for chunk in chunks(file):
                if _SUSPECT.search(before + chunk) or _FAR_CELL.search(before + chunk):
                    return True
                before = chunk[-64:]
        return False


def _padding_styles(styles: list[tuple[str, Attributes]]) -> Iterator[tuple[str, int]]:
    """Each style whose format is like 000, and its number of digits."""
    formats = {it.get("numFmtId"): it.get("formatCode", "") for tag, it in styles if tag == "numFmt"}
    tags = [tag for tag, _ in styles]
    if "cellXfs" in tags:
        cell_styles = [it for tag, it in styles[tags.index("cellXfs") :] if tag == "xf"]
        for number, style in enumerate(cell_styles):
            if re.fullmatch("00+", pattern := formats.get(style.get("numFmtId"), "")):
                yield str(number), len(pattern)


class _SheetScan:
    def __init__(self, padding: dict[str, int]) -> None:
        self.marks = Marks()
        self.zero_formulas: dict[int, list[int]] = defaultdict(list)
        self.calculated_places: set[int] = set()
        self._padding = padding
        self._places: dict[str, int] = {}
        self._row = self._place = -1
        self._cell: Attributes = {}
        self._formula = self._in_value = False
        self._value: str | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            letters = attributes.get("r", "").rstrip("0123456789")
            self._place = self._place_of(letters) if letters else self._place + 1
            self._cell, self._formula, self._value = attributes, False, None
        elif tag in ("v", "is"):
            self._value, self._in_value = "", True
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._row, self._place = int(attributes.get("r", self._row + 2)) - 1, -1
            if attributes.get("hidden") in _TRUE:
                self.marks.hidden.append(self._row)

    def _place_of(self, letters: str) -> int:
        if letters not in self._places:
            digits = (ord(letter) - ord("A") + 1 for letter in reversed(letters.upper()))
            self._places[letters] = sum(digit * 26**power for power, digit in enumerate(digits)) - 1
        return self._places[letters]

    def text(self, text: str) -> None:
        if self._in_value:
            self._value = f"{self._value}{text}"

    def end(self, tag: str) -> None:
        if tag in ("v", "is"):
            self._in_value = False
        elif tag == "c" and (self._formula or self._value is not None):
            self._mark_cell()

    def _mark_cell(self) -> None:
        marks, cell, kind = self.marks, (self._row, self._place), self._cell.get("t")
        marks.height, marks.width = max(marks.height, self._row + 1), max(marks.width, self._place + 1)
        if self._formula:
            if self._value is None or (not self._value and kind != "str"):
                marks.texts[cell] = UNCALCULATED
            elif self._value == "0" and kind in (None, "n"):
                self.zero_formulas[self._place].append(self._row)
            else:
                self.calculated_places.add(self._place)
        if kind == "e" and self._value:
            marks.texts[cell] = self._value
        elif digits := self._padding.get(self._cell.get("s", "0")):
            marks.digits[cell] = digits


def ods_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """Those of each sheet, which OpenDocument keeps in one part."""
    scan = _OdsScan()
    _parse(archive, "content.xml", scan.start, scan.end, scan.text)
    return scan.sheets


class _OdsScan:
    """An element may stand for a run of like rows or cells."""

    _MOST_REPEATS = 2**20  # a sheet's rows

    def __init__(self) -> None:
        self.sheets: dict[str, Marks] = defaultdict(Marks)
        self._marks = Marks()
        self._rows = self._places = range(0)
        self._cell: Attributes = {}
        self._hidden, self._shown = False, ""

    def _run(self, before: range, repeats: str) -> range:
        return range(before.stop, before.stop + min(int(repeats), self._MOST_REPEATS))

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "table":
            self._marks, self._rows = self.sheets[_unprefixed(attributes).get("name", "")], range(0)
        elif tag == "table-row":
            row = _unprefixed(attributes)
            self._rows, self._places = self._run(self._rows, row.get("number-rows-repeated", "1")), range(0)
            self._hidden = row.get("visibility") in ("collapse", "filter")
        elif tag in ("table-cell", "covered-table-cell"):
            self._cell, self._shown = _unprefixed(attributes), ""
            self._places = self._run(self._places, self._cell.get("number-columns-repeated", "1"))

    def text(self, text: str) -> None:
        self._shown += text

    def end(self, tag: str) -> None:
        cell, marks, shown = self._cell, self._marks, self._shown.strip()
        if tag != "table-cell" or not (shown or "value-type" in cell or "formula" in cell):
            return
        marks.height, marks.width = max(marks.height, self._rows.stop), max(marks.width, self._places.stop)
        if self._hidden:
            marks.hidden += self._rows
            self._hidden = False
        text = None
        if cell.get("value-type") == "error" or ("formula" in cell and shown.startswith(("#", "Err:"))):
            text = shown
        elif "formula" in cell and not shown and not {"value", "string-value"} & set(cell):
            text = UNCALCULATED
        elif "value" in cell and re.fullmatch("0[0-9]+", shown):
            text = shown
        if text and len(self._rows) * len(self._places) <= self._MOST_REPEATS:
            marks.texts |= {(row, place): text for row in self._rows for place in self._places}
