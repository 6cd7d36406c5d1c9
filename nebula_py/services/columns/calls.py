"""The calls. None depends on anything that the server keeps between them."""

from dataclasses import dataclass
from typing import Any

from nebula_py.rpc.packing import packable
from nebula_py.rpc.peer import Request
from nebula_py.schema.catalog import Space
from nebula_py.storage.columns import ColumnPage
from nebula_py.values.model import Column, Vid


@packable
@dataclass(frozen=True, slots=True)
class InSpace(Request[Any]):
    """The envelope of each call below."""

    session_id: int
    space_name: str
    request: Request[Any]
    space_id: int | None = None  # Once it is known, so that a new space of the same name is not taken for it.


@packable
@dataclass(frozen=True, slots=True)
class Overview:
    space: Space
    parts_at_once: int


@packable
@dataclass(frozen=True, slots=True)
class OpenSpace(Request[Overview]):
    pass


@packable
@dataclass(frozen=True, slots=True)
class ReadColumns(Request[ColumnPage]):
    is_edge: bool
    schema_names: list[str]
    properties: list[str]
    with_ranks: bool
    part: int
    start: bytes


@packable
@dataclass(frozen=True, slots=True)
class WriteColumn(Request[None]):
    """An UPSERT of one property, with a value for each vertex. Without vertices, it checks that one is allowed."""

    tag_name: str
    property: str
    vids: list[Vid]
    values: Column
