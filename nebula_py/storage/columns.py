"""One part's rows as columns, a page at a time. Keys and numbers are cut out by NumPy, and never become objects.

Each page says where the next one starts. So a read may go on at another replica, and a row that is there throughout
comes exactly once.
"""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain, compress
from time import monotonic
from typing import Any, Final

import numpy as np

from nebula_py.kv.engine import KeyValues
from nebula_py.kv.reader import KvReader
from nebula_py.rpc.packing import packable
from nebula_py.schema.catalog import Field, Schema
from nebula_py.storage.data import SpaceCodec
from nebula_py.storage.keys import EDGE, HEAD_LENGTH, TAG, part_range
from nebula_py.storage.pacing import paced
from nebula_py.storage.rows import NUMBER_TYPES
from nebula_py.values.model import Column

_PAGE_SECS: Final = 0.1
_PAGE_BYTES: Final = 4 << 20
_CUT_BYTES: Final = 1 << 17
_REPEATS: Final = "<i4"


@packable
@dataclass(frozen=True, slots=True)
class Array:
    dtype: str  # In NumPy's notation. Strings are padded with zeros.
    data: bytes
    nulls: bytes = b""  # A byte for each value, or none if no value is NULL.
    repeats: bytes = b""  # How many rows each value stands for, as the source of many edges does; or none if one.

    @classmethod
    def of(cls, values: np.ndarray, nulls: np.ndarray | None = None) -> "Array":
        return cls(values.dtype.str, values.tobytes(), nulls.tobytes() if nulls is not None and nulls.any() else b"")

    def values(self, convert: Callable[[np.ndarray], np.ndarray] = np.asarray) -> np.ndarray:
        """A value is converted before it is repeated."""
        values = convert(np.frombuffer(self.data, self.dtype))
        return values.repeat(np.frombuffer(self.repeats, _REPEATS)) if self.repeats else values


@packable
@dataclass(frozen=True, slots=True)
class Chunk:
    """Some rows of one tag or edge type."""

    schema_name: str
    keys: list[Array]  # The VIDs; or the sources, the destinations and, if asked for, the ranks.
    properties: list[Array | Column]


@packable
@dataclass(frozen=True, slots=True)
class ColumnPage:
    chunks: list[Chunk]  # None is empty.
    rest: bytes | None  # The `start` of the next page, if there is one.


@packable
@dataclass(frozen=True, slots=True)
class ColumnScan:
    """Of tags, or of edge types. They lie side by side, so one pass serves them all."""

    fields: list[tuple[Schema, list[Field]]]
    with_ranks: bool
    part: int
    start: bytes  # What follows the kind and the part in a key.

    @property
    def kind(self) -> int:
        return EDGE if self.fields[0][0].is_edge else TAG


def read_columns(data: SpaceCodec, kv: KeyValues | KvReader, now: int, scan: ColumnScan) -> ColumnPage:
    head, stop = part_range(scan.kind, scan.part)
    gatherers = [_Gatherer(data, now, schema, fields, scan.with_ranks) for schema, fields in scan.fields]
    with_values, head_length = any(each.needs_rows for each in gatherers), max(each.head_length for each in gatherers)
    key = data.keys.record(scan.kind)
    record, deadline, rest = np.dtype([*key.descr, ("row", "u1", (head_length,))]), monotonic() + _PAGE_SECS, None
    with closing(kv.sweep((head + scan.start, stop), key.itemsize, head_length, with_values=with_values)) as steps:
        for swept, rows in paced(steps):
            records = np.frombuffer(swept, record)
            for gatherer in gatherers:
                gatherer.add(records, rows)
            if monotonic() > deadline or sum(each.size_bytes for each in gatherers) > _PAGE_BYTES:
                rest = swept[-record.itemsize :][HEAD_LENGTH : key.itemsize] + b"\0"
                break
    return ColumnPage([chunk for each in gatherers if (chunk := each.chunk())], rest)


class _Gatherer:
    """Picks the live rows of one schema out of each step of a sweep. An in-edge has another owner, so it is left."""

    def __init__(self, data: SpaceCodec, now: int, schema: Schema, fields: list[Field], with_ranks: bool) -> None:
        are_numbers = [field.type.base in NUMBER_TYPES for field in fields]
        self.needs_rows = not all(are_numbers)
        self.head_length = data.rows[schema.id].head_length if any(are_numbers) or data.expires(schema.id) else 0
        self.size_bytes = 0
        self._data, self._now, self._schema, self._fields, self._with_ranks = data, now, schema, fields, with_ranks
        self._records: list[np.ndarray] = []
        self._repeats: list[np.ndarray] = []
        self._rows: list[bytes] = []
        self._cut_at_bytes = _CUT_BYTES
        self._pieces: list[tuple[list[np.ndarray], list[Any]]] = []  # Columns of keys, and of properties.

    def add(self, records: np.ndarray, rows: list[bytes]) -> None:
        is_owned = records["type"] == self._schema.id
        self._records.append(records := records.compress(is_owned))
        self.size_bytes += records.nbytes
        if self.needs_rows:
            self._rows += (rows := list(compress(rows, is_owned.tobytes())))
            self.size_bytes += sum(map(len, rows))
        if self.size_bytes > self._cut_at_bytes:
            self._cut()

    def chunk(self) -> Chunk | None:
        self._cut()
        if not self._pieces:
            return None
        keys, properties = (zip(*each) for each in zip(*self._pieces))
        arrays = [Array.of(np.concatenate(pieces)) for pieces in keys]
        arrays[0] = replace(arrays[0], repeats=b"".join([each.data for each in self._repeats]))
        return Chunk(self._schema.name, arrays, list(map(_joined, self._fields, properties)))

    def _cut(self) -> None:
        """Turn what has gathered into columns. It is enough to pay for calls to NumPy, and little enough for a turn."""
        if not self._records:
            return
        data, codec = self._data, self._data.rows[self._schema.id]
        records = np.frombuffer(b"".join([each.view(np.uint8).data for each in self._records]), self._records[0].dtype)
        rows = self._rows
        self._records, self._rows, self._cut_at_bytes = [], [], self.size_bytes + _CUT_BYTES
        if len(records) and data.expires(self._schema.id):
            is_live = codec.are_live(records["row"], self._now)
            records, rows = records.compress(is_live), list(compress(rows, is_live.tobytes()))
        if len(records):
            ends = [self._sources(records["near"]), records["far"]] if self._schema.is_edge else [records["near"]]
            keys = list(map(data.keys.vid_array, ends))
            if self._with_ranks:
                keys.append(data.keys.rank_array(records["rank"]))
            properties = [
                codec.numbers(field, records["row"]) if field.type.base in NUMBER_TYPES else codec.values(field, rows)
                for field in self._fields
            ]
            self._pieces.append((keys, properties))

    def _sources(self, nears: np.ndarray) -> np.ndarray:
        """Each once. The lengths of their runs are noted."""
        firsts = np.flatnonzero(np.concatenate(([True], nears[1:] != nears[:-1])))
        self._repeats.append(np.diff(firsts, append=len(nears)).astype(_REPEATS))
        return nears[firsts]


def _joined(field: Field, pieces: Sequence[Any]) -> Array | Column:
    if field.type.base in NUMBER_TYPES:
        return Array.of(*map(np.concatenate, zip(*pieces)))
    return list(chain.from_iterable(pieces))
