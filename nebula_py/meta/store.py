"""Meta's state in RocksDB, one record to a key.

    key     [table, key in the table], such as ["spaces", name] or ["jobs", id]; see `meta.tables`
    value   the record

Both are in the form of `meta.codec`. The directory's format version covers them.
"""

from collections.abc import Iterable

from nebula_py.kv.directory import META_SPACE_ID
from nebula_py.kv.engine import Batch, KvEngine
from nebula_py.kv.reader import KvError
from nebula_py.meta.codec import decode, encode
from nebula_py.meta.tables import Delta, Tables, difference, patched
from nebula_py.runtime.errors import StartupError
from nebula_py.runtime.flags import Flags


class StateStore:
    def __init__(self, flags: Flags) -> None:
        self._engine = KvEngine(flags, META_SPACE_ID)
        try:
            records = [(*decode(key), decode(value)) for key, value in self._engine.items()]
            self.tables = patched({}, Delta(records, []))
        except (KvError, KeyError, TypeError, ValueError) as error:
            self._engine.close()
            raise StartupError(f"the catalog in {flags.data_path} cannot be read: {error!r}") from None

    def write(self, tables: Tables, *more: Delta) -> None:
        """Replace these tables, and change others that `self.tables` need not follow, all at once."""
        batch = Batch()
        for delta in (difference(self.tables, tables), *more):
            batch.delete_many(_keys(delta.deleted))
            batch.put_many(_keys(delta.put), (encode(record) for _, _, record in delta.put))
        self._engine.write(batch)
        self.tables = {**self.tables, **tables}

    def sync(self) -> None:
        self._engine.sync()

    def close(self) -> None:
        self._engine.close()


def _keys(rows: Iterable[tuple[object, ...]]) -> list[bytes]:
    return [encode(list(row[:2])) for row in rows]
