"""CSV. Arrow reads each block that is regular, with one row a line. Any other block is split record by record."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Final

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import re2

from nebula_py.importer.errors import SetupError
from nebula_py.importer.job import Layout
from nebula_py.importer.tables.headers import Head, find_head
from nebula_py.importer.tables.records import Record, Splitter
from nebula_py.importer.tables.table import BadLine, Chunk, Expected, cells_of
from nebula_py.importer.tables.text import NOT_TEXT, UNDECODED, Block, TextFile
from nebula_py.runtime.text_files import trim

_TOTALS: Final = re.compile(r"(?i)(?:grand )?(?:totals?|sum):?")
_SUM: Final = re.compile(r"[-+(]?\d[\d.,'\s]*\)?")


class DelimitedFile:
    is_text = True

    def __init__(self, path: Path, layout: Layout, expected: Expected, note: Callable[[str], None]) -> None:
        if layout.delimiter in ('"', "\n", "\r"):
            raise SetupError(f"{layout.delimiter!r} cannot be a delimiter.")
        self.name = str(path)
        self._layout = layout
        self._file = TextFile(path, layout.encoding, note)
        first = next(self._file.blocks(), None)
        self._head = head = find_head(self.name, first, layout, expected) if first else Head(",", 0)
        self.width = self._least_width = head.width
        self.suggests_decimal_comma = layout.tidy and head.delimiter == ";"
        self.header = head.header and list(map(trim, head.header.cells))
        if head.header and head.has_title:
            note(f"{path}: the header is on line {head.header.first_line}. The lines above it are left out.")
        while self.header and self._least_width > 1 and not self.header[self._least_width - 1]:
            self._least_width -= 1

    def chunks(self) -> Iterator[Chunk]:
        splitter = Splitter(self._head.delimiter, self._layout)
        for block in self._file.blocks():
            if block.first_line == 1 and self._head.header:
                skipped = self._head.header.last_line
                data = block.data.split(b"\n", skipped)[skipped]
                block = block._replace(data=data, first_line=skipped + 1, line_count=block.line_count - skipped)
            yield self._regular_chunk(block, splitter) or self._split_chunk(block, splitter)

    def _regular_chunk(self, block: Block, splitter: Splitter) -> Chunk | None:
        data, delimiter, comment = block.data, splitter.delimiter, self._layout.comment
        has_quotes = b'"' in data
        if (
            splitter.unfinished
            or not delimiter.isascii()
            or b"\r" in data
            or (comment and f"\n{comment}".encode() in b"\n" + data)
            or (has_quotes and not _regular_quoting(delimiter)(data))
            or (block.is_last and _TOTALS.search(data[-4096:].rstrip().rpartition(b"\n")[2].decode(errors="replace")))
        ):
            return None
        names = list(map(str, range(self.width)))
        try:
            table = pyarrow.csv.read_csv(
                pa.py_buffer(data),
                pyarrow.csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
                pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        columns = [column.combine_chunks() for column in table.columns]
        if any(lead in data for lead in {character.encode()[:1] for character in splitter.padding}):
            trimmed = [pc.utf8_trim(column, splitter.padding) for column in columns]
            if has_quotes and trimmed != columns:
                return None
            columns = trimmed
        assert table.num_rows == block.line_count
        if self._layout.tidy and self.header and self._may_repeat_header(columns, self.header):
            return None
        rows = _filled_rows(columns)
        if len(rows) < table.num_rows:
            columns = [column.take(rows) for column in columns]
        lines = cache(lambda: block.text.split("\n"))
        return Chunk(
            columns, rows + block.first_line, lambda row: lines()[rows[row]], block.last_line, block.share_read
        )

    def _may_repeat_header(self, columns: list[pa.Array], header: list[str]) -> bool:
        """As where files are joined end to end."""
        return all(
            pc.equal(column, name.encode(errors="replace").decode()).true_count for column, name in zip(columns, header)
        )

    def _split_chunk(self, block: Block, splitter: Splitter) -> Chunk:
        text = block.text
        is_decoded = not UNDECODED.search(splitter.unfinished + text)
        records = list(splitter.records(text, block.first_line, block.is_last))
        totals = records[-1] if records and block.is_last and self._is_totals(records[-1]) else None
        names = self.header and self.header[: self._least_width]
        good, bad = [], []
        for record in records:
            if record is totals:
                bad.append(BadLine(record.line, "it looks like a row of totals; --no-tidy loads it", record.text))
            elif self._layout.tidy and record.cells and record.cells[: self._least_width] == names:
                bad.append(BadLine(record.line, "it repeats the header; --no-tidy loads it", record.text))
            elif not is_decoded and UNDECODED.search(record.text):
                bad.append(BadLine(record.line, NOT_TEXT, record.text))
            elif record.cells and len(record.cells) == self.width:
                good.append(record)
            elif record.cells and self._differs_in_padding(record.cells):
                good.append(record._replace(cells=(record.cells + [""] * self.width)[: self.width]))
            else:
                bad.append(BadLine(record.line, self._fault(record), record.text))
        columns = list(zip(*(record.cells or () for record in good))) or [()] * self.width
        lines, texts = np.array([record.line for record in good], np.int64), [record.text for record in good]
        last_line = block.last_line - splitter.unfinished.count("\n")
        return Chunk(list(map(cells_of, columns)), lines, texts.__getitem__, last_line, block.share_read, bad)

    def _differs_in_padding(self, cells: list[str]) -> bool:
        """A lone row with an empty cell too many has more likely been shifted by a delimiter in its text."""
        if len(cells) < self.width:
            return len(cells) >= self._least_width
        return len(cells) == self._head.row_width and not any(cells[self.width :])

    def _is_totals(self, record: Record) -> bool:
        cells = (record.cells or [])[: self._least_width]
        label, *rest = list(filter(None, cells)) or [""]
        has_only_sums = "" in cells or (bool(rest) and all(map(_SUM.fullmatch, rest)))
        return self._layout.tidy and has_only_sums and bool(_TOTALS.fullmatch(label))

    def _fault(self, record: Record) -> str:
        if record.cells is None:
            return "a quote is not closed, or has text after it; --lazy-quotes allows quotes within quotes"
        return f"the table has {self.width} columns, and this row has {len(record.cells)}"


@cache
def _regular_quoting(delimiter: str) -> Callable[[bytes], object]:
    """Arrow takes a quote that is out of place without a word, so it is given only what this matches."""
    escaped = f"\\x{ord(delimiter):02x}"
    match: Callable[[bytes], object] = re2.compile(
        rf'(?:(?:"(?:[^"\n]|"")*"|[^"\n{escaped}]*)[\n{escaped}])*'.encode()
    ).fullmatch
    return match


def _filled_rows(columns: list[pa.Array]) -> np.typing.NDArray[np.int64]:
    is_filled = np.zeros(len(columns[0]), bool)
    for column in columns:
        is_filled |= pc.binary_length(pc.utf8_trim_whitespace(column)).to_numpy() > 0
        if is_filled.all():
            break
    return np.flatnonzero(is_filled)
