"""The meta listener: it follows the primary's meta, as every daemon does, and ships each new catalog of its spaces."""

import time
from typing import Final

import gevent
from gevent.event import Event

from nebula_py.listener.lag import Backlog, ReadBacklog
from nebula_py.meta.client import MetaClient
from nebula_py.meta.state import MetaState
from nebula_py.rpc.peer import Peers, PeerService
from nebula_py.runtime import stats
from nebula_py.sync.calls import ShipCatalog
from nebula_py.sync.links import Link, link_of
from nebula_py.sync.trouble import Trouble

_CALL_SECS: Final = 15.0
_PROBE_SECS: Final = 1.0  # The secondary may have been set up anew, and lack what it once had.


class MetaListener:
    def __init__(self, meta: MetaClient, drainers: Peers) -> None:
        self._meta = meta
        self._drainers = drainers
        self._shippers: dict[int, _CatalogShipper] = {}  # By space id.
        meta.subscribe(self._adopt)
        stats.LISTENER_LAG.follow_each("space", lambda: {name: each.entries for name, each in self._backlogs()})
        stats.LISTENER_LAG_SECS.follow_each("space", lambda: {name: each.secs for name, each in self._backlogs()})

    def register(self, service: PeerService) -> None:
        service.add(ReadBacklog, self._read_backlog)

    def close(self) -> None:
        self._meta.unsubscribe(self._adopt)
        gevent.killall([shipper.greenlet for shipper in self._shippers.values()])

    def _adopt(self, state: MetaState) -> None:
        links = (link_of(state, space.id) for space in state.catalog.spaces.values())
        wanted = {link.origin.space_id: link for link in links if link and link.meta_listener == self._meta.address}
        for space_id, shipper in list(self._shippers.items()):
            if space_id not in wanted or wanted[space_id].origin != shipper.link.origin:
                self._shippers.pop(space_id).greenlet.kill()
        for space_id, link in wanted.items():
            if space_id not in self._shippers:
                self._shippers[space_id] = _CatalogShipper(self._drainers, link, state)
            self._shippers[space_id].follow(link, state)

    def _read_backlog(self, call: ReadBacklog) -> Backlog:
        shipper = self._shippers.get(call.space_id)
        if shipper is None or shipper.space.version < call.version:
            return Backlog(1, fault="it has yet to hear from meta.")
        return shipper.backlog()

    def _backlogs(self) -> list[tuple[str, Backlog]]:
        return [(each.space.name, each.backlog()) for each in self._shippers.values()]


class _CatalogShipper:
    def __init__(self, drainers: Peers, link: Link, state: MetaState) -> None:
        self._drainers = drainers
        self._shipped_version = -1
        self._behind_since = time.monotonic()
        self._failures = 0
        self._has_news = Event()
        self.space = state.space_with_id(link.origin.space_id)
        self._trouble = Trouble("schemas cannot be shipped", space=self.space.name)
        self.follow(link, state)
        self.greenlet = gevent.spawn(self._run)

    def follow(self, link: Link, state: MetaState) -> None:
        if not self._is_behind:
            self._behind_since = time.monotonic()
        self.link, self.space = link, state.space_with_id(self.space.id)
        drainage = state.drainages.get(self.space.id)
        self._lineage = (state.cluster_id, self.space.id), *(drainage.lineage if drainage else ())
        self._has_news.set()

    def backlog(self) -> Backlog:
        """One shipment makes up for any number of changes."""
        secs = time.monotonic() - self._behind_since if self._is_behind else 0.0
        return Backlog(int(self._is_behind), secs, self._trouble.cause)

    @property
    def _is_behind(self) -> bool:
        return self._shipped_version < self.space.version

    def _run(self) -> None:
        while True:
            self._has_news.clear()
            if not self.link.is_running or self._trouble.attempt(self._ship):
                self._has_news.wait(_PROBE_SECS)

    def _ship(self) -> bool:
        link = self.link
        call = ShipCatalog(link.target, link.origin, self._lineage, self.space if self._is_behind else None)
        if not self._is_behind:  # The answer may be that the secondary has lost it.
            self._behind_since = time.monotonic()
        self._failures += 1  # Any drainer will do, so after a failure the next one is asked.
        self._shipped_version = self._drainers.call(link.drainer_of(self._failures), call, _CALL_SECS)
        self._failures -= 1
        return not self._is_behind
