"""The full-text side of a listener: a feed for each index, and the searches of those that are embedded."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Final, Protocol, cast

import gevent
import structlog

from nebula_py.kv.directory import DataDirectory
from nebula_py.listener.feed import Feed
from nebula_py.listener.host import ListenerHost
from nebula_py.listener.interface import Consumer, Subscription
from nebula_py.listener.text.requests import Hit, SearchIndex, TextQuery, TextSearchError
from nebula_py.meta.fillings import AreTextIndexesFilled
from nebula_py.meta.state import ListenerType, MetaState, ServiceType
from nebula_py.rpc.peer import PeerService
from nebula_py.runtime.errors import ExecutionError
from nebula_py.runtime.flags import Flags
from nebula_py.schema.catalog import Space, TextIndex

_log = structlog.get_logger()

_PAUSE_SECS: Final = 0.2  # Each batch costs a commit, or a refresh.
_BATCH_BYTES: Final = 3 << 20  # Larger segments are merged fewer times.
_CATCH_UP_SECS: Final = 2.0


class _Searchable(Protocol):
    def search(self, query: TextQuery, count: int) -> list[Hit]: ...


class TextService:
    """Neither kind of index is imported until one is needed, which keeps a start quick and an idle server small."""

    def __init__(self, flags: Flags, host: ListenerHost, service: PeerService) -> None:
        self._flags = flags
        self._host = host
        self._directory = DataDirectory(flags.data_path)
        self._state = MetaState()
        host.add(ListenerType.ELASTICSEARCH, self._subscriptions)
        service.add(SearchIndex, self._search)
        service.add(AreTextIndexesFilled, self._are_filled)

    def adopt(self, state: MetaState) -> None:
        """Delete what no index needs any more. Call it once the feeds have adopted the state."""
        before, self._state = self._state, state
        if (before.catalog, before.services, before.listeners) == (state.catalog, state.services, state.listeners):
            return
        is_embedded = ServiceType.ELASTICSEARCH not in state.services
        for space in state.catalog.spaces.values():
            for folder in self._folders(space).glob("*"):
                if not (is_embedded and self._host.feed(space.id, folder.name)):
                    shutil.rmtree(folder, ignore_errors=True)
        if ServiceType.ELASTICSEARCH in before.services:
            kept = {(space.id, index.id) for space, index in _listened_indexes(state)}
            for space, index in _listened_indexes(before):
                if (space.id, index.id) not in kept:
                    gevent.spawn(self._delete_elsewhere, before, space, index)

    def _subscriptions(self, state: MetaState, space: Space, parts: tuple[int, ...]) -> Iterator[Subscription]:
        clients = state.services.get(ServiceType.ELASTICSEARCH)
        for index in space.text_indexes.values():
            consumer, owners = partial(self._consumer, state, space, index), frozenset({index.schema_id})
            yield Subscription(
                ListenerType.ELASTICSEARCH, _name(index), consumer, owners, clients, False, _PAUSE_SECS, _BATCH_BYTES
            )

    def _consumer(self, state: MetaState, space: Space, index: TextIndex) -> Consumer:
        if ServiceType.ELASTICSEARCH in state.services:
            from nebula_py.listener.text.elastic import ElasticIndex

            return ElasticIndex(self._flags, state, space, index)
        from nebula_py.listener.text.embedded import EmbeddedIndex

        return EmbeddedIndex(index, self._folders(space) / _name(index))

    def _folders(self, space: Space) -> Path:
        return self._directory.folder(space.id) / "text"

    def _delete_elsewhere(self, state: MetaState, space: Space, index: TextIndex) -> None:
        from nebula_py.listener.text.elastic import ElasticIndex

        elastic = ElasticIndex(self._flags, state, space, index)
        try:
            elastic.delete()
        except TextSearchError as error:
            _log.warning("an index is left in the text service", name=elastic.name, cause=str(error))

    def _feed(self, space_id: int, index: TextIndex | None) -> Feed:
        if index is None or (feed := self._host.feed(space_id, _name(index))) is None:
            raise TextSearchError("the listener does not have the index.", cure="Try again.")
        return feed

    def _search(self, call: SearchIndex) -> list[tuple[float, int, bytes]]:
        feed = self._feed(call.space_id, self._state.space_with_id(call.space_id).text_indexes.get(call.index_name))
        feed.catch_up(_CATCH_UP_SECS)
        if feed.fault and feed.lag_entries:
            raise ExecutionError(feed.fault)
        if not feed.is_filled:
            raise TextSearchError(f"`{call.index_name}' is still being built.", cure="Try again later.")
        timeout_ms = self._flags.text_service_timeout_ms
        late = TextSearchError(f"it took longer than {timeout_ms} ms.", cure="See --text_service_timeout_ms.")
        with gevent.Timeout(timeout_ms / 1000, late):
            return [(*hit,) for hit in cast(_Searchable, feed.consumer).search(call.query, call.count)]

    def _are_filled(self, call: AreTextIndexesFilled) -> bool:
        if self._state.catalog.version < call.version:
            return False
        indexes = self._state.space_with_id(call.space_id).text_indexes.values()
        feeds = [feed for index in indexes if (feed := self._host.feed(call.space_id, _name(index)))]
        if fault := max((feed.fault for feed in feeds), default=""):
            raise ExecutionError(fault)
        return all(feed.is_filled for feed in feeds)


def _name(index: TextIndex) -> str:
    return f"text-{index.id}-{index.rebuilds}"


def _listened_indexes(state: MetaState) -> Iterator[tuple[Space, TextIndex]]:
    for space in state.catalog.spaces.values():
        if state.listeners_of(space, ListenerType.ELASTICSEARCH):
            yield from ((space, index) for index in space.text_indexes.values())
