"""A space's data in this process."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from typing import Any, Final

import gevent
from gevent.event import Event
from msgspec import msgpack

from nebula_py.kv.disk import check_room
from nebula_py.kv.engine import Batch
from nebula_py.kv.reader import KeyRange
from nebula_py.runtime import stats
from nebula_py.runtime.flags import Flags
from nebula_py.runtime.threads import in_thread
from nebula_py.schema.catalog import Index, Schema, Space
from nebula_py.storage import ingestion, scans, staging, state_machine, sweepers, writes
from nebula_py.storage.cache import CacheBudget
from nebula_py.storage.census import CensusTaker
from nebula_py.storage.columns import ColumnPage, ColumnScan
from nebula_py.storage.commands import Command, PutAbsentRows, PutRows, SwapRows
from nebula_py.storage.data import SpaceData
from nebula_py.storage.index_keys import ranges_of_other_indexes
from nebula_py.storage.interface import Census, IndexRange, SpaceStats
from nebula_py.storage.journal import Cleared, Journal
from nebula_py.storage.keys import CLEARED_KINDS, EDGE, TAG, kind_range
from nebula_py.storage.pacing import paced
from nebula_py.storage.purpose import Purpose
from nebula_py.storage.reader import CachedReader
from nebula_py.storage.runs import Run, in_edge_runs, joined_runs, rounds, sorted_last
from nebula_py.storage.seeks import CachedSeeks
from nebula_py.values.model import Column, EdgeKey, Vid

_GET_NEIGHBORS, _GET_PROP = stats.OPERATIONS["get_neighbors"], stats.OPERATIONS["get_prop"]
_ROWS_PER_BATCH: Final = 1024  # Of a run that is not written to a file.
_POLL_SECS: Final = 0.02


class SpaceReader(CachedReader):
    """The reads of a `SpaceStore`, over whichever parts are here."""

    def __init__(self, data: SpaceData, budget: CacheBudget) -> None:
        super().__init__(data, budget)
        self.version = data.space.version
        self.journal = Journal(data)
        self.unfilled_parts: set[int] = set()  # Replicas that have only some of a Raft snapshot.
        self._census_taker = CensusTaker(data)

    def adopt(self, space: Space) -> None:
        for schema in self._data.adopt(space):
            self.forget_schema(schema)
        self.version = space.version

    def close(self) -> None:
        self.cache.close()
        self._data.kv.close()

    def scan_vertices(self, tag: Schema | None) -> Iterator[list[Vid]]:
        if tag is None:
            return scans.scan_all_vertices(self._data)
        return scans.SchemaRows(self._data, tag).whole()

    def scan_edges(self, edge: Schema) -> Iterator[list[EdgeKey]]:
        return scans.SchemaRows(self._data, edge).whole()

    def scan_index(self, index: Index, ranges: Sequence[IndexRange]) -> Iterator[Column]:
        return scans.IndexEntries(self, index, ranges).whole()

    def read_columns(self, scan: ColumnScan) -> ColumnPage:
        operation = stats.OPERATIONS["scan_edge" if scan.kind == EDGE else "scan_vertex"]
        return operation.run(sweepers.read_page, self._data, scan)

    def census(self, parts_held: Sequence[int] = ()) -> Census:
        return self._census_taker.census(parts_held or range(1, self._data.keys.partition_num + 1))

    def count(self, parts: Collection[int] | None = None) -> Iterator[SpaceStats]:
        return scans.count_rows(self._data, parts)


class LocalSpaceStore(SpaceReader, writes.CommandWriter):
    """A space whose parts are all here, and nowhere else. See `SpaceStore` for what each method promises."""

    def __init__(self, flags: Flags, space: Space, budget: CacheBudget, clock: Callable[[], float]) -> None:
        super().__init__(SpaceData(flags, space, clock), budget)
        self._codec = self._data
        self._seeks = CachedSeeks(self, self._data, self.cache)
        self._reserved: dict[int, Event] = {}  # By owner. See `_reserving`.
        self._remove_dropped_indexes()

    def adopt(self, space: Space) -> None:
        old_indexes = self._data.indexes.keys()
        super().adopt(space)
        if old_indexes - self._data.indexes.keys():
            self._remove_dropped_indexes()

    # On a storaged, it is the requests that are counted.
    get_neighbors = _GET_NEIGHBORS.counting(SpaceReader.get_neighbors)
    view_neighbors = _GET_NEIGHBORS.counting(SpaceReader.view_neighbors)
    has_tag = _GET_PROP.counting(SpaceReader.has_tag)
    tag_values = edge_values = _GET_PROP.counting(SpaceReader.tag_values)
    tag_rows = edge_rows = _GET_PROP.counting(SpaceReader.tag_rows)
    rows_of_tags = _GET_PROP.counting(SpaceReader.rows_of_tags)

    def scan_vertices(self, tag: Schema | None) -> Iterator[list[Vid]]:
        return stats.OPERATIONS["scan_vertex"].paging(super().scan_vertices(tag))

    def scan_edges(self, edge: Schema) -> Iterator[list[EdgeKey]]:
        return stats.OPERATIONS["scan_edge"].paging(super().scan_edges(edge))

    def scan_index(self, index: Index, ranges: Sequence[IndexRange]) -> Iterator[Column]:
        return stats.OPERATIONS["lookup"].paging(super().scan_index(index, ranges))

    def seek_index(self, index: Index, schema: Schema, values: Column) -> list[Sequence[Any]]:
        return self._seeks.seek(index, schema, values)

    def clear(self) -> None:
        self._data.space.check_writable()
        batch = self._data.kv.new_batch()
        self.journal.stage([Cleared(tuple(range(1, self._data.space.partition_num + 1)))], batch)
        self._delete_ranges(map(kind_range, CLEARED_KINDS), batch)
        self.cache.clear()
        self._data.kv.sync()

    def load(self, runs: Sequence[Run]) -> None:
        self._check_writable()
        Purpose.of_runs(runs).carry_out(lambda: self._load(runs))

    def stage(self, runs: Sequence[Run]) -> None:
        self._check_writable()
        for shares in paced(rounds(runs)):
            stamp, batch = staging.new_stamp(), self._data.kv.new_batch()
            batch.put_many((staging.staged_key(part, stamp) for part in shares), map(msgpack.encode, shares.values()))
            self._data.kv.write(batch)
        self._data.kv.sync()

    def ingest(self) -> Iterator[None]:
        kv = self._data.kv
        for stamp, shares in staging.staged_rounds(kv, range(1, self._data.space.partition_num + 1)):
            self.load(joined_runs(run for share in shares.values() for run in share))
            batch = kv.new_batch()
            batch.delete_many(staging.staged_key(part, stamp) for part in shares)
            kv.write(batch)
            kv.sync()
            yield

    def flush(self) -> None:
        self._data.kv.flush()

    def checkpoint(self, data_path: str) -> None:
        self._data.kv.checkpoint(data_path)

    def compact(self) -> Iterator[None]:
        yield from self._work_through(writes.reclaiming(self._data, (TAG, EDGE)))
        self._data.kv.compact()

    def reclaim_expired(self) -> Iterator[None]:
        """The part of `compact` that a space with a TTL needs regularly. RocksDB's own compaction does the rest."""
        return self._work_through(writes.reclaiming(self._data, self._data.kinds_that_expire()))

    def rebuild_index(self, index: Index) -> Iterator[None]:
        yield from self._work_through(writes.indexing(self._data, index))
        self._data.kv.sync()

    def _commit(self, commands: Sequence[Command]) -> Collection[int]:
        self._data.space.check_writable()
        return Purpose.of(commands).carry_out(lambda: self._write(commands))

    def _write(self, commands: Sequence[Command]) -> Collection[int]:
        check_room(self._data.flags.data_path, self._data.flags.minimum_reserved_bytes)
        if self._reserved:
            self._await_turn([each.owner for each in commands if isinstance(each, PutRows | PutAbsentRows | SwapRows)])
        if not self._apply(commands):
            return range(1, self._data.space.partition_num + 1)
        self._data.kv.sync()
        return ()

    def _check_writable(self) -> None:
        self._data.space.check_writable()
        check_room(self._data.flags.data_path, self._data.flags.minimum_reserved_bytes)

    def _load(self, runs: Sequence[Run]) -> None:
        if not (ingestion.suits_files(runs, self.journal) and self._load_by_files(runs)):
            for start in paced(range(0, len(runs[0].rows), _ROWS_PER_BATCH)):
                self._await_turn([run.owner for run in runs])
                self._apply([run.between(start, start + _ROWS_PER_BATCH).as_command() for run in runs])
            self._data.kv.sync()

    def _load_by_files(self, runs: Sequence[Run]) -> bool:
        """False if the catalog changed or a listener came while they were written."""
        data, owners = self._data, [run.owner for run in runs]
        while data.kv.is_crowded():
            gevent.sleep(_POLL_SECS)
        halves = [*runs, *in_thread(in_edge_runs, data.keys, runs)]
        with self._reserving(owners), closing(data.kv.new_files()) as files:
            version = self.version
            for _ in paced(ingestion.write_files(data, halves, files, partial(in_thread, sorted_last))):
                pass
            data.kv.flush()  # Or RocksDB might, while all other clients wait.
            if self.version != version or not ingestion.suits_files(runs, self.journal):
                return False
            ingestion.ingest(self, halves, files)
        return True

    @contextmanager
    def _reserving(self, owners: Sequence[int]) -> Iterator[None]:
        """A file deletes the index entries of the rows that it replaces, so others must wait to put such rows."""
        self._await_turn(owners)
        indexed, is_over = list(filter(self._data.indexes_of, owners)), Event()
        self._reserved.update(dict.fromkeys(indexed, is_over))
        try:
            yield
        finally:
            for owner in indexed:
                del self._reserved[owner]
            is_over.set()

    def _await_turn(self, owners: Sequence[int]) -> None:
        while reserved := self._reserved.keys() & owners:
            self._reserved[reserved.pop()].wait()

    def _stored_keys(self, prefixes: list[bytes]) -> list[bytes]:
        return self._data.keys_under(prefixes)

    def _work_through(self, commands: Iterable[Command]) -> Iterator[None]:
        for command in commands:
            if command.keys:
                self._apply([command])
            yield

    def _apply(self, commands: Sequence[Command]) -> bool:
        """Both halves of each edge go into the one batch."""
        changes = state_machine.decide(self._data, commands, self._data.now())
        if changes:
            changes += state_machine.in_edge_changes(self._data, changes)
            batch = self._data.kv.new_batch()
            state_machine.stage(self._data, changes, batch)
            self.journal.stage_changes(changes, batch)
            self._seeks.forget_before(changes)
            state_machine.write(self, batch, changes)
        return changes is not None

    def _remove_dropped_indexes(self) -> None:
        if ranges := ranges_of_other_indexes(self._data.kv, self._data.indexes.keys()):
            self._delete_ranges(ranges, self._data.kv.new_batch())

    def _delete_ranges(self, ranges: Iterable[KeyRange], batch: Batch) -> None:
        for start, stop in ranges:
            batch.delete_range(start, stop)
        self._data.kv.write(batch)
