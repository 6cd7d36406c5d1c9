"""How far behind the listeners of a space are, as any daemon can find out."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final, TypeVar

from nebula_py.meta.admin import side_by_side
from nebula_py.meta.interface import Meta
from nebula_py.meta.state import ListenerType
from nebula_py.meta.sync import CATALOG_PART
from nebula_py.rpc.address import Address
from nebula_py.rpc.packing import packable
from nebula_py.rpc.peer import Request
from nebula_py.runtime.errors import NebulaError
from nebula_py.schema.catalog import Space

_Reply = TypeVar("_Reply")
_SURVEY_SECS: Final = 3.0


@packable
@dataclass(frozen=True, slots=True)
class Backlog:
    """What a listener has, and its slowest consumer of one space has not."""

    entries: int = 0
    secs: float = 0.0  # The age of the oldest.
    fault: str = ""


@packable
@dataclass(frozen=True, slots=True)
class ReadBacklog(Request[Backlog]):
    space_id: int
    version: int  # A meta listener that is cut off from meta does not know that it is behind.
    type_name: str


@packable
@dataclass(frozen=True, slots=True)
class ReadApplied(Request[dict[int, int]]):
    """The index of the last entry that each replica on a host has applied, by part."""

    space_id: int


@dataclass(frozen=True, slots=True)
class PartLag:
    host: Address
    is_online: bool
    entries: int  # Of the part's log that the listener lacks, and of its backlog, which its parts share.
    secs: float
    fault: str


def survey(meta: Meta, space: Space, kind: ListenerType) -> dict[int, PartLag]:
    """By part, and a meta listener first. One with no lag has passed on every write acknowledged before the call."""
    state = meta.state
    if (listeners := state.listeners_of(space, kind)) is None:
        return {}
    # In the order in which an entry travels, so that none slips between two questions.
    committed = ask_each(meta, state.holders(space.id), ReadApplied(space.id)).values()
    received = ask_each(meta, listeners.hosts if state.cluster_id else (), ReadApplied(space.id))
    meta_hosts = [listeners.meta_host] if listeners.meta_host else []
    backlogs = ask_each(meta, [*meta_hosts, *listeners.hosts], ReadBacklog(space.id, space.version, kind.name))
    lags = {}
    for host in meta_hosts:
        backlog = backlogs.get(host, Backlog())
        lags[CATALOG_PART] = PartLag(host, host in backlogs, backlog.entries, backlog.secs, backlog.fault)
    for part in range(1, space.partition_num + 1):
        host = listeners.host_of(part)
        backlog = backlogs.get(host, Backlog())
        missing = max((each.get(part, 0) for each in committed), default=0) - received.get(host, {}).get(part, 0)
        is_known = not state.cluster_id or any(part in each for each in committed)
        fault = backlog.fault or ("" if is_known else "no storage host of the part answers, so it may lack more.")
        lags[part] = PartLag(host, host in backlogs, max(missing, 0) + backlog.entries, backlog.secs, fault)
    return lags


def ask_each(meta: Meta, hosts: Iterable[Address], request: Request[_Reply]) -> dict[Address, _Reply]:
    """The replies of those that give one."""

    def ask(host: Address) -> list[tuple[Address, _Reply]]:
        try:
            return [(host, meta.call(host, request, _SURVEY_SECS))]
        except NebulaError:
            return []

    online = [host for host in hosts if meta.state.is_online(host) or not meta.state.cluster_id]
    return dict(pair for pairs in side_by_side(ask, online) for pair in pairs)
