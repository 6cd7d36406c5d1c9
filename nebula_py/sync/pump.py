"""Writes one stream of a drainer's log to its space, as a client of the secondary's storage."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from typing import Final

import gevent
import structlog
from gevent.event import Event

from nebula_py.meta.changes.jobs import QueueJob
from nebula_py.meta.client import MetaClient
from nebula_py.meta.state import JobCommand
from nebula_py.meta.sync import CATALOG_PART
from nebula_py.runtime.errors import ExecutionError
from nebula_py.schema.catalog import Index, Space
from nebula_py.storage.keys import EDGE, TAG, VERTEX, head, part_of
from nebula_py.storage.remote.storage import RemoteStorage
from nebula_py.storage.replicated.steps import Ticket
from nebula_py.sync.calls import Progress, Shipment
from nebula_py.sync.log import Stream
from nebula_py.sync.rekeying import Rekeying
from nebula_py.sync.trouble import Trouble

_log = structlog.get_logger()

_ROWS_PER_WRITE: Final = 8192
_BYTES_PER_WRITE: Final = 4 << 20
_PATIENCE_SECS: Final = 5.0


@dataclass(slots=True)
class _Sweep:
    """A walk over the secondary's keys, which deletes those that the copies of some parts did not have.

    Deleting last, where one could have begun by clearing, keeps the secondary usable throughout.
    """

    their_parts: set[int]
    starts: list[bytes]  # Where to go on, for each kind of key in each part that is left.


class Pump:
    def __init__(self, stream: Stream, space_id: int, meta: MetaClient, storage: RemoteStorage) -> None:
        self.stream = stream
        self._space_id = space_id
        self._meta = meta
        self._storage = storage
        # Tickets rise over restarts too, so a part ignores a write that the network has held back behind later ones.
        self._serials = count(stream.standing.starts << 40)
        self._sweep: _Sweep | None = None
        self._rebuilds_queued_at: dict[int, float] = {}
        self._has_news = Event()
        self._trouble = Trouble("rows cannot be written", space_id=space_id)
        self._greenlet = gevent.spawn(self._run)

    def wake(self) -> None:
        self._has_news.set()

    def close(self) -> None:
        self._greenlet.kill()

    def progress(self) -> dict[int, Progress]:
        """A copy that is not yet complete counts as one more entry, and so does an index that is to be rebuilt."""
        stream, standing, ms_behind = self.stream, self.stream.standing, self.stream.ms_behind
        by_part = {
            part: Progress(
                not self._trouble.cause,
                stream.backlog[part] + (part in standing.copying or part in standing.unswept),
                ms_behind if stream.backlog[part] else 0,
            )
            for part in standing.heard_of
        }
        return {CATALOG_PART: Progress(not self._trouble.cause, len(self._unbuilt_indexes()), 0), **by_part}

    def _run(self) -> None:
        while True:
            self._has_news.clear()
            if self._trouble.attempt(self._take_turn) is False:
                self._has_news.wait(_PATIENCE_SECS)

    def _take_turn(self) -> bool:
        """Whether there may be more to do."""
        state = self._meta.state
        space, drainage = state.space_with_id(self._space_id), state.drainages.get(self._space_id)
        if drainage is None or drainage.original is None:
            return False
        self._rebuild_indexes(space)
        rekeying = Rekeying(drainage.original, space, drainage.own_ids)
        has_written = self._write_shipments(space, drainage.original.version, rekeying)
        return self._sweep_on(space, rekeying) or has_written

    def _write_shipments(self, space: Space, adopted_version: int, rekeying: Rekeying) -> bool:
        rows: dict[bytes, bytes | None] = {}
        taken: list[tuple[Shipment, dict[bytes, int]]] = []
        size_bytes = 0
        for shipment in self.stream.pending():
            if shipment.version > adopted_version:
                if taken:
                    break
                self._await_catalog(shipment.version)
                return True
            their_keys, put = list(shipment.rows), {}
            for key, theirs, row in zip(rekeying.own_keys(their_keys), their_keys, shipment.rows.values()):
                if key:
                    rows[key] = row
                    if row is not None:
                        put[key] = part_of(theirs)
                        size_bytes += len(row)
            taken.append((shipment, put))
            if len(rows) >= _ROWS_PER_WRITE or size_bytes >= _BYTES_PER_WRITE or len(taken) >= _ROWS_PER_WRITE:
                break
        if taken:
            self._write(space, rekeying, rows)
            self.stream.remove(taken)
            if self._sweep:
                self._sweep.their_parts.difference_update(part for shipment, _ in taken for part in shipment.begun)
        return bool(taken)

    def _await_catalog(self, version: int) -> None:
        if not self._has_news.wait(_PATIENCE_SECS):
            raise ExecutionError(f"They need version {version} of the schemas, which the meta listener has not sent.")

    def _sweep_on(self, space: Space, rekeying: Rekeying) -> bool:
        if self._sweep is None:
            if not (parts := set(self.stream.standing.unswept)):
                return False
            self._sweep = _Sweep(parts, _first_keys(rekeying.own_parts(parts)))
        sweep = self._sweep
        keys = self._storage.space(space).keys_from(sweep.starts[-1])
        suspects = {key: part for key, part in rekeying.their_parts(keys).items() if part in sweep.their_parts}
        self._write(space, rekeying, dict.fromkeys(self.stream.unmarked(suspects)))
        if keys:
            sweep.starts[-1] = keys[-1] + b"\0"
        elif len(sweep.starts) > 1:
            sweep.starts.pop()
        else:
            self.stream.note_swept(sweep.their_parts)
            self._sweep = None
            _log.info("the copy of some parts is complete", space=space.name, parts=sorted(sweep.their_parts))
        return True

    def _write(self, space: Space, rekeying: Rekeying, rows: dict[bytes, bytes | None]) -> None:
        if rows:
            ticket = Ticket(self.stream.standing.id, next(self._serials))
            self._storage.space(space).commit_with(ticket, rekeying.commands(rows), ignores_read_only=True)

    def _unbuilt_indexes(self) -> list[Index]:
        """Those that have every row on the primary, and not yet here."""
        state = self._meta.state
        drainage, indexes = state.drainages.get(self._space_id), state.space_with_id(self._space_id).indexes
        theirs = drainage.original.indexes.values() if drainage and drainage.original else ()
        return [indexes[each.name] for each in theirs if each.complete and not indexes[each.name].complete]

    def _rebuild_indexes(self, space: Space) -> None:
        """A job that fails is queued again."""
        for index in self._unbuilt_indexes():
            command, queued_at = JobCommand.to_rebuild(index.is_edge), self._rebuilds_queued_at.get(index.id)
            is_pending = any(
                job.status.is_pending and job.index_names == (index.name,) for job in self._meta.state.jobs_in(space.id)
            )
            if not is_pending and (queued_at is None or time.monotonic() > queued_at + _PATIENCE_SECS):
                self._meta.commit(QueueJob(space.id, command, (index.name,), forget_before=0))
                self._rebuilds_queued_at[index.id] = time.monotonic()


def _first_keys(parts: Iterable[int]) -> list[bytes]:
    return [head(kind, part) for part in parts for kind in (TAG, EDGE, VERTEX)]
