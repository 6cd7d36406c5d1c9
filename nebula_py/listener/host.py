"""The feeds of one process: it runs those that meta's state calls for, and says how far they have come."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Final

import gevent
import structlog
from gevent.lock import Semaphore

from nebula_py.kv.reader import KvError
from nebula_py.listener.feed import Feed
from nebula_py.listener.interface import Subscriber, Subscription
from nebula_py.listener.lag import Backlog, ReadBacklog
from nebula_py.listener.sources import Source
from nebula_py.meta.state import ListenerType, MetaState
from nebula_py.rpc.peer import PeerService
from nebula_py.runtime import stats
from nebula_py.runtime.errors import NebulaError
from nebula_py.runtime.flags import Flags
from nebula_py.schema.catalog import Space
from nebula_py.storage.store import SpaceReader

_log = structlog.get_logger()

_TRIM_SECS: Final = 1.0


class ListenerHost:
    def __init__(self, flags: Flags, source: Source, service: PeerService) -> None:
        self._flags = flags
        self._source = source
        self._subscribers: dict[ListenerType, Subscriber] = {}
        self._feeds: dict[tuple[int, str], Feed] = {}  # By space id and name.
        self._subscribed: Collection[tuple[int, str]] | None = None  # Also the feeds that failed to start.
        self._adopting = Semaphore()
        self._trimmer = gevent.spawn(self._trim_journals)
        service.add(ReadBacklog, self._read_backlog)
        stats.LISTENER_LAG.follow_each("space", lambda: self._greatest(lambda feed: feed.lag_entries))
        stats.LISTENER_LAG_SECS.follow_each("space", lambda: self._greatest(lambda feed: feed.lag_secs))

    def add(self, kind: ListenerType, subscriber: Subscriber) -> None:
        self._subscribers[kind] = subscriber

    def feed(self, space_id: int, name: str) -> Feed | None:
        return self._feeds.get((space_id, name))

    def adopt(self, state: MetaState) -> None:
        with self._adopting:
            if self._trimmer.dead:
                return
            wanted = {(space.id, each.name): (space, parts, each) for space, parts, each in self._wanted(state)}
            for key, feed in list(self._feeds.items()):
                if key not in wanted or wanted[key][1:] != (feed.parts, feed.subscription):
                    self._feeds.pop(key).close()
                    if key not in wanted:
                        with suppress(KvError):  # Its space may have been dropped.
                            feed.store.journal.keep_cursor(feed.subscription.name, None)
            self._source.adopt(state)
            self._subscribed = wanted.keys()
            for key, (space, parts, subscription) in wanted.items():
                if key not in self._feeds:
                    self._start(space, parts, subscription)

    def close(self) -> None:
        self._trimmer.kill()
        with self._adopting:
            while self._feeds:
                self._feeds.popitem()[1].close()

    def _wanted(self, state: MetaState) -> Iterator[tuple[Space, tuple[int, ...], Subscription]]:
        for space in state.catalog.spaces.values():
            for kind, subscriber in self._subscribers.items():
                if parts := self._source.parts(state, space, kind):
                    yield from ((space, parts, each) for each in subscriber(state, space, parts))

    def _start(self, space: Space, parts: tuple[int, ...], subscription: Subscription) -> None:
        try:
            feed = Feed(self._source.store(space), parts, subscription, partial(self._source.await_rows, space))
        except KvError as error:  # Other spaces can do without it, and the next state tries again.
            _log.error("a listener cannot start", space=space.name, consumer=subscription.name, cause=str(error))
        else:
            self._feeds[space.id, subscription.name] = feed

    def _drop_idle_cursors(self, store: SpaceReader) -> None:
        """Those whose subscriptions ended while this process was down."""
        for name in list(store.journal.cursors):
            if self._subscribed is not None and (store.data.space.id, name) not in self._subscribed:
                store.journal.keep_cursor(name, None)

    def _read_backlog(self, call: ReadBacklog) -> Backlog:
        feeds = [
            feed
            for (space_id, _), feed in self._feeds.items()
            if space_id == call.space_id and feed.subscription.type.name == call.type_name
        ]
        return Backlog(
            max((feed.lag_entries for feed in feeds), default=0),
            max((feed.lag_secs for feed in feeds), default=0.0),
            max((feed.fault for feed in feeds), default=""),
        )

    def _greatest(self, measure: Callable[[Feed], float]) -> Mapping[str, float]:
        return dict(sorted((feed.store.data.space.name, measure(feed)) for feed in self._feeds.values()))

    def _trim_journals(self) -> None:
        while True:
            gevent.sleep(_TRIM_SECS)
            for store in self._source.open_stores():
                try:
                    self._drop_idle_cursors(store)
                    store.journal.trim(self._flags.listener_backlog_mb << 20)
                except NebulaError as error:
                    _log.warning("a journal was not trimmed", space=store.data.space.name, cause=str(error))
