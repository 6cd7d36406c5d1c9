"""Finds a CSV file's delimiter and its header, from its first rows."""

import re
from collections import Counter
from itertools import islice
from typing import Final, NamedTuple

from nebula_py.importer.errors import SetupError
from nebula_py.importer.job import Layout
from nebula_py.importer.tables.records import Splitter
from nebula_py.importer.tables.table import Expected, folded
from nebula_py.importer.tables.text import Block

_DELIMITERS: Final = ",\t;|"
_SAMPLE_ROWS: Final = 50
_NUMERIC: Final = re.compile(r"[-+]?\d[-\d.,:/ ]*")


class Row(NamedTuple):
    first_line: int
    last_line: int
    cells: list[str]


class Head(NamedTuple):
    delimiter: str
    width: int
    header: Row | None = None
    has_title: bool = False
    row_width: int = 0  # That of most rows below the header.


def find_head(name: str, block: Block, layout: Layout, expected: Expected) -> Head:
    text = block.text
    samples = {each: _sample(Splitter(each, layout), text) for each in layout.delimiter or _DELIMITERS}

    def known_names(row: Row) -> int:
        return len(expected.names.intersection(map(folded, row.cells)))

    def headed_by(header: Row, delimiter: str) -> Head:
        place = samples[delimiter].index(header)
        row_width, _ = _usual_width(samples[delimiter][place + 1 :])
        return Head(delimiter, len(header.cells), header, place > 0, row_width)

    rows = [
        (row, delimiter)
        for delimiter, sample in samples.items()
        for place, row in enumerate(sample)
        if not _is_among_data(row, sample[:place], known_names(row))
    ]
    if layout.has_header is not False and rows:
        header, delimiter = max(rows, key=lambda candidate: known_names(candidate[0]))
        # Where columns go by position, a single name could be a cell of the data.
        if known_names(header) >= (2 if layout.has_header else 1):
            return headed_by(header, delimiter)

    def fitness(delimiter: str) -> tuple[bool, bool, int]:
        width, count = _usual_width(samples[delimiter])
        return width >= expected.width, width > 1, count

    delimiter = max(samples, key=fitness)
    width, _ = _usual_width(samples[delimiter])
    by_commas, _ = _usual_width(samples.get(",", []))
    if expected.is_configured and delimiter != "," and by_commas >= expected.width:
        raise SetupError(
            f"{name} fits the configuration with {delimiter!r} as its delimiter, and with a comma too. "
            "Say which with --delimiter or `csv.delimiter`."
        )
    if layout.has_header is False or not width:
        return Head(delimiter, width)

    def is_title(row: Row) -> bool:
        return len(row.cells) < min(width, expected.width) or (width > 1 and not any(row.cells[1:]))

    header = next((row for row in samples[delimiter] if not is_title(row)), samples[delimiter][0])
    if layout.has_header and not known_names(header) and any(map(_NUMERIC.fullmatch, header.cells)):
        above = text.split("\n", header.first_line)[: header.first_line - 1]
        if any(line.strip() and line[0] != layout.comment for line in above):
            raise SetupError(
                f"{name}, line {header.first_line}: it looks like data, and the lines above it like no header: "
                f"{delimiter.join(header.cells)[:200]}. Name the columns on line 1, or remove those lines "
                "and give --no-header."
            )
    return headed_by(header, delimiter)


def _is_among_data(row: Row, above: list[Row], known_names: int) -> bool:
    """A cell may read like a column's name. To take its row for the header would lose all the rows above it."""
    width = len(row.cells)
    if known_names == width > 1:
        return False
    alike = sum(len(each.cells) == width and each.cells.count("") <= row.cells.count("") for each in above)
    return alike >= known_names + (width == 1)  # Over a single column, a title looks like any row.


def _sample(splitter: Splitter, text: str) -> list[Row]:
    records = islice(splitter.records(text, 1, is_last=True), _SAMPLE_ROWS)
    return [
        Row(line, line + text.count("\n"), cells or text.split(splitter.delimiter)) for line, text, cells in records
    ]


def _usual_width(rows: list[Row]) -> tuple[int, int]:
    """And how many rows have it."""
    counts = Counter(len(row.cells) for row in rows)
    return max(counts.items(), key=lambda each: each[::-1], default=(0, 0))
