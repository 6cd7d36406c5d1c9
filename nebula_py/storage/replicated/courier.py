"""Gets the halves in a space's outbox to the leaders of their targets."""

from collections.abc import Callable
from time import monotonic
from typing import Final

import gevent
import structlog
from gevent.event import Event
from gevent.pool import Group

from nebula_py.kv.reader import KvError
from nebula_py.runtime.errors import NebulaError
from nebula_py.storage.remote.router import Route
from nebula_py.storage.replicated.part import SharedStore
from nebula_py.storage.replicated.steps import InEdges, WriteParts, encode
from nebula_py.storage.replicated.toss import Half, Outbox

_log = structlog.get_logger()

_SHIPMENT_HALVES: Final = 4096
_MOST_HALVES: Final = 250_000  # With more than these on their way, writes wait.
_RETRY_SECS: Final = 0.2


class Courier:
    def __init__(self, store: SharedStore, route: Route) -> None:
        self.outbox = Outbox()
        self._store = store
        self._route = route
        self._obstacles: dict[int, str] = {}  # By target.
        self._has_news = Event()
        self._progress = Event()
        self._greenlets = Group()
        self._greenlets.spawn(self._dispatch)

    def wake(self) -> None:
        self._has_news.set()

    def wait_for_room(self) -> None:
        self._wait(lambda: self.outbox.length <= _MOST_HALVES, "Nothing was written here.")

    def wait_for_arrival(self, stamps: dict[int, range]) -> list[int]:
        """Stamps are by source. Returns the sources that were lost to another leader meanwhile."""

        def is_over() -> bool:
            for source in [each for each in stamps if self.outbox.have_arrived(each, stamps[each])]:
                del stamps[source]
            return not any(map(self.outbox.leads, stamps))

        self._wait(is_over, "The write is logged, and will be completed as soon as that is possible.")
        return list(stamps)

    def close(self) -> None:
        self._greenlets.kill()
        self.outbox = Outbox()
        self._progress.set()

    def _wait(self, is_over: Callable[[], bool], cure: str) -> None:
        flags, start = self._store.data.flags, monotonic()
        while not is_over():
            patience_ms = flags.storage_client_leader_wait_ms if self._obstacles else flags.storage_client_timeout_ms
            if monotonic() > start + patience_ms / 1000:
                cause = next(iter(self._obstacles.values()), "it takes too long.")
                raise KvError(f"Other parts cannot follow this write: {cause}", cure=cure)
            self._progress.wait(_RETRY_SECS)

    def _dispatch(self) -> None:
        while self._has_news.wait():
            self._has_news.clear()
            shipments = self.outbox.take(_SHIPMENT_HALVES)
            if shipments:
                self._greenlets.spawn(self._ship_by_host, shipments)
            progress, self._progress = self._progress, Event()
            progress.set()

    def _ship_by_host(self, shipments: dict[int, list[Half]]) -> None:
        """Apart, so that a host that is down holds up no other."""
        try:
            shares = list(self._route.leaders.by_host(shipments).values())
        except NebulaError:  # The space is being dropped.
            shares = [list(shipments)]
        for targets in shares[1:]:
            self._greenlets.spawn(self._ship, {target: shipments[target] for target in targets})
        self._ship({target: shipments[target] for target in shares[0]})

    def _ship(self, shipments: dict[int, list[Half]]) -> None:
        def request_for(targets: list[int]) -> WriteParts:
            works = {target: InEdges(shipments[target]) for target in targets}
            return WriteParts(self._store.data.space.id, self._store.version, encode(works), ignores_read_only=True)

        while True:
            cause = None
            try:
                for targets, _ in self._route.scatter(shipments, request_for, lost={}):
                    for target in targets:
                        self._obstacles.pop(target, None)
                        self.outbox.arrived(target, shipments.pop(target))
                    self.wake()
            except NebulaError as error:
                cause = str(error).removeprefix(KvError.prefix)
            if not shipments:
                return
            if shipments.keys() - self._obstacles.keys():
                _log.warning("in-edges are held up", space_id=self._store.data.space.id, parts=sorted(shipments))
            self._obstacles.update({target: cause or f"part {target} is unavailable." for target in shipments})
            gevent.sleep(_RETRY_SECS)
