"""The writes of a space whose parts are on other hosts. Each part carries out its share atomically, and once."""

import secrets
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Final

from nebula_py.rpc.packing import pack
from nebula_py.schema.conversion import check_vids
from nebula_py.storage.commands import Command, cut_by_part
from nebula_py.storage.data import SpaceCodec
from nebula_py.storage.keys import part_of
from nebula_py.storage.purpose import Purpose
from nebula_py.storage.remote.router import Route
from nebula_py.storage.replicated.steps import (
    CLEARING_PART,
    Clear,
    Load,
    ReadKeyPage,
    ReadKeys,
    Stage,
    Ticket,
    Work,
    Write,
    WriteParts,
    encode,
)
from nebula_py.storage.runs import Run, Shares, rounds
from nebula_py.storage.staging import new_stamp
from nebula_py.storage.writes import CommandWriter
from nebula_py.values.model import EdgeKey, Vid

_EDGES_DELETED_AT_ONCE: Final = 10_000
_ENTRIES_AT_ONCE: Final = 40_000

_idle_lanes: list[Ticket] = []  # The last ticket of each. A process has as many lanes as it has had writes at once.


class RemoteWriter(CommandWriter):
    def __init__(self, codec: SpaceCodec, route: Route) -> None:
        self._codec = codec
        self._route = route

    def delete_vertices(self, vids: Sequence[Vid], with_edges: bool) -> None:
        """Edges go first, so a statement that fails halfway leaves none dangling."""
        if with_edges:
            check_vids(self._codec.space, vids)
            self.delete_edges(self.edges_of(vids))
        super().delete_vertices(vids, with_edges=False)

    def delete_edges(self, keys: Sequence[EdgeKey]) -> None:
        """A vertex may have millions in its one part, and a host does nothing else while it applies an entry."""
        for start in range(0, len(keys), _EDGES_DELETED_AT_ONCE):
            super().delete_edges(keys[start : start + _EDGES_DELETED_AT_ONCE])

    def clear(self) -> None:
        self._codec.space.check_writable()
        with _ticket() as ticket:
            self._send({CLEARING_PART: Clear(ticket)})

    def load(self, runs: Sequence[Run]) -> None:
        for shares in self._rounds(runs):
            self._load(shares)

    def stage(self, runs: Sequence[Run]) -> None:
        for shares in self._rounds(runs):
            with _ticket() as ticket:
                stamp = new_stamp()
                self._send({part: Stage(ticket, share, stamp) for part, share in shares.items()})

    def commit_with(self, ticket: Ticket, commands: Sequence[Command], ignores_read_only: bool) -> Collection[int]:
        """In a lane of the caller's own."""
        shares = cut_by_part(commands)
        works = {part: Write(ticket, pack(share)) for part, share in shares.items()}
        return self._send(
            works, lambda parts: Purpose.of([command for part in parts for command in shares[part]]), ignores_read_only
        )

    def keys_from(self, start: bytes) -> list[bytes]:
        """The next page of stored keys, among those of the same kind and part. It is empty after the last."""
        space = self._codec.space
        ((_, keys),) = self._route.scatter([part_of(start)], lambda _: ReadKeyPage(space.id, space.version, start))
        return keys

    def _commit(self, commands: Sequence[Command]) -> Collection[int]:
        self._codec.space.check_writable()
        with _ticket() as ticket:
            return self.commit_with(ticket, commands, ignores_read_only=False)

    def _stored_keys(self, prefixes: list[bytes]) -> list[bytes]:
        space, shares = self._codec.space, defaultdict(list)
        for prefix in prefixes:
            shares[part_of(prefix)].append(prefix)
        answers = self._route.scatter(
            shares, lambda parts: ReadKeys(space.id, space.version, {part: shares[part] for part in parts})
        )
        return [key for _, keys in answers for key in keys]

    def _rounds(self, runs: Sequence[Run]) -> list[Shares]:
        """Raft bounds the bytes that a host applies in one step. With several indexes, those would take too long."""
        self._codec.space.check_writable()
        entries = sum(index.entries_per_row for index in self._codec.indexes_of(runs[0].owner))
        return rounds(runs, _ENTRIES_AT_ONCE // entries + 1) if entries > 1 else rounds(runs)

    def _load(self, shares: Shares) -> None:
        with _ticket() as ticket:
            works = {part: Load(ticket, share) for part, share in shares.items()}
            self._send(works, lambda parts: Purpose.of_runs(run for part in parts for run in shares[part]))

    def _send(
        self,
        works: Mapping[int, Work],
        purpose_of: Callable[[Collection[int]], Purpose] | None = None,
        ignores_read_only: bool = False,
    ) -> set[int]:
        def request_for(parts: Collection[int]) -> WriteParts:
            purpose = purpose_of(parts) if purpose_of else None
            encoded = encode({part: works[part] for part in parts})
            return WriteParts(space.id, space.version, encoded, purpose, ignores_read_only)

        space = self._codec.space
        answers = self._route.scatter(works, request_for)
        return {part for _, unwritten in answers for part in unwritten}


@contextmanager
def _ticket() -> Iterator[Ticket]:
    last = _idle_lanes.pop() if _idle_lanes else Ticket(secrets.randbits(63), 0)
    ticket = Ticket(last.lane, last.serial + 1)
    try:
        yield ticket
    finally:
        _idle_lanes.append(ticket)
