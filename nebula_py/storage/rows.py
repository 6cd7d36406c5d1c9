"""Rows. Widths are in bytes.

    +----------------+-------------------+-----------------------+------+
    | schema version | null bitmap       | a slot for each field | tail |
    |      2 LE      | a bit for a field |                       |      |
    +----------------+-------------------+-----------------------+------+

A slot holds a fixed-width value itself; for any other it holds the start and the end, 4 LE each, of the value's bytes
in the tail. A field's slot is thus at the same place in all rows of a version, and can be read without the rest.
ALTER adds a version and rewrites nothing: a field is found in an older row by its id, or else reads as its backfill.

The row of an open schema is a map from keys to values, as `rpc.packing` writes it.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import repeat
from operator import add
from struct import Struct, calcsize
from typing import Any, Final, TypeAlias

import numpy as np

from nebula_py.rpc.packing import unpack
from nebula_py.schema.catalog import Field, Schema
from nebula_py.schema.types import BaseType
from nebula_py.storage.slots import slot_of
from nebula_py.values.model import EMPTY, Column, Properties, Value

Rows: TypeAlias = Sequence[bytes | None]  # None where there is no row.
_FieldReader: TypeAlias = Callable[[bytes], Value]

# The types that `RowCodec.numbers` reads, and what it gives for each.
NUMBER_TYPES: Final = {
    BaseType.BOOL: "?",
    **dict.fromkeys((BaseType.INT8, BaseType.INT16, BaseType.INT32, BaseType.INT64, BaseType.TIMESTAMP), "<i8"),
    **dict.fromkeys((BaseType.FLOAT, BaseType.DOUBLE), "<f8"),
}

_VERSION_LENGTH = 2
_SPAN = "II"


class _Layout:
    """The rows of one version of a schema."""

    def __init__(self, version: int, fields: tuple[Field, ...]) -> None:
        self._version = version
        self._slots = [slot_of(field.type) for field in fields]
        self._positions = {field.id: position for position, field in enumerate(fields)}
        self._bitmap_length = (len(fields) + 7) // 8
        self._formats = [f"<H{self._bitmap_length}s", *(slot.format or _SPAN for slot in self._slots)]
        self._head = Struct("".join(self._formats))
        self.head_length = self._head.size

    def encode(self, columns: Sequence[Column], count: int) -> list[bytes]:
        assert len(columns) == len(self._slots)
        null_bits = [0] * count
        cells: list[Iterable[Any]] = []
        tails: list[list[bytes]] = []
        ends = [self._head.size] * count
        for position, (slot, column) in enumerate(zip(self._slots, columns)):
            if None in column:
                null_bits = [bits | (value is None) << position for bits, value in zip(null_bits, column)]
                column = [slot.blank if value is None else value for value in column]
            encoded = list(slot.encode(column)) if slot.encode else column
            if slot.format:
                cells.append(encoded)
            else:
                starts, ends = ends, list(map(add, ends, map(len, encoded)))
                cells += starts, ends
                tails.append(encoded)
        bitmaps = (
            [bits.to_bytes(self._bitmap_length, "little") for bits in null_bits] if any(null_bits) else repeat(b"")
        )
        heads = map(self._head.pack, repeat(self._version, count), bitmaps, *cells)
        return list(map(b"".join, zip(heads, *tails)) if tails else heads)

    def reader(self, field: Field) -> _FieldReader:
        position = self._positions.get(field.id)
        if position is None:
            return lambda row: field.backfill
        slot, decode = self._slots[position], self._slots[position].decode
        null_byte, null_bit = _VERSION_LENGTH + position // 8, 1 << position % 8
        offset = calcsize("".join(self._formats[: position + 1]))
        unpack = Struct(f"<{offset}x{slot.format or _SPAN}").unpack_from
        if decode is None:
            return lambda row: None if row[null_byte] & null_bit else unpack(row)[0]
        if slot.format:
            return lambda row: None if row[null_byte] & null_bit else decode(unpack(row)[0])
        return lambda row: None if row[null_byte] & null_bit else decode(row[slice(*unpack(row))])

    def numbers(self, field: Field, heads: np.ndarray) -> tuple[Any, Any]:
        """The values and which are NULL, or one of each for all."""
        position = self._positions.get(field.id)
        if position is None:
            return field.backfill or 0, field.backfill is None
        offset, stored = calcsize("".join(self._formats[: position + 1])), np.dtype(f"<{self._slots[position].format}")
        values = heads[:, offset : offset + stored.itemsize].view(stored)[:, 0]
        return values, heads[:, _VERSION_LENGTH + position // 8] & 1 << position % 8


class RowCodec:
    """Writes and reads the rows of a schema in any of its versions, and knows when they expire."""

    def __init__(self, schema: Schema) -> None:
        self.schema = schema
        self._ttl_field = schema.fields_by_name.get(schema.ttl_field or "") if schema.ttl_duration > 0 else None
        self.expires = self._ttl_field is not None or bool(schema.past_ttls)
        self._layouts = [_Layout(version, fields) for version, fields in enumerate(schema.versions)]
        self.head_length = max(layout.head_length for layout in self._layouts)
        self._readers: dict[int, list[_FieldReader]] = {}

    def encode(self, planned: Schema, columns: Sequence[Column], count: int) -> list[bytes]:
        """Rows in the version that a statement was planned with."""
        return self._layouts[len(planned.versions) - 1].encode(columns, count)

    def values(self, field: Field, rows: Rows) -> Column:
        """One field of each row; EMPTY where there is no row."""
        readers = self._readers.get(field.id)
        if readers is None:
            latest = next((each for each in self.schema.fields if each.id == field.id), field)
            readers = self._readers[field.id] = [layout.reader(latest) for layout in self._layouts]
        return [EMPTY if row is None else readers[row[0] | row[1] << 8](row) for row in rows]

    def numbers(self, field: Field, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A field of one of the NUMBER_TYPES as an array, and which of its values are NULL.

        `heads` has a line for each row, with at least its first `head_length` bytes.
        """
        field = next((each for each in self.schema.fields if each.id == field.id), field)
        versions = heads[:, :_VERSION_LENGTH].view("<u2")[:, 0]
        values, nulls = np.empty(len(heads), NUMBER_TYPES[field.type.base]), np.empty(len(heads), bool)
        present = np.flatnonzero(np.bincount(versions))
        for version in present:
            own = versions == version if len(present) > 1 else slice(None)
            values[own], nulls[own] = self._layouts[version].numbers(field, heads[own])
        return values, nulls

    def properties(self, fields: Sequence[Field], rows: Rows) -> list[Properties | None]:
        names = [field.name for field in fields]
        columns = [self.values(field, rows) for field in fields]
        return [None if row is None else dict(zip(names, values)) for row, *values in zip(rows, *columns)]

    def deadlines(self, rows: Rows) -> list[int | None]:
        """The last moment at which each row is alive; None if there is no such moment."""
        deadlines = self._deadlines_by(self._ttl_field, self.schema.ttl_duration, rows)
        for past in self.schema.past_ttls:
            for position, (row, last) in enumerate(zip(rows, self._deadlines_by(past.field, past.duration, rows))):
                if row and last is not None and last < past.ended_at and row[0] | row[1] << 8 <= past.last_version:
                    deadlines[position] = last
        return deadlines

    def _deadlines_by(self, field: Field | None, duration: int, rows: Rows) -> list[int | None]:
        if field is None:
            return [None] * len(rows)
        return [start + duration if type(start) is int else None for start in self.values(field, rows)]

    def live(self, rows: Rows, now: int) -> Rows:
        """The rows, with None for those that have expired."""
        if not self.expires:
            return rows
        return [row if last is None or now <= last else None for row, last in zip(rows, self.deadlines(rows))]

    def are_live(self, heads: np.ndarray, now: int) -> np.ndarray:
        """A TTL reads only the version and a number, so the heads stand for the rows."""
        if self._ttl_field is None or self.schema.past_ttls:
            return np.array([row is not None for row in self.live(list(map(bytes, heads)), now)], bool)
        starts, nulls = self.numbers(self._ttl_field, heads)
        are_live: np.ndarray = nulls | (starts >= now - self.schema.ttl_duration)
        return are_live


class OpenRowCodec(RowCodec):
    def values(self, field: Field, rows: Rows) -> Column:
        return [EMPTY if row is None else unpack(row).get(field.name) for row in rows]

    def properties(self, fields: Sequence[Field], rows: Rows) -> list[Properties | None]:
        return [None if row is None else unpack(row) for row in rows]


def row_codec(schema: Schema) -> RowCodec:
    return OpenRowCodec(schema) if schema.is_open else RowCodec(schema)
