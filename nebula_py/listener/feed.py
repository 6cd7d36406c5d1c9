"""Feeds one consumer from a space's journal, in a greenlet of its own, so that no write ever waits for it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import compress
from time import monotonic
from typing import Final

import gevent
import structlog
from gevent.event import Event as Flag
from msgspec.structs import replace

from nebula_py.listener.batches import in_batches
from nebula_py.listener.interface import Consumer, Subscription
from nebula_py.runtime import stats
from nebula_py.runtime.errors import NebulaError
from nebula_py.storage.journal import Cleared, Cursor, Event, SnapshotBegun, SnapshotEnded, is_wanted, puts_of
from nebula_py.storage.keys import EDGE, TAG, VERTEX, part_of, part_range
from nebula_py.storage.pacing import paced
from nebula_py.storage.store import SpaceReader

_log = structlog.get_logger()

_LARGEST_BATCH_BYTES: Final = 4 << 20
_IDLE_SECS: Final = 10.0
_FIRST_RETRY_SECS: Final = 0.1
_LONGEST_RETRY_SECS: Final = 5.0


class Feed:
    def __init__(
        self,
        store: SpaceReader,
        parts: tuple[int, ...],
        subscription: Subscription,
        await_rows: Callable[[Sequence[int]], None],
    ) -> None:
        self._await_rows = await_rows
        self.store = store
        self.parts = parts
        self.subscription = subscription
        self.consumer: Consumer = subscription.consumer()
        self.fault = ""  # Why the last attempt failed, until one succeeds.
        self._names = {"space": store.data.space.name, "consumer": subscription.name}
        self._journal = store.journal
        self._is_in_snapshot = False
        self._is_awaited = Flag()
        self._retry_secs = _FIRST_RETRY_SECS
        self._next_batch_at = 0.0
        cursor = self._journal.cursors.get(subscription.name)
        if cursor is None or (cursor.parts, cursor.owners) != (parts, subscription.owners):
            self._keep(Cursor(self._journal.end, parts, subscription.owners))
        self._target = self._cursor.target if subscription.is_paused else None  # As the consumer last gave it.
        self._greenlet = None if subscription.is_paused else gevent.spawn(self._run)

    @property
    def is_filled(self) -> bool:
        """Whether the consumer is known to need no snapshot."""
        return self._target is not None and self._cursor.target == self._target and not self._is_in_snapshot

    @property
    def lag_entries(self) -> int:
        """A snapshot that is due or under way counts as one."""
        return self._journal.end.entries - self._cursor.position.entries + (not self.is_filled)

    @property
    def lag_secs(self) -> float:
        return self._journal.age_secs(self._cursor.position)

    def catch_up(self, timeout_secs: float) -> None:
        """Wait until the consumer has all that has been written here so far, or fails, or the time is up."""
        end = self._journal.end

        def is_over() -> bool:
            return bool(self.fault) or (self._cursor.position >= end and self.is_filled)

        if not is_over():
            self._is_awaited.set()
            self._journal.moved.wait_until(is_over, timeout_secs)

    def close(self) -> None:
        if self._greenlet:
            self._greenlet.kill()
        self.consumer.close()

    @property
    def _cursor(self) -> Cursor:
        return self._journal.cursors.get(self.subscription.name) or Cursor(self._journal.end, (), None)

    def _keep(self, cursor: Cursor) -> None:
        self._journal.keep_cursor(self.subscription.name, cursor)

    def _run(self) -> None:
        while True:
            try:
                self._follow(self.consumer.open())
            except Exception as error:
                self._note_fault(error)
                gevent.sleep(self._retry_secs)
                self._retry_secs = min(self._retry_secs * 2, _LONGEST_RETRY_SECS)

    def _follow(self, target: str) -> None:
        """Returns once it has been idle for a while."""
        journal, self._target = self._journal, target
        journal.moved.notify()
        while True:
            if self._cursor.target != target:
                self._start_over(target)
            elif self._cursor.position < journal.end:
                self._feed_batch()
            else:
                self._note_success()
                if not journal.moved.wait_until(lambda: self.lag_entries, _IDLE_SECS):
                    return

    def _start_over(self, target: str) -> None:
        self._await_rows(self.parts)
        self._keep(start := replace(self._cursor, position=self._journal.end, target=None))
        self._feed_snapshot(self.parts)
        self._move(start, replace(start, target=target))

    def _feed_batch(self) -> None:
        start, batch_bytes = self._cursor, self.subscription.batch_bytes
        if self._journal.end.size_bytes - start.position.size_bytes < batch_bytes:
            self._is_awaited.wait(max(self._next_batch_at - monotonic(), 0))
        self._is_awaited.clear()
        self._next_batch_at = monotonic() + self.subscription.pause_secs
        events, position = self._journal.read(start.position, batch_bytes)
        if self._cursor is not start:
            return
        batch: list[Event] = []
        for event in filter(None, map(self._narrowed, paced(events))):
            if isinstance(event, SnapshotBegun):
                self._apply(batch)
                self._feed_snapshot(event.parts)
                batch = []
            else:
                batch.append(event)
        self._apply(batch)
        self._move(start, replace(start, position=position))

    def _move(self, start: Cursor, end: Cursor) -> None:
        if self._cursor is start:  # Or else the journal has meanwhile dropped what came next.
            self._keep(end)

    def _feed_snapshot(self, parts: tuple[int, ...]) -> None:
        stats.LISTENER_SNAPSHOTS.value += 1
        self._is_in_snapshot = True
        try:
            while not self.store.unfilled_parts.isdisjoint(parts):  # Or the consumer would forget the missing rows.
                gevent.sleep(_FIRST_RETRY_SECS)
            self._apply(self._snapshot(parts), self.subscription.batch_bytes)
        finally:
            self._is_in_snapshot = False

    def _snapshot(self, parts: tuple[int, ...]) -> Iterator[Event]:
        data, owners = self.store.data, self.subscription.owners
        schemas = [schema for schema in data.space.schemas_by_id.values() if is_wanted(schema.id, owners)]
        kinds = {VERTEX, TAG, EDGE} if owners is None else {EDGE if schema.is_edge else TAG for schema in schemas}
        ranges = [part_range(kind, part) for kind in kinds for part in parts]
        yield SnapshotBegun(parts)
        for keys, rows in paced(data.kv.scan(ranges, with_values=True)):
            yield from puts_of(data, keys, rows, owners)
        yield SnapshotEnded(parts)

    def _narrowed(self, event: Event) -> Event | None:
        """The journal serves all consumers here, and this one may follow fewer parts or owners."""
        if isinstance(event, Cleared | SnapshotBegun | SnapshotEnded):
            parts = tuple(sorted(set(event.parts).intersection(self.parts)))
            return replace(event, parts=parts) if parts else None
        if not is_wanted(event.owner, self.subscription.owners):
            return None
        if len(self.parts) == self.store.data.space.partition_num:
            return event
        is_kept = list(map(set(self.parts).__contains__, map(part_of, event.keys)))
        columns = {name: list(compress(getattr(event, name), is_kept)) for name in event.__struct_fields__[1:]}
        return replace(event, **columns) if any(is_kept) else None

    def _apply(self, events: Iterable[Event], batch_bytes: int = _LARGEST_BATCH_BYTES) -> None:
        for batch in in_batches(events, batch_bytes):
            self.store.data.kv.sync()  # Or a power cut could take back what the consumer keeps.
            self.consumer.apply(self.store.data, batch)
            self._note_success()

    def _note_success(self) -> None:
        if self.fault:
            _log.info("a listener goes on", **self._names)
        self.fault, self._retry_secs = "", _FIRST_RETRY_SECS

    def _note_fault(self, error: Exception) -> None:
        stats.LISTENER_FAULTS.value += 1
        if (fault := str(error) or type(error).__name__) != self.fault:
            bug = None if isinstance(error, NebulaError) else error
            _log.warning("a listener is held up", **self._names, cause=fault, exc_info=bug)
        self.fault = fault
        self._journal.moved.notify()
