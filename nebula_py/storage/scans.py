"""Reads of all vertices, all edges or an index range. They go to RocksDB, and each sees one snapshot of its keys."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import compress
from operator import itemgetter

from nebula_py.kv.reader import PAGE_LENGTH, KeyRange
from nebula_py.schema.catalog import Index, Schema
from nebula_py.storage.data import SpaceData
from nebula_py.storage.interface import IndexRange, SpaceStats
from nebula_py.storage.keys import EDGE, HEAD_LENGTH, INDEX, TAG, VERTEX, head, kind_range
from nebula_py.storage.pacing import paced
from nebula_py.storage.reader import CachedReader
from nebula_py.values.model import Column, Value, Vid

_ABOVE_ALL_OWNERS = b"\xff" * 32
_head_of = itemgetter(slice(HEAD_LENGTH))


class KeyScan(ABC):
    """Some ranges of keys in each part, and the VIDs or edge keys that they stand for."""

    kind: int
    with_values = False

    def __init__(self, data: SpaceData) -> None:
        self._data = data
        # What follows the kind and the part. A VID of all 0xFF is below the bound, which is longer than its owner.
        self.ranges: Sequence[KeyRange] = [(b"", b"\xff" * data.keys.vid_length + _ABOVE_ALL_OWNERS)]

    def whole(self) -> Iterator[Column]:
        for keys, rows in self._data.kv.scan([kind_range(self.kind)], with_values=self.with_values):
            yield self._found(keys, rows)

    def over(self, parts: Collection[int] | None) -> Iterator[Column]:
        """These parts or, given none, all that are here."""
        heads = [head(self.kind, part) for part in parts or ()]
        return self.whole() if parts is None else self.resumed(dict(zip(heads, heads)))

    def resumed(self, starts: dict[bytes, bytes]) -> Iterator[Column]:
        """Only some parts: `starts` has the key to go on at for each head. At every yield it holds what is left."""
        own = [each for each in starts if each[0] == self.kind]
        fresh, step = [each for each in own if starts[each] == each], max(PAGE_LENGTH // (len(self.ranges) or 1), 1)
        for begun in [each for each in own if starts[each] != each]:
            least = starts[begun][HEAD_LENGTH:]
            ranges = [(max(start, least), stop) for start, stop in self.ranges if least < stop]
            yield from self._under([begun], ranges, starts)
        for position in range(0, len(fresh), step):
            yield from self._under(fresh[position : position + step], self.ranges, starts)

    def _under(self, heads: list[bytes], ranges: Sequence[KeyRange], starts: dict[bytes, bytes]) -> Iterator[Column]:
        current: list[bytes] = []
        for keys, rows in paced(self._data.kv.scan(ranges, under=heads, with_values=self.with_values)):
            if keys:
                found = self._found(keys, rows)
                *passed, last = dict.fromkeys([*current, *map(_head_of, keys)])
                for each in passed:
                    del starts[each]
                current, starts[last] = [last], self._next_after(keys[-1])
                yield found
        for each in heads:
            starts.pop(each, None)
        yield []

    def _next_after(self, key: bytes) -> bytes:
        return key + b"\0"

    @abstractmethod
    def _found(self, keys: list[bytes], rows: list[bytes]) -> Column: ...


class SchemaRows(KeyScan):
    """The live rows of a tag, or the out-halves of an edge type."""

    def __init__(self, data: SpaceData, schema: Schema) -> None:
        super().__init__(data)
        self.kind = EDGE if schema.is_edge else TAG
        self.with_values = data.expires(schema.id)
        self._schema = schema

    def _found(self, keys: list[bytes], rows: list[bytes]) -> Column:
        data = self._data
        is_owned = [owner == self._schema.id for owner in data.keys.owners(keys)]
        owned = list(compress(keys, is_owned))
        if self.with_values:
            owned = list(compress(owned, data.rows[self._schema.id].live(list(compress(rows, is_owned)), data.now())))
        return data.keys.edges(owned) if self._schema.is_edge else data.keys.vids(owned)


class TaggedVertices(KeyScan):
    """The vertices with a live tag, but for those that `MarkedVertices` gives."""

    kind = TAG
    with_values = True
    _last_vid: Vid | None = None  # A vertex's tags lie side by side, but may straddle two pages.

    def _found(self, keys: list[bytes], rows: list[bytes]) -> Column:
        data, now = self._data, self._data.now()
        live = [key for key, last in zip(keys, data.deadlines(keys, rows)) if now <= last]
        vids = [vid for vid in dict.fromkeys(data.keys.vids(live)) if vid != self._last_vid]
        self._last_vid = vids[-1] if vids else self._last_vid
        if not data.flags.graph_use_vertex_key:
            return vids
        markers = data.kv.multi_get(data.keys.vertex_prefixes(VERTEX, vids))
        return [vid for vid, marker in zip(vids, markers) if marker is None]

    def _next_after(self, key: bytes) -> bytes:
        is_given = self._data.keys.vids([key]) == [self._last_vid]
        return key[: self._data.keys.vid_end] + _ABOVE_ALL_OWNERS if is_given else super()._next_after(key)


class MarkedVertices(KeyScan):
    kind = VERTEX

    def _found(self, keys: list[bytes], rows: list[bytes]) -> Column:
        return self._data.keys.vids(keys) if self._data.flags.graph_use_vertex_key else []


class IndexEntries(KeyScan):
    kind = INDEX

    def __init__(self, reader: CachedReader, index: Index, ranges: Sequence[IndexRange]) -> None:
        super().__init__(reader.data)
        self._reader = reader
        self._codec = reader.data.index_codec(index)
        self.ranges = self._codec.key_ranges(ranges)
        self._seen: set[Value] = set()

    def whole(self) -> Iterator[Column]:
        for keys, rows in self._data.kv.scan(self.ranges, under=self._data.keys.index_heads):
            yield self._found(keys, rows)

    def _found(self, keys: list[bytes], rows: list[bytes]) -> Column:
        found, schema_id = self._codec.targets(keys), self._codec.index.schema_id
        if self._codec.is_spatial:
            found = [each for each in dict.fromkeys(found) if each not in self._seen]
            self._seen.update(found)
        if self._data.expires(schema_id):
            found = list(compress(found, self._reader.has_rows(self._data.rows[schema_id].schema, found)))
        return found


class _LiveOwners(KeyScan):
    """The tag or edge type of each live row, an edge's only once."""

    with_values = True

    def __init__(self, data: SpaceData, kind: int) -> None:
        super().__init__(data)
        self.kind = kind

    def _found(self, keys: list[bytes], rows: list[bytes]) -> Column:
        data, now = self._data, self._data.now()
        lasts = data.deadlines(keys, rows)
        return [owner for owner, last in zip(data.keys.owners(keys), lasts) if owner > 0 and now <= last]


def scan_all_vertices(data: SpaceData, parts: Collection[int] | None = None) -> Iterator[list[Vid]]:
    yield from TaggedVertices(data).over(parts)
    if data.flags.graph_use_vertex_key:
        yield from MarkedVertices(data).over(parts)


def count_rows(data: SpaceData, parts: Collection[int] | None) -> Iterator[SpaceStats]:
    vertices = 0
    rows = Counter(dict.fromkeys(data.space.schemas_by_id, 0))
    for kind in (TAG, EDGE):
        for owners in _LiveOwners(data, kind).over(parts):
            rows.update(owners)
            yield SpaceStats(vertices, dict(rows))
    for vids in scan_all_vertices(data, parts):
        vertices += len(vids)
        yield SpaceStats(vertices, dict(rows))
    yield SpaceStats(vertices, dict(rows))
