"""One space's RocksDB, with the newest schemas that say what its bytes mean."""

from collections.abc import Callable, Sequence
from math import inf
from typing import Any

from nebula_py.kv.engine import KeyValues, KvEngine
from nebula_py.kv.reader import KvError
from nebula_py.runtime.flags import Flags
from nebula_py.schema.catalog import Index, Schema, Space
from nebula_py.storage.index_keys import IndexCodec
from nebula_py.storage.keys import EDGE, TAG, KeyCodec
from nebula_py.storage.rows import RowCodec, row_codec


class SpaceCodec:
    """How one version of a space lays out its keys, rows and index entries."""

    def __init__(self, flags: Flags, space: Space) -> None:
        self.flags = flags
        self.keys = KeyCodec(space)
        self.rows: dict[int, RowCodec] = {}  # Dropped schemas stay, for the queries that still use them.
        self.adopt(space)

    def adopt(self, space: Space) -> list[Schema]:
        """Take up a newer catalog. Returns the schemas whose stored rows now read differently."""
        changed = [codec.schema for schema_id, codec in self.rows.items() if _differs(codec.schema, space)]
        for schema in space.schemas_by_id.values():
            if schema.id not in self.rows or _differs(self.rows[schema.id].schema, space):
                self.rows[schema.id] = row_codec(schema)
        self.space = space
        self.expiring = frozenset(schema_id for schema_id, codec in self.rows.items() if codec.expires)
        self.indexes = {
            index.id: IndexCodec(index, self.rows[index.schema_id], self.keys) for index in space.indexes.values()
        }
        return changed

    def row_keys(self, schema: Schema, keys: Sequence[Any]) -> list[bytes]:
        """The stored keys for the VIDs of a tag or the keys of an edge type."""
        return self.keys.edge_keys(keys) if schema.is_edge else self.keys.owned_prefixes(TAG, schema.id, keys)

    def index_codec(self, index: Index) -> IndexCodec:
        if index.id not in self.indexes:
            raise KvError("Index not found.", cure=f"`{index.name}` was dropped.")
        return self.indexes[index.id]

    def indexes_of(self, owner: int) -> list[IndexCodec]:
        """An edge is indexed once, beside its out-half, so a negative owner has none."""
        return [codec for codec in self.indexes.values() if codec.index.schema_id == owner]

    def expires(self, owner: int) -> bool:
        return abs(owner) in self.expiring

    def deadlines(self, keys: list[bytes], rows: list[bytes]) -> list[float]:
        """The last moment at which each tag or edge row is alive. Those of dropped schemas never are."""
        owners = list(map(abs, self.keys.owners(keys)))
        schemas = self.space.schemas_by_id
        deadlines = [inf if owner in schemas else -inf for owner in owners]
        for owner in filter(self.expires, schemas.keys() & owners):
            positions = [position for position, each in enumerate(owners) if each == owner]
            for position, last in zip(positions, self.rows[owner].deadlines([rows[each] for each in positions])):
                if last is not None:
                    deadlines[position] = last
        return deadlines

    def dead_keys(self, keys: list[bytes], rows: list[bytes], now: int) -> list[bytes]:
        return [key for key, last in zip(keys, self.deadlines(keys, rows)) if last < now]


class SpaceData(SpaceCodec):
    def __init__(self, flags: Flags, space: Space, clock: Callable[[], float], kv: KeyValues | None = None) -> None:
        """Without `kv`, it opens the space's RocksDB under `flags.data_path`."""
        super().__init__(flags, space)
        self.kv = kv or KvEngine(flags, space.id, prefix_length=self.keys.vid_end)
        self._clock = clock

    def as_of(self, space: Space) -> "SpaceData":
        """The same data, under exactly this version of the catalog."""
        return SpaceData(self.flags, space, self._clock, self.kv)

    def now(self) -> int:
        """The time in the unit of TTL columns."""
        return int(self._clock() * (1000 if self.flags.ttl_use_ms else 1))

    def kinds_that_expire(self) -> set[int]:
        return {EDGE if each.is_edge else TAG for each in self.space.schemas_by_id.values() if self.expires(each.id)}

    def keys_under(self, prefixes: list[bytes]) -> list[bytes]:
        return [key for _, (keys, _) in self.kv.scan_prefixes(prefixes) for key in keys]


def _differs(known: Schema, space: Space) -> bool:
    latest = space.schemas_by_id.get(known.id)
    return (
        latest is None
        or len(latest.versions) != len(known.versions)
        or (latest.ttl_field, latest.ttl_duration) != (known.ttl_field, known.ttl_duration)
    )
