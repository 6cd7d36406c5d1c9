"""The parts of a storaged: it holds those that meta places here, and serves the writes for those that it leads."""

import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import islice
from typing import Final, Protocol

import gevent
import structlog
from gevent.lock import Semaphore
from gevent.pool import Group as Greenlets

from nebula_py.kv.reader import KvError
from nebula_py.meta.hosts import Placement
from nebula_py.meta.state import MetaState
from nebula_py.raft.host import Group, RaftHost
from nebula_py.raft.interface import GroupId
from nebula_py.rpc.address import Address
from nebula_py.rpc.peer import NotLeaderError, Peers, PeerService
from nebula_py.runtime.errors import NebulaError, SpaceNotFoundError, StartupError
from nebula_py.runtime.flags import Flags
from nebula_py.schema.catalog import Space
from nebula_py.storage.cache import CacheBudget
from nebula_py.storage.data import SpaceData
from nebula_py.storage.keys import part_of, part_range
from nebula_py.storage.pacing import paced
from nebula_py.storage.remote.router import Answer, Leaders, RefusedError, Router
from nebula_py.storage.replicated.gate import WriteGate
from nebula_py.storage.replicated.jobs import NoJobs, PartJobs
from nebula_py.storage.replicated.machine import apply_many
from nebula_py.storage.replicated.part import SharedStore
from nebula_py.storage.replicated.paths import DataPaths
from nebula_py.storage.replicated.space import ReplicatedSpace
from nebula_py.storage.replicated.spread import SpreadEngine
from nebula_py.storage.replicated.steps import Load, ReadKeyPage, ReadKeys, Stage, Write, WriteParts, decode_works

_log = structlog.get_logger()

_TEND_SECS: Final = 0.5
_POLL_SECS: Final = 0.01
_KEY_PAGES_AT_ONCE: Final = 4
_ADDING_ROWS: Final = frozenset({Write, Load, Stage})


class Catalogs(Protocol):
    """What a host needs of its `MetaClient`."""

    @property
    def peers(self) -> Peers: ...

    @property
    def cluster_id(self) -> int: ...

    def space(self, space_id: int, version: int) -> Space: ...

    def was_lost(self, space_id: int) -> bool: ...


class PartHost:
    def __init__(self, flags: Flags, me: Address, meta: Catalogs, clock: Callable[[], float] = time.time) -> None:
        """Takes hold of the data paths and the Raft port, or raises StartupError. Parts are opened by `adopt`."""
        self._flags = flags
        self._me = me
        self._clock = clock
        self._meta = meta
        self._paths = DataPaths(flags)
        try:
            self._raft = RaftHost(flags, me, self._paths.log_directory, meta.cluster_id, apply_many)
        except BaseException:
            self._paths.close()
            raise
        self.budget = CacheBudget(flags.storage_cache_mb << 20)
        self._router = Router(flags, meta.peers, self._holders)
        self._gate = WriteGate()
        self._placement: Mapping[int, Placement] = {}
        self._placed: Mapping[int, Placement] | None = None  # The last that was carried out in full.
        self._spaces: dict[int, ReplicatedSpace] = {}
        self._adopting = Semaphore()
        self._is_closed = False
        self._chores = Greenlets()
        self._chores.spawn(self._tend_parts)
        self._chores.spawn(self._reclaim_expired_rows)

    def register(self, service: PeerService) -> None:
        service.add(WriteParts, self._write)
        service.add(ReadKeys, self._read_keys)
        service.add(ReadKeyPage, self._read_key_page)

    def adopt(self, state: MetaState) -> None:
        """Open, create and remove parts as meta has placed them."""
        with self._adopting:
            if self._is_closed:
                return
            spaces = {space.id: space for space in state.catalog.spaces.values()}
            for space_id, hosted in self._spaces.items():
                if space_id in spaces and spaces[space_id].version > hosted.store.version:
                    hosted.store.adopt(spaces[space_id])
            self._placement = state.placement
            if self._placed != state.placement:
                self._router.keep_only_spaces(spaces)
                self._place(state, spaces)
                self._placed = state.placement
            for space_id, hosted in self._spaces.items():
                hosted.is_drained = space_id in state.drainages

    def groups(self) -> Mapping[GroupId, Group]:
        return self._raft.groups

    def open_stores(self) -> list[SharedStore]:
        return [hosted.store for hosted in self._spaces.values()]

    def led_parts(self, space_id: int) -> set[int]:
        return self._spaces[space_id].led_parts() if space_id in self._spaces else set()

    def erasures(self, space_id: int, parts: Collection[int]) -> int:
        return self._spaces[space_id].store.erasures(parts) if space_id in self._spaces else 0

    def readable(
        self, space_id: int, version: int, parts: Collection[int], deadline: float
    ) -> tuple[SharedStore, Leaders]:
        """The space's reader, and those of the parts that must not be read through it. Reads are linearizable."""
        hosted = self._hosted(space_id, version, parts)
        return hosted.store, hosted.confirm(parts, deadline)

    def led(self, space: Space, parts: Collection[int]) -> PartJobs | NoJobs:
        if not self.led_parts(space.id).issuperset(parts):
            raise NotLeaderError
        if space.id not in self._spaces:
            return NoJobs()
        return PartJobs(self._hosted(space.id, space.version, parts), parts, self._paths.check_room)

    @contextmanager
    def hold_writes(self) -> Iterator[None]:
        """Entering waits for the writes under way, and for in-edges that an earlier leader left behind."""
        with self._gate.held():
            while any(hosted.owes_in_edges for hosted in self._spaces.values()):
                gevent.sleep(_POLL_SECS)
            yield

    def settle(self, space_id: int, version: int, parts: Collection[int], deadline: float) -> dict[int, int]:
        """Apply all that these parts have logged, and deliver its in-edges. Gives the term in which each was led."""

        def terms() -> dict[int, int]:
            if not hosted.led_parts().issuperset(parts):
                raise NotLeaderError
            return {part: self._raft.groups[space_id, part].term for part in parts}

        hosted = self._hosted(space_id, version, parts)
        before = terms()
        hosted.announce_catalog(parts)
        while hosted.owes_in_edges and time.monotonic() < deadline:
            gevent.sleep(_POLL_SECS)
        if hosted.owes_in_edges or terms() != before:
            raise NotLeaderError
        return before

    def checkpoint(self, name: str) -> None:
        """No other greenlet runs meanwhile, so the copies of the log and of all spaces show one moment."""
        data_path, log_directory = self._paths.prepare_checkpoint(name)
        for hosted in self._spaces.values():
            hosted.store.data.kv.checkpoint(data_path)
        self._raft.checkpoint(log_directory)

    def close(self) -> None:
        self._chores.kill()
        with self._adopting, ExitStack() as stack:  # One space's failure must not leave the others open.
            self._is_closed = True
            stack.callback(self._paths.close)
            while self._spaces:
                stack.callback(self._spaces.popitem()[1].close)
            self._raft.close()

    def _write(self, request: WriteParts) -> Answer[list[int]]:
        write = partial(self._write_parts, request)
        return request.purpose.carry_out(write) if request.purpose else write()

    def _write_parts(self, request: WriteParts) -> Answer[list[int]]:
        works = decode_works(request.works)
        hosted = self._hosted(request.space_id, request.version, works)
        if not request.ignores_read_only:  # The statement may be older than the switch.
            hosted.store.data.space.check_writable()
        if not _ADDING_ROWS.isdisjoint(map(type, works.values())) and not hosted.led_parts().isdisjoint(works):
            self._paths.check_room()
        return hosted.write(works)

    def _read_keys(self, request: ReadKeys) -> Answer[list[bytes]]:
        hosted = self._hosted(request.space_id, request.version, request.prefixes)
        refused = hosted.confirm(request.prefixes, hosted.deadline())
        parts = request.prefixes.keys() - refused.keys()
        erasures = hosted.store.erasures(parts)
        pages = hosted.store.data.kv.scan_prefixes([prefix for part in parts for prefix in request.prefixes[part]])
        keys = [key for _, (page, _) in paced(pages) for key in page]
        if hosted.store.erasures(parts) != erasures:
            raise NotLeaderError
        return Answer(keys, refused)

    def _read_key_page(self, request: ReadKeyPage) -> Answer[list[bytes]]:
        start, part = request.start, part_of(request.start)
        hosted = self._hosted(request.space_id, request.version, [part])
        if refused := hosted.confirm([part], hosted.deadline()):
            return Answer([], refused)
        pages = hosted.store.data.kv.scan([(start, part_range(start[0], part)[1])])
        return Answer([key for keys, _ in islice(pages, _KEY_PAGES_AT_ONCE) for key in keys])

    def _hosted(self, space_id: int, version: int, parts: Collection[int]) -> ReplicatedSpace:
        hosted = self._spaces.get(space_id)
        if hosted is None or hosted.store.version < version:
            space = self._meta.space(space_id, version)
            if (hosted := self._spaces.get(space_id)) is None:
                raise RefusedError(dict.fromkeys(parts))
            if hosted.store.version < space.version:
                hosted.store.adopt(space)
        return hosted

    def _holders(self, space_id: int, part: int) -> tuple[Address, ...]:
        if space_id not in self._placement:
            raise SpaceNotFoundError(f"SpaceId {space_id}")
        return self._placement[space_id][part].holders

    def _place(self, state: MetaState, spaces: Mapping[int, Space]) -> None:
        wanted = {
            space_id: placement
            for space_id, placement in state.placement.items()
            if any(self._me in replicas.holders for replicas in placement.values())
        }
        present = self._paths.space_ids() | {space_id for space_id, _ in self._raft.stored_groups()}
        with ExitStack() as steps:  # All are tried, last first, whichever of them fail.
            for space_id, placement in wanted.items():
                steps.callback(self._place_space, spaces[space_id], placement)
            for space_id in present - wanted.keys():
                if space_id <= state.last_id:  # Otherwise it is this state that is out of date.
                    steps.callback(self._remove, space_id, is_dropped=space_id not in spaces)

    def _place_space(self, space: Space, placement: Placement) -> None:
        self._open(space).place(self._me, placement, was_lost=self._meta.was_lost(space.id))

    def _open(self, space: Space) -> ReplicatedSpace:
        if space.id not in self._spaces:
            try:
                engines = self._paths.open(space)
            except StartupError as error:
                raise KvError(str(error)) from None
            data = SpaceData(self._flags, space, self._clock, SpreadEngine(engines) if engines[1:] else engines[0])
            store = SharedStore(data, self.budget)
            self._spaces[space.id] = ReplicatedSpace(store, self._raft, self._router.route(space.id), self._gate)
        return self._spaces[space.id]

    def _remove(self, space_id: int, *, is_dropped: bool) -> None:
        hosted = self._spaces.pop(space_id, None)
        try:
            self._raft.remove_groups([each for each in self._raft.stored_groups() if each[0] == space_id])
        except NebulaError:
            # Data that is gone for good need not wait for the log, and may be what fills the disk.
            if not is_dropped:
                raise
        finally:
            if hosted:
                with suppress(KvError):
                    hosted.close()
        self._paths.remove(space_id)

    def _tend_parts(self) -> None:
        while True:
            gevent.sleep(_TEND_SECS)
            for hosted in self._spaces.values():
                hosted.tend()

    def _reclaim_expired_rows(self) -> None:
        while True:
            gevent.sleep(self._flags.ttl_reclaim_interval_secs)
            for space_id, hosted in list(self._spaces.items()):
                try:
                    for _ in paced(PartJobs(hosted, hosted.led_parts(), self._paths.check_room).reclaim_expired()):
                        pass
                except NebulaError as error:
                    _log.warning("expired rows were not reclaimed", space_id=space_id, cause=str(error))
