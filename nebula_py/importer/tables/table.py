"""What every reader gives: named columns, a bounded chunk at a time."""

import datetime
import json
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Final, NamedTuple, Protocol, TypeAlias

import numpy as np
import numpy.typing as npt
import pyarrow as pa

# A list holds whatever Arrow would change or refuse, such as a mix of types.
Cells: TypeAlias = pa.Array | list[Any]

CHUNK_BYTES: Final = 1 << 20
CHUNK_ROWS: Final = 1 << 15  # Where the bytes are not known beforehand.

_ARROW_TYPES: Final = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}


class BadLine(NamedTuple):
    line: int
    cause: str
    text: str


@dataclass(frozen=True)
class Chunk:
    columns: list[Cells]
    lines: npt.NDArray[np.int64]  # Where each row starts, from 1. Without lines, the row's number.
    row_text: Callable[[int], str]
    last_line: int
    share_read: float | None
    bad_lines: list[BadLine] = field(default_factory=list)


class Table(Protocol):
    name: str
    width: int  # 0 if the source is empty.
    header: list[str] | None
    is_text: bool  # It cannot tell an empty string from no value.
    suggests_decimal_comma: bool  # Spreadsheets save semicolons where the comma is in use.

    def chunks(self) -> Iterator[Chunk]: ...


class Expected(NamedTuple):
    """What the import looks for in a table, which helps to find its header."""

    names: frozenset[str]  # Folded.
    width: int
    is_configured: bool = False  # Nothing then tells of columns that are left out.


def folded(name: str) -> str:
    """`First Name` and `first_name` are the same column."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold()) or name.strip()


def cells_of(values: Sequence[Any]) -> Cells:
    types = set(map(type, values)) - {type(None)} or {str}
    if len(types) == 1 and (arrow_type := _ARROW_TYPES.get(types.pop())):
        with suppress(OverflowError, UnicodeError):
            return pa.array(values, arrow_type)
    return list(values)


def values_of(cells: Cells) -> list[Any]:
    if isinstance(cells, list):
        return cells
    if (readable := _for_python(cells.type)) != cells.type:
        cells = cells.cast(readable, safe=False)
    values: list[Any] = cells.to_pylist()
    return values


def _for_python(kind: pa.DataType) -> pa.DataType:
    """Python's dates have neither nanoseconds nor all the years, so they come as text, at any depth."""
    if pa.types.is_temporal(kind):
        return pa.duration("us") if pa.types.is_duration(kind) else pa.string()
    fields = [kind.field(number) for number in range(kind.num_fields)]
    members = [each.with_type(_for_python(each.type)) for each in fields]
    if members == fields:
        return kind
    if pa.types.is_map(kind):
        return pa.map_(*members[0].type)
    return pa.struct(members) if pa.types.is_struct(kind) else pa.large_list(members[0])


def cell_text(value: object) -> str:
    match value:
        case str():
            return value
        case bytes() | memoryview():
            return bytes(value).decode(errors="surrogateescape")
        case bool() | list() | dict():
            return json.dumps(value, ensure_ascii=False, default=cell_text)
        case Decimal() if abs(value.adjusted()) < 100:
            return f"{value:f}"
        case datetime.date() | datetime.time():
            return value.isoformat()
    return str(value)


def texts_of(cells: Cells) -> pa.Array:
    if isinstance(cells, list) or not (pa.types.is_string(cells.type) or pa.types.is_integer(cells.type)):
        texts = (
            None if each is None else cell_text(each).encode(errors="backslashreplace") for each in values_of(cells)
        )
        return pa.array(texts, pa.string())
    return cells.cast(pa.string())


def numbered_chunk(header: list[str], columns: list[Cells], rows_before: int, rows_in_all: int | None) -> Chunk:
    """For a source that has rows but no lines."""
    last = rows_before + len(columns[0])

    def row_text(row: int) -> str:
        return cell_text({name: values_of(cells[row : row + 1])[0] for name, cells in zip(header, columns)})

    return Chunk(columns, np.arange(rows_before, last) + 1, row_text, last, last / rows_in_all if rows_in_all else None)
