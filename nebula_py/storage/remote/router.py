"""Takes a call to the leaders of its parts: one request for each host, all at once, and again until each is served.

Leaders are learnt from refusals. A host that is frozen or cut off refuses nothing, so while one keeps a request
waiting, the other replicas are asked whether they have taken over. Any request may thus arrive more than once.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from time import monotonic
from typing import Final, Generic, TypeAlias, TypeVar

import gevent
from gevent.queue import SimpleQueue

from nebula_py.kv.reader import ClosedError
from nebula_py.rpc.address import Address
from nebula_py.rpc.packing import packable
from nebula_py.rpc.peer import Call, NotLeaderError, Peers, Request, UnreachableError
from nebula_py.runtime import stats
from nebula_py.runtime.errors import ExecutionError, NebulaError
from nebula_py.runtime.flags import Flags

_T = TypeVar("_T")

Leaders: TypeAlias = dict[int, Address | None]  # By part; None where it is not known.

_POLL_SECS: Final = 0.05
_SUSPICION_SECS: Final = 0.25
_INQUIRY_TIMEOUT_SECS: Final = 1.0
_RESTART_GRACE_SECS: Final = 1.0
_RETRIES_WITHOUT_PAUSE: Final = 2


@packable
@dataclass(frozen=True)
class Answer(Generic[_T]):
    """The reply to a routed request. The result covers all of its parts but the refused ones."""

    result: _T
    refused: Leaders = field(default_factory=dict)


class RefusedError(ExecutionError):
    """The reply of a host that serves all parts of a request or none."""

    def __init__(self, refused: Leaders) -> None:
        super().__init__("Storage Error: The leader has changed. Try again later")
        self.refused = refused


class PartsUnavailableError(ExecutionError):
    def __init__(self, causes: dict[int, str]) -> None:
        part = min(causes)
        others = f" So it is with {len(causes) - 1} more parts." if len(causes) > 1 else ""
        super().__init__(
            f"Storage Error: RPC failure, probably timeout. Part {part} is unavailable: {causes[part]}{others}",
            cure="A part needs most of its replicas; see SHOW HOSTS. A write may or may not have taken effect.",
        )


@packable
@dataclass(frozen=True, slots=True)
class WhichAreLed(Request[list[int]]):
    """Those of these parts that the host leads."""

    space_id: int
    parts: list[int]


class Router:
    def __init__(self, flags: Flags, peers: Peers, replicas_of: Callable[[int, int], Sequence[Address]]) -> None:
        """`replicas_of` takes a space id and a part, and raises if there is no such space."""
        self.flags = flags
        self.peers = peers
        self.replicas_of = replicas_of
        self._spaces: dict[int, _SpaceLeaders] = {}

    def route(self, space_id: int, checkpoint: Callable[[], None] = lambda: None) -> Route:
        """`checkpoint` is called while a request waits, and ends it by raising."""
        if space_id not in self._spaces:
            self._spaces[space_id] = _SpaceLeaders(self, space_id)
        return Route(self, self._spaces[space_id], checkpoint)

    def keep_only_spaces(self, space_ids: Collection[int]) -> None:
        self._spaces = {space_id: each for space_id, each in self._spaces.items() if space_id in space_ids}


@dataclass(frozen=True, slots=True)
class Route:
    """The way to one space, for one query."""

    router: Router
    leaders: _SpaceLeaders
    checkpoint: Callable[[], None]

    def scatter(
        self,
        parts: Iterable[int],
        request_for: Callable[[list[int]], Request[Answer[_T]]],
        *,
        lost: dict[int, str] | None = None,
    ) -> list[tuple[list[int], _T]]:
        """Each result with the parts that it covers, in no order. Unavailable parts fail the call, or go to `lost`."""
        return _Scattering(self, request_for, lost).run(list(parts))


class _SpaceLeaders(dict[int, Address]):
    """The best guess for each part."""

    def __init__(self, router: Router, space_id: int) -> None:
        self._router = router
        self._space_id = space_id
        self._inquiries: set[tuple[Address, Address]] = set()

    def __missing__(self, part: int) -> Address:
        return self.setdefault(part, self.replicas(part)[0])

    def replicas(self, part: int) -> Sequence[Address]:
        return self._router.replicas_of(self._space_id, part)

    def by_host(self, parts: Iterable[int]) -> dict[Address, list[int]]:
        shares = defaultdict(list)
        for part in parts:
            shares[self[part]].append(part)
        return shares

    def pass_over(self, part: int, host: Address, hint: Address | None) -> None:
        if hint is not None:
            self[part] = hint
        elif self[part] == host:
            replicas = self.replicas(part)
            self[part] = replicas[(replicas.index(host) + 1) % len(replicas) if host in replicas else 0]

    def suspect(self, host: Address) -> None:
        """Find out, in the background, whether others lead what this host did."""
        shares = defaultdict(list)
        for part in [part for part, leader in self.items() if leader == host]:
            for other in self.replicas(part):
                shares[other].append(part)
        for other, parts in shares.items():
            if other != host and (host, other) not in self._inquiries:
                self._inquiries.add((host, other))
                gevent.spawn(self._inquire, host, other, parts)

    def _inquire(self, suspect: Address, other: Address, parts: list[int]) -> None:
        try:
            with suppress(NebulaError):
                led = self._router.peers.call(other, WhichAreLed(self._space_id, parts), _INQUIRY_TIMEOUT_SECS)
                self.update(dict.fromkeys(led, other))
            gevent.sleep(_SUSPICION_SECS)
        finally:
            self._inquiries.remove((suspect, other))


@dataclass(eq=False, slots=True)
class _Flight:
    host: Address
    parts: list[int]
    sent_at: float


@dataclass(slots=True)
class _Setbacks:
    """What has gone wrong for one part."""

    since: float
    count: int = 0
    unreachable: frozenset[Address] = frozenset()


class _Scattering(Generic[_T]):
    def __init__(
        self, route: Route, request_for: Callable[[list[int]], Request[Answer[_T]]], lost: dict[int, str] | None
    ) -> None:
        self._route = route
        self._leaders = route.leaders
        self._request_for = request_for
        self._lost = lost
        self._deadline = monotonic() + route.router.flags.storage_client_timeout_ms / 1000
        self._flights: dict[_Flight, Call[Answer[_T]]] = {}
        self._landings: SimpleQueue = SimpleQueue()
        self._setbacks: dict[int, _Setbacks] = {}
        self._paused: list[int] = []
        self._results: list[tuple[list[int], _T]] = []

    def run(self, parts: list[int]) -> list[tuple[list[int], _T]]:
        with gevent.get_hub().loop.timer(_POLL_SECS, _POLL_SECS) as ticker:
            ticker.start(self._tick, update=True)
            try:
                self._send(parts)
                while self._flights or self._paused:
                    if (flight := self._landings.get()) is None:
                        self._look_around()
                    elif call := self._flights.pop(flight, None):
                        self._land(flight, _outcome(call))
            finally:
                ticker.stop()
                for call in self._flights.values():
                    call.cancel()
        return self._results

    def _tick(self) -> None:
        if self._landings.empty():
            self._landings.put(None)

    def _send(self, parts: list[int]) -> None:
        for host, share in self._leaders.by_host(parts).items():
            stats.STORAGE_CALLS.value += 1
            request, flight = self._request_for(share), _Flight(host, share, monotonic())
            call = self._flights[flight] = self._route.router.peers.prepare(
                host, request, self._deadline - flight.sent_at
            )
            call.start(partial(self._landings.put, flight))

    def _land(self, flight: _Flight, outcome: Answer[_T] | Exception) -> None:
        match outcome:
            case Answer(result, refused):
                if served := [part for part in flight.parts if part not in refused] if refused else flight.parts:
                    self._results.append((served, result))
                if refused:
                    self._send(self._to_retry(flight.host, refused))
            case RefusedError(refused=refused):
                self._send(
                    [*self._to_retry(flight.host, refused), *(part for part in flight.parts if part not in refused)]
                )
            case NotLeaderError(leader=leader):
                self._send(self._to_retry(flight.host, dict.fromkeys(flight.parts, leader)))
            case ClosedError():  # The host is stopping, or its last part of the space has moved away.
                self._send(self._to_retry(flight.host, dict.fromkeys(flight.parts)))
            case UnreachableError():
                self._send(self._to_retry(flight.host, dict.fromkeys(flight.parts), outcome))
            case _:
                raise outcome

    def _to_retry(self, host: Address, hints: Leaders, fault: UnreachableError | None = None) -> list[int]:
        """The parts to send again at once. The others pause, or are given up."""
        now, at_once, given_up = monotonic(), [], {}
        election_secs = self._route.router.flags.storage_client_leader_wait_ms / 1000
        for part, hint in hints.items():
            self._leaders.pass_over(part, host, hint)
            setbacks = self._setbacks.setdefault(part, _Setbacks(now))
            setbacks.count += 1
            setbacks.unreachable = setbacks.unreachable | {host} if fault else setbacks.unreachable - {host}
            is_deserted = setbacks.unreachable.issuperset(self._leaders.replicas(part))
            patience_secs = min(_RESTART_GRACE_SECS, election_secs) if is_deserted else election_secs
            if now >= self._deadline or (now > setbacks.since + patience_secs and setbacks.count > 1):
                given_up[part] = str(fault).removeprefix("RPC failure: ") if fault else "it has no leader."
            elif setbacks.count <= _RETRIES_WITHOUT_PAUSE:
                at_once.append(part)
            else:
                self._paused.append(part)
        if given_up:
            if self._lost is None:
                raise PartsUnavailableError(given_up)
            self._lost.update(given_up)
        return at_once

    def _look_around(self) -> None:
        self._route.checkpoint()
        again, self._paused = self._paused, []
        for flight in [each for each in self._flights if monotonic() > each.sent_at + _SUSPICION_SECS]:
            if any(self._leaders[part] != flight.host for part in flight.parts):
                self._flights.pop(flight).cancel()
                again += flight.parts
            else:
                self._leaders.suspect(flight.host)
        self._send(again)


def _outcome(call: Call[_T]) -> _T | Exception:
    try:
        return call.reply()
    except Exception as error:
        stats.FAILED_STORAGE_CALLS.value += 1
        return error
