"""Parquet, a few pages at a time, however large its row groups."""

import gzip
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet

from nebula_py.importer.errors import SetupError
from nebula_py.importer.tables import table
from nebula_py.importer.tables.table import Chunk, numbered_chunk
from nebula_py.importer.tables.text import unzipped


class ParquetFile:
    is_text = suggests_decimal_comma = False

    def __init__(self, path: Path) -> None:
        self.name = str(path)
        self._path = path
        with self._opened() as file:
            self.header: list[str] | None = file.schema_arrow.names
            self.width = len(file.schema_arrow)

    def chunks(self) -> Iterator[Chunk]:
        with self._opened() as file:
            rows, done = file.metadata.num_rows, 0
            for group in range(file.num_row_groups):
                about = file.metadata.row_group(group)
                fitting = 4 * table.CHUNK_BYTES * about.num_rows // max(about.total_byte_size, 1)
                for batch in file.iter_batches(max(min(fitting, table.CHUNK_ROWS), 1), [group], use_threads=False):
                    yield numbered_chunk(batch.schema.names, list(map(_plain, batch.columns)), done, rows)
                    done += batch.num_rows

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        with unzipped(self._path) as (content, _), ExitStack() as stack:
            file: Any = content
            if isinstance(content, gzip.GzipFile):  # Parquet is read from its end.
                shutil.copyfileobj(content, file := stack.enter_context(tempfile.TemporaryFile()))
            try:
                yield pyarrow.parquet.ParquetFile(file, buffer_size=table.CHUNK_BYTES, pre_buffer=False)
            except pa.ArrowException as error:
                raise SetupError(f"{self._path} cannot be read as Parquet: {error}") from error


def _plain(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_large_string(column.type) or pa.types.is_string_view(column.type) or pa.types.is_null(column.type):
        return column.cast(pa.string())
    return column
