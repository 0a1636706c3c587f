"""Parquet and Arrow files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from ..._common import InputError, Integers
from ..cells import Column, RawTable, Wanted, column_of_arrow, to_arrow
from ._bytes import File, by_block


@contextmanager
def _reading(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise InputError(f"{name}: not a readable {kind} ({error})") from None


class Parquet(RawTable):
    """Rows count from 0, as in a frame."""

    def __init__(self, file: File, name: str, wanted: Wanted) -> None:
        import pyarrow.parquet

        with _reading(name, "Parquet file"):
            source = pa.PythonFile(file, mode="r")
            # Named here, categories get 32-bit codes, and not the narrower ones that their writer had.
            coded = [it.name for it in pyarrow.parquet.read_schema(source) if pa.types.is_dictionary(it.type)]
            self._file = pyarrow.parquet.ParquetFile(source, read_dictionary=coded, pre_buffer=False)
            self._names = self._file.schema_arrow.names
            index = (self._file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
        headings, self._range = list(self._names), range(0)
        if len(index) == 1 and index[0] in headings:  # as pandas saves a frame's index
            self.label_place = headings.index(index[0])
        elif len(index) == 1 and isinstance(index[0], dict):
            self._range = range(index[0]["start"], index[0]["stop"], index[0]["step"])
            if len(self._range) == self._file.metadata.num_rows:
                self.label_place = len(headings)
                headings.append("" if index[0]["name"] in (None, *headings) else str(index[0]["name"]))
        super().__init__(name, wanted.header(headings, 0), 0)
        self.refuse_too_many(name, self._file.metadata.num_rows)
        sizes = [self._file.metadata.row_group(group).num_rows for group in range(self._file.num_row_groups)]
        self._first_indices = np.cumsum([0, *sizes]).tolist()

    def width(self, indices: Integers) -> int:
        return len(self._names)

    def read(self, places: Sequence[int], indices: Integers | None = None) -> list[Column]:
        with _reading(self.name, "Parquet file"):
            columns = [column_of_arrow(self._column(place, indices)) for place in places]
        pa.default_memory_pool().release_unused()
        return columns

    def _column(self, place: int, indices: Integers | None) -> Any:
        if place == len(self._names):
            steps = np.arange(len(self._range)) if indices is None else indices
            return to_arrow(self._range.start + self._range.step * steps)
        name = self._names[place]
        twin = self._names[:place].count(name)
        if indices is None:
            return self._file.read([name], use_threads=False).column(twin)
        parts = []
        for group, inside in by_block(indices, self._first_indices):
            column = self._file.read_row_group(group, [name], use_threads=False).column(twin)
            parts += column.take(to_arrow(inside)).chunks
        return pa.chunked_array(parts, self._file.schema_arrow.field(place).type)


def read_arrow_file(file: File, name: str) -> Any:
    """An Arrow table, from what is also called Feather."""
    with _reading(name, "Arrow file"):
        return pa.ipc.open_file(pa.PythonFile(file, mode="r")).read_all()


def read_parquet_folder(path: str, wanted: Wanted) -> dict[str, Any]:
    """With a column for subfolders such as `day=3`. Columns that are not wanted keep only their names."""
    import pyarrow.dataset

    with _reading(path, "folder of Parquet files"):
        folder = pyarrow.dataset.dataset(path, partitioning="hive")
        RawTable.refuse_too_many(path, folder.count_rows())
        schemas = [folder.schema, *(part.physical_schema for part in folder.get_fragments())]
        schema = pa.unify_schemas(schemas, promote_options="permissive")
        folder = pyarrow.dataset.dataset(path, schema, partitioning="hive")
        table = folder.to_table(list(filter(wanted.has, schema.names)))
    return {name: table[name] if wanted.has(name) else None for name in schema.names}
