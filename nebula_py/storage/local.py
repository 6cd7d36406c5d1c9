"""Storage in this process: the spaces of one data directory, under one cache budget."""

import time
from collections.abc import Callable, Collection
from contextlib import ExitStack, suppress

import gevent
import structlog

from nebula_py.kv.directory import DataDirectory
from nebula_py.kv.options import rocksdb_options
from nebula_py.kv.reader import KvError
from nebula_py.runtime.errors import SpaceNotFoundError, StartupError
from nebula_py.runtime.flags import Flags
from nebula_py.schema.catalog import Space
from nebula_py.storage.cache import CacheBudget
from nebula_py.storage.interface import Query
from nebula_py.storage.pacing import paced
from nebula_py.storage.store import LocalSpaceStore

_log = structlog.get_logger()


class LocalStorage:
    is_remote = False

    def __init__(self, flags: Flags, clock: Callable[[], float] = time.time) -> None:
        """Takes hold of the data directory, or raises StartupError. `clock` gives the seconds that TTL goes by."""
        rocksdb_options(flags)  # A bad flag should stop the start, not the first statement.
        self._directory = DataDirectory(flags.data_path)
        self._lock = self._directory.lock("storaged")
        try:
            for space_id in self._directory.space_ids():
                self._directory.check_format(space_id)
        except StartupError:
            self._lock.close()
            raise
        self._directory.finish_removals()
        self._flags = flags
        self._clock = clock
        self.budget = CacheBudget(flags.storage_cache_mb << 20)
        self._stores: dict[int, LocalSpaceStore] = {}
        self._dropped: set[int] = set()
        self._is_closing = False
        self._reclaimer = gevent.spawn(self._reclaim_expired_rows)

    def space(self, space: Space, query: Query | None = None) -> LocalSpaceStore:
        store = self._stores.get(space.id)
        if store is None:
            store = self._stores[space.id] = self._open(space)
        elif space.version > store.version:
            store.adopt(space)
        return store

    def open_stores(self) -> list[LocalSpaceStore]:
        return list(self._stores.values())

    def drop_space(self, space_id: int) -> None:
        self._dropped.add(space_id)
        if store := self._stores.pop(space_id, None):
            with suppress(KvError):  # A full disk must not keep the space from going.
                store.close()
        self._directory.remove(space_id)

    def keep_only_spaces(self, space_ids: Collection[int]) -> None:
        for space_id in self._directory.space_ids():
            if space_id not in space_ids:
                _log.info("removing the data of a dropped space", space_id=space_id)
                self.drop_space(space_id)

    def checkpoint(self, spaces: Collection[Space], data_path: str) -> None:
        for space in spaces:
            self.space(space).checkpoint(data_path)

    def close(self) -> None:
        self._reclaimer.kill()
        self._is_closing = True
        with ExitStack() as stack:  # One space's failure must not leave the others open.
            stack.callback(self._lock.close)
            while self._stores:
                stack.callback(self._stores.popitem()[1].close)

    def _open(self, space: Space) -> LocalSpaceStore:
        if space.id in self._dropped:
            raise SpaceNotFoundError(f"SpaceName `{space.name}`")
        if self._is_closing:
            raise KvError("The server is stopping.")
        try:
            return LocalSpaceStore(self._flags, space, self.budget, self._clock)
        except StartupError as error:
            raise KvError(str(error)) from None

    def _reclaim_expired_rows(self) -> None:
        while True:
            gevent.sleep(self._flags.ttl_reclaim_interval_secs)
            for space_id, store in list(self._stores.items()):
                try:
                    for _ in paced(store.reclaim_expired()):
                        pass
                except KvError as error:
                    _log.warning("expired rows were not reclaimed", space_id=space_id, cause=str(error))
