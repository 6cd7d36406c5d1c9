"""The entries of a part's Raft log, and the calls that ask for them.

An entry brings along all that its outcome depends on, apart from the part's own state: the time, and the catalog
whenever the part has yet to see its latest version.
"""

from dataclasses import dataclass
from typing import Final, TypeAlias, get_args

from msgspec import Struct, msgpack

from nebula_py.rpc.packing import packable, register
from nebula_py.rpc.peer import Request
from nebula_py.storage.commands import Command
from nebula_py.storage.purpose import Purpose
from nebula_py.storage.remote.router import Answer
from nebula_py.storage.replicated.toss import Half
from nebula_py.storage.runs import Run

register(*get_args(Command))

CLEARING_PART: Final = 1


class Ticket(Struct, frozen=True, array_like=True):
    """Tells a retry from a new write. A lane has one write under way at a time, and numbers them."""

    lane: int
    serial: int


class Write(Struct, frozen=True, array_like=True, tag=0):
    ticket: Ticket | None  # None for a job's commands, which can be done twice.
    commands: bytes  # Packed.


class Clear(Struct, frozen=True, array_like=True, tag=1):
    """Goes to CLEARING_PART, which passes it on to all."""

    ticket: Ticket


class InEdges(Struct, frozen=True, array_like=True, tag=2):
    halves: list[Half]


class Load(Struct, frozen=True, array_like=True, tag=3):
    ticket: Ticket | None
    runs: list[Run]
    stamp: bytes | None = None  # Under which the runs are staged. Unless they still are, nothing is done.


class Stage(Struct, frozen=True, array_like=True, tag=4):
    ticket: Ticket
    runs: list[Run]
    stamp: bytes


Work: TypeAlias = Write | Clear | InEdges | Load | Stage


class Step(Struct, frozen=True, array_like=True):
    work: Work | None
    settled: int  # Intents up to this stamp are cleared.
    now: int  # On the TTL clock.
    unix_secs: int
    catalog_version: int
    catalog: bytes | None  # The packed Space.


@packable
@dataclass(frozen=True, slots=True)
class WriteParts(Request[Answer[list[int]]]):
    """It is answered once in-edges have followed. The result is the parts in which a swap failed."""

    space_id: int
    version: int
    works: bytes  # An encoded dict of `Work` by part.
    purpose: Purpose | None = None
    ignores_read_only: bool = False  # For drainers, and for in-edges, whose out-edges are written already.


@packable
@dataclass(frozen=True, slots=True)
class ReadKeys(Request[Answer[list[bytes]]]):
    """All stored keys with these prefixes, whether their rows are alive or not."""

    space_id: int
    version: int
    prefixes: dict[int, list[bytes]]  # By part.


@packable
@dataclass(frozen=True, slots=True)
class ReadKeyPage(Request[Answer[list[bytes]]]):
    """The first stored keys from `start` on that have its kind and part."""

    space_id: int
    version: int
    start: bytes


encode: Final = msgpack.Encoder().encode
decode_step: Final = msgpack.Decoder(Step).decode
decode_works: Final = msgpack.Decoder(dict[int, Work]).decode
