"""CSV and TSV. Arrow splits each block of regular lines, and the csv module the others."""

import re
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ..._common import Array, InputError, Integers
from ..._native import available_cores
from ..cells import Column, Grid, Header, Wanted, arrow_texts, column_of_arrow, to_arrow
from ._bytes import CHUNK, MAX_ROW_BYTES, File, blocks, read_at, whole_lines
from ._records import lenient_rows, lines_of, long_cells, split_records

_SEPARATORS = "\t,;|"  # a lone column fits them all, and the first leaves its decimal commas whole
_START = re.compile(rb'(?:\xef\xbb\xbf)*(?:"?sep=([\t!#-~])"?[,;\t ]*(?=[\r\n]))?', re.IGNORECASE)
_HEAD = 2**16
_DEEPEST_HEADER_BYTES = 2**24
_MOST_THREADS = 4
_SPARE_PLACES = 64  # past the header, in a row that is too long


class _Block(NamedTuple):
    size: int
    columns: list[Any]
    widths: Array
    literal_quotes: Sequence[int] = ()
    swallowing: Sequence[int] = ()


class Delimited(Grid):
    """UTF-8 text."""

    separator: str

    def __init__(self, file: File, name: str, wanted: Wanted) -> None:
        self._file = file
        declared = _START.match(read_at(file, 0, 256))
        assert declared is not None  # all of the pattern is optional
        self._top = declared.end()  # a declaration's row stays, empty
        with long_cells():
            self.separator, header = self._find_header(
                declared[1].decode() if declared[1] else _SEPARATORS, wanted
            )
            super().__init__(name, header, header.row + 1)
            self._body = self._end_of_row(header.row)
        self._spans: list[tuple[int, int]] = []  # each block's start and size
        self._first_indices = [0]

    def _lines(self, most_bytes: float = np.inf) -> Iterator[str]:
        start = self._top
        while start < most_bytes and (block := whole_lines(self._file, start, _HEAD)):
            yield from lines_of(block)
            start += len(block)

    def _find_header(self, separators: str, wanted: Wanted) -> tuple[str, Header]:
        for deep in False, True:
            headers = {
                separator: wanted.search(lenient_rows(self._lines(_DEEPEST_HEADER_BYTES), separator), deep)
                for separator in separators
            }
            separator = max(headers, key=lambda separator: headers[separator].fit)
            if headers[separator].complete or deep:
                break
            if not wanted.may_be_in(read_at(self._file, 0, _DEEPEST_HEADER_BYTES).decode(errors="ignore")):
                break
        return separator, headers[separator]

    def _end_of_row(self, row: int) -> int:
        end = self._top

        def counted_lines() -> Iterator[str]:
            nonlocal end
            for line in self._lines():
                end += len(line.encode())
                yield line

        for _ in zip(range(row), lenient_rows(counted_lines(), self.separator), strict=False):
            pass
        return end

    def width(self, indices: Integers) -> int:
        assert self.widths is not None, "read() comes first"
        named = len(self.headings)
        return min(int(self.widths[indices].max(initial=named)), named + _SPARE_PLACES)

    def read(self, places: Sequence[int], indices: Integers | None = None) -> list[Column]:
        parts: list[list[Any]] = [[] for _ in places]
        for columns in self._first_pass(places) if self.widths is None else self._again(places, indices):
            for chunks, column in zip(parts, columns, strict=True):
                chunks += column.chunks
        columns = []
        while parts:  # each column's text is freed before the next is coded
            columns.append(column_of_arrow(pa.chunked_array(parts.pop(0), pa.string())))
        pa.default_memory_pool().release_unused()
        return columns

    def _first_pass(self, places: Sequence[int]) -> Iterator[list[Any]]:
        widths = [np.zeros(0, np.uint16)]
        for start, block in self._blocks(places):
            self._spans.append((start, block.size))
            self.literal_quotes += [self._first_indices[-1] + row for row in block.literal_quotes]
            self.swallowing += [self._first_indices[-1] + row for row in block.swallowing]
            self._first_indices.append(self._first_indices[-1] + len(block.widths))
            widths.append(block.widths)
            yield block.columns
        self.widths = np.concatenate(widths)

    def _blocks(self, places: Sequence[int]) -> Iterator[tuple[int, _Block]]:
        """Threads split blocks ahead, betting that each starts a row. A cell of many lines may undo that."""
        start, workers = self._body, min(available_cores(), _MOST_THREADS)
        ahead: deque[tuple[int, Future[_Block | None]]] = deque()
        with ThreadPoolExecutor(workers) as pool:
            coming = blocks(self._file, start, CHUNK)
            while True:
                for data in islice(coming, workers + 1 - len(ahead)):
                    ahead.append((len(data), pool.submit(self._split_by_arrow, data, places)))
                if not ahead:
                    return
                size, split = ahead.popleft()
                block = split.result() or self._split_by_csv(start, CHUNK, places, self._first_indices[-1])
                yield start, block
                start += block.size
                if block.size != size:
                    ahead.clear()
                    coming = blocks(self._file, start, CHUNK)

    def _again(self, places: Sequence[int], indices: Integers | None) -> Iterator[list[Any]]:
        firsts = self._first_indices
        indices = np.arange(firsts[-1]) if indices is None else indices
        done = 0
        while done < len(indices):
            number = bisect_right(firsts, indices[done]) - 1
            inside = indices[done : np.searchsorted(indices, firsts[number + 1])] - firsts[number]
            start, size = self._spans[number]
            block = self._split_by_arrow(whole_lines(self._file, start, CHUNK), places)
            block = block or self._split_by_csv(start, CHUNK, places, firsts[number])
            if (block.size, len(block.widths)) != (size, firsts[number + 1] - firsts[number]):
                raise InputError(f"{self.name}: it changed while it was being read")
            yield [column.take(to_arrow(inside)) for column in block.columns]
            done += len(inside)

    def _split_by_csv(self, start: int, size: int, places: Sequence[int], index: int) -> _Block:
        data = whole_lines(self._file, start, size)
        lines, last = lines_of(data), not read_at(self._file, start + len(data), 1)
        records = split_records(lines, self.separator, len(self.headings), last)
        if records.cut_short and not records.rows and size <= MAX_ROW_BYTES:
            return self._split_by_csv(start, 4 * size, places, index)
        if records.fault and not (records.cut_short and records.rows):
            row = self.first_row + index + len(records.rows)
            raise InputError(
                f"{self.name}, row {row}: a quote is misplaced or never closed ({records.fault})"
            )
        rows = records.rows
        columns = [
            pa.chunked_array([arrow_texts([row[place] if place < len(row) else "" for row in rows])]).cast(
                pa.string()
            )
            for place in places
        ]
        widths = np.fromiter(map(len, rows), np.int64, len(rows)).clip(max=2**16 - 1).astype(np.uint16)
        unread = len("".join(lines[records.lines :]).encode())
        return _Block(len(data) - unread, columns, widths, records.literal_quotes, records.swallowing)

    def _split_by_arrow(self, data: bytes, places: Sequence[int]) -> _Block | None:
        """None unless each line is one row, and all have the same number of cells."""
        if b'"' in data and not self._quotes_are_regular(data):
            return None
        first_line = re.search(rb"[^\r\n]+", data)
        with long_cells():
            width = len(next(lenient_rows([first_line[0].decode()], self.separator))) if first_line else 0
        # Too few cells may come of a quote that is really text; and Arrow would drop a byte-order mark.
        if not len(self.headings) <= width < 2**16 or data.startswith(b"\xef\xbb\xbf"):
            return None
        names = [str(place) for place in places]
        try:
            table = pyarrow.csv.read_csv(
                pa.py_buffer(data),
                pyarrow.csv.ReadOptions(
                    column_names=list(map(str, range(width))), block_size=len(data) + 1, use_threads=False
                ),
                pyarrow.csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    check_utf8=False,
                    column_types=dict.fromkeys(names, pa.string()),
                    include_columns=list(dict.fromkeys(names)),
                    include_missing_columns=True,
                ),
            )
        except pa.ArrowInvalid:
            return None
        return _Block(len(data), [table[name] for name in names], np.full(len(table), width, np.uint16))

    def _quotes_are_regular(self, data: bytes) -> bool:
        """Arrow takes any quoting without complaint, so this checks that each quotation is a whole cell."""
        ends = rf"\x{ord(self.separator):02x}\r\n"
        cell = rf'(?:"(?:[^"\r\n]|"")*"| *(?:[^ "{ends}][^{ends}]*)?)'
        offsets = pa.py_buffer(np.array([0, len(data)], np.int64))
        whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(data)])
        return bool(pc.match_substring_regex(whole, rf"\A{cell}(?:[{ends}]{cell})*\z")[0].as_py())
