"""Setting up both ends of a sync between clusters, and taking over the primary's schemas."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

from nebula_py.meta.changes.listeners import AddListeners, SignIn
from nebula_py.meta.changes.spaces import SpaceChange, with_space, without
from nebula_py.meta.hosts import HostRole
from nebula_py.meta.interface import Change
from nebula_py.meta.state import Listeners, ListenerType, MetaState, ServiceClient, ServiceType
from nebula_py.meta.sync import Drainage, Lineage, Origin
from nebula_py.rpc.address import Address
from nebula_py.runtime.errors import ExecutionError
from nebula_py.schema.catalog import Index, Schema, Space, TextIndex


def listeners_of(state: MetaState, space_id: int) -> Listeners:
    if (space_id, ListenerType.SYNC) not in state.listeners:
        raise ExecutionError("Listener not existed!", cure="Run ADD LISTENER SYNC in this space first.")
    return state.listeners[space_id, ListenerType.SYNC]


def drainage_of(state: MetaState, space_id: int) -> Drainage:
    if space_id not in state.drainages:
        name = state.space_with_id(space_id).name
        raise ExecutionError("Drainer not existed!", cure=f"Run ADD DRAINER in the space `{name}' first.")
    return state.drainages[space_id]


def _check_hosts(state: MetaState, *hosts: Address) -> None:
    if not state.cluster_id:
        raise ExecutionError("Unsupported!", cure="Sync is between clusters, and this is a standalone server.")
    if not all(host.host and host.port for host in hosts):
        raise ExecutionError("Invalid param!", cure="A host needs a name and a port above 0.")


@dataclass(frozen=True)
class SetReadOnly(SpaceChange):
    is_read_only: bool

    def changed(self, space: Space, new_id: int) -> Space:
        return space if space.is_read_only == self.is_read_only else replace(space, is_read_only=self.is_read_only)


@dataclass(frozen=True)
class SignInDrainers(Change):
    drainers: tuple[Address, ...]

    def apply(self, state: MetaState) -> MetaState:
        _check_hosts(state, *self.drainers)
        state = SignIn(ServiceType.DRAINER, tuple(map(ServiceClient, self.drainers))).apply(state)
        redirected = {
            key: replace(each, drainers=self.drainers, generation=state.next_id)
            for key, each in state.listeners.items()
            if key[1] is ListenerType.SYNC and each.drainers != self.drainers
        }
        return replace(state, listeners={**state.listeners, **redirected}, last_id=state.next_id)


@dataclass(frozen=True)
class AddSyncListeners(Change):
    space_id: int
    listeners: Listeners

    def apply(self, state: MetaState) -> MetaState:
        _check_hosts(state, *filter(None, [self.listeners.meta_host]))
        if ServiceType.DRAINER not in state.services:
            raise ExecutionError("Service not existed!", cure="Run SIGN IN DRAINER SERVICE first.")
        if (host := self.listeners.meta_host) and (
            host in self.listeners.hosts or state.is_online_in_other_role(host, HostRole.META_LISTENER)
        ):
            raise ExecutionError("Conflict!", cure=f"{host} is not a metad with --meta_sync_listener.")
        drainers = tuple(client.address for client in state.services[ServiceType.DRAINER])
        listeners = replace(self.listeners, drainers=drainers, generation=state.next_id)
        return AddListeners(self.space_id, ListenerType.SYNC, listeners).apply(replace(state, last_id=state.next_id))


@dataclass(frozen=True)
class MarkSync(Change):
    space_id: int
    is_stopped: bool

    def apply(self, state: MetaState) -> MetaState:
        marked = replace(listeners_of(state, self.space_id), is_stopped=self.is_stopped)
        return replace(state, listeners={**state.listeners, (self.space_id, ListenerType.SYNC): marked})


@dataclass(frozen=True)
class AddDrainage(Change):
    space_id: int
    drainage: Drainage

    def apply(self, state: MetaState) -> MetaState:
        _check_hosts(state, *self.drainage.drainers)
        if state.space_with_id(self.space_id).id in state.drainages:
            raise ExecutionError("Existed!", cure="This space has drainers. Run REMOVE DRAINER first.")
        return replace(state, drainages={**state.drainages, self.space_id: self.drainage})


@dataclass(frozen=True)
class RemoveDrainage(Change):
    space_id: int

    def apply(self, state: MetaState) -> MetaState:
        """The space gets a new version, so that a secondary of its own hears of the shorter lineage."""
        drainage_of(state, self.space_id)
        state = replace(state, drainages=without(state.drainages, self.space_id))
        return with_space(state, state.space_with_id(self.space_id))


@dataclass(frozen=True)
class AdoptCatalog(Change):
    """Gives a space just the schemas and indexes of the original, under ids of this cluster.

    One that is here already keeps its id, and so its rows or entries, if the original can read those.
    """

    space_id: int
    origin: Origin
    lineage: Lineage
    original: Space

    def apply(self, state: MetaState) -> MetaState:
        space, drainage = state.space_with_id(self.space_id), drainage_of(state, self.space_id)
        self._check(state, space, drainage)
        if drainage.origin == self.origin and drainage.original and drainage.original.version >= self.original.version:
            return state
        new_ids = count(state.next_id)
        schemas = {
            each.id: self._schema(each, space, drainage, new_ids) for each in self.original.schemas_by_id.values()
        }
        indexes = {
            each.id: _index(each, schemas[each.schema_id], space, new_ids) for each in self.original.indexes.values()
        }
        space = replace(
            space,
            tags={each.name: each for each in schemas.values() if not each.is_edge},
            edges={each.name: each for each in schemas.values() if each.is_edge},
            indexes={each.name: each for each in indexes.values()},
            id_blocks=max(space.id_blocks, self.original.id_blocks),
        )
        searchable = {name: each for name, each in space.text_indexes.items() if _has_its_fields(each, space)}
        space = replace(space, text_indexes=searchable)
        own_ids = {theirs: each.id for adopted in (schemas, indexes) for theirs, each in adopted.items()}
        drainage = replace(drainage, origin=self.origin, lineage=self.lineage, original=self.original, own_ids=own_ids)
        state = replace(state, drainages={**state.drainages, space.id: drainage}, last_id=next(new_ids) - 1)
        return with_space(state, space)

    def _check(self, state: MetaState, space: Space, drainage: Drainage) -> None:
        original = self.original
        if (state.cluster_id, space.id) in self.lineage:
            raise ExecutionError(f"`{space.name}' would be a copy of itself.")
        if (space.vid_type, space.dialect) != (original.vid_type, original.dialect):
            raise ExecutionError(
                f"`{space.name}' ({space.vid_type}, {space.dialect}) cannot be a copy of "
                f"`{original.name}' ({original.vid_type}, {original.dialect}).",
                cure="Create it with the same vid_type and dialect.",
            )
        if (known := drainage.origin) and (
            replace(known, generation=self.origin.generation) != self.origin
            or known.generation > self.origin.generation
        ):
            raise ExecutionError(
                f"`{space.name}' is fed by other listeners.",
                cure="To have it overwritten by these, run REMOVE DRAINER and ADD DRAINER in it.",
            )

    def _schema(self, theirs: Schema, space: Space, drainage: Drainage, new_ids: Iterator[int]) -> Schema:
        if drainage.origin == self.origin:
            own_id = drainage.own_ids.get(theirs.id)  # Not by name, which may have been dropped and used again.
        else:  # All rows are about to be copied.
            own = space.schemas(theirs.is_edge).get(theirs.name)
            own_id = own.id if own and own.versions == theirs.versions[: len(own.versions)] else None
        return replace(theirs, id=own_id or next(new_ids))


def _index(theirs: Index, schema: Schema, space: Space, new_ids: Iterator[int]) -> Index:
    """A new one is complete if its schema is new too. Otherwise the drainer has it rebuilt."""
    own, before = space.indexes.get(theirs.name), space.schemas_by_id.get(schema.id)
    if own and before and own.schema_id == schema.id and _layout(own, before) == _layout(theirs, schema):
        return replace(own, comment=theirs.comment)
    return replace(theirs, id=next(new_ids), schema_id=schema.id, complete=before is None)


def _has_its_fields(index: TextIndex, space: Space) -> bool:
    """Full-text indexes are the secondary's own, so the primary drops a field without regard to them."""
    schema = space.schemas_by_id.get(index.schema_id)
    return schema is not None and schema.fields_by_name.keys() >= set(index.fields)


def _layout(index: Index, schema: Schema) -> tuple[object, ...]:
    """One catalog may stand for many changes: an index dropped, its field widened, and the index made again."""
    types = [schema.fields_by_name[name].type for name in index.field_names]
    return index.fields, types, index.s2_max_level, index.s2_max_cells
