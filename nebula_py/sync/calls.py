"""What listeners ask of drainers, and what graphd does."""

from dataclasses import dataclass
from typing import NamedTuple

from msgspec import Struct

from nebula_py.meta.sync import Lineage, Origin
from nebula_py.rpc.packing import packable, register
from nebula_py.rpc.peer import Request
from nebula_py.runtime.errors import ExecutionError
from nebula_py.schema.catalog import Space

register(Origin)


class Heading(Struct, frozen=True, array_like=True):
    version: int  # Of the primary's space. No row needs a later one.
    parts: list[int]  # The primary's, as everywhere in a shipment.


class Shipment(Heading, frozen=True, array_like=True):
    """The rows that come between the beginning of a part's copy and its end are all that the part has."""

    begun: list[int]  # Before these rows.
    rows: dict[bytes, bytes | None]  # By stored key; None deletes. There are no in-halves and no index entries.
    ended: list[int]  # After them.


@packable
@dataclass(frozen=True, slots=True)
class ShipCatalog(Request[int]):
    """Gives the version that the secondary then has from this origin, or -1. Without `space`, it only asks."""

    target: str
    origin: Origin
    lineage: Lineage
    space: Space | None


@packable
class Admission(NamedTuple):
    """A token admits one shipment and voids those before it, so what the network has held back cannot arrive late."""

    token: int
    stream_id: int  # It is another if the drainer no longer has what it was sent before.


class VoidTokenError(ExecutionError):
    def __init__(self) -> None:
        super().__init__("The drainer has restarted, or has had a later call.")


@packable
@dataclass(frozen=True, slots=True)
class Admit(Request[Admission]):
    target: str
    origin: Origin
    sender: str


@packable
@dataclass(frozen=True, slots=True)
class ShipRows(Request[int]):
    """Gives the next token, once the shipment is on the drainer's disk."""

    target: str
    origin: Origin
    sender: str
    token: int
    shipment: bytes  # As the log keeps it.


@packable
class Progress(NamedTuple):
    is_flowing: bool
    entries_behind: int
    ms_behind: int


@packable
@dataclass(frozen=True, slots=True)
class ReportDraining(Request[dict[int, Progress]]):
    """By part of the primary, for those that a drainer has heard of."""

    space_id: int
