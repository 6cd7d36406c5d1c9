"""Adding, removing and listing the listeners of a space."""

from nebula_py.listener.lag import PartLag, survey
from nebula_py.meta.changes import listeners as changes
from nebula_py.meta.changes.sync import AddSyncListeners
from nebula_py.meta.hosts import HostRole
from nebula_py.meta.state import Listeners, ListenerType
from nebula_py.query.commands.cluster import addresses
from nebula_py.query.commands.command import Names, Rows, command
from nebula_py.query.commands.context import CommandContext
from nebula_py.query.permissions import Permission
from nebula_py.query.syntax.listeners import AddListeners, RemoveListeners, ShowListeners
from nebula_py.runtime.errors import SemanticError


def _check_hosts(statement: AddListeners, context: CommandContext) -> None:
    if len(set(statement.hosts)) < len(statement.hosts):
        raise SemanticError("Host have duplicated")


@command("AddListener", Permission.WRITE_SCHEMA, in_space=True, validate=_check_hosts)
def add_listeners(statement: AddListeners, context: CommandContext) -> None:
    meta_host = addresses([statement.meta_host])[0] if statement.meta_host else None
    listeners = Listeners(addresses(statement.hosts), meta_host, statement.target_space)
    kind, space_id = ListenerType[statement.type], context.space.id
    context.meta.commit(
        AddSyncListeners(space_id, listeners)
        if kind is ListenerType.SYNC
        else changes.AddListeners(space_id, kind, listeners)
    )


@command("RemoveListener", Permission.WRITE_SCHEMA, in_space=True)
def remove_listeners(statement: RemoveListeners, context: CommandContext) -> None:
    context.meta.commit(changes.RemoveListeners(context.space.id, ListenerType[statement.type]))


def _columns(statement: ShowListeners) -> Names:
    return "PartId", "Type", "Host", *(("SpaceName", "Status") if statement.type == "SYNC" else ("Host Status",))


def _status(lag: PartLag) -> str:
    if not lag.is_online:
        return "OFFLINE"
    behind = f", {lag.entries} behind" if lag.entries else ""
    return f"ONLINE{behind}: {lag.fault}" if lag.fault else f"ONLINE{behind}"


@command("ShowListener", Permission.READ_DATA, in_space=True, columns=_columns)
def show_listeners(statement: ShowListeners, context: CommandContext) -> Rows:
    """Part 0 stands for meta. On a standalone server, the built-in listener does the work whoever was named."""
    meta, space = context.meta, context.space
    built_in = None if meta.state.cluster_id else meta.hosts(HostRole.STORAGE_LISTENER)[0].address
    for kind in [ListenerType[statement.type]] if statement.type else ListenerType:
        if (listeners := meta.state.listeners_of(space, kind)) is None:
            continue
        rows = [(part, built_in or lag.host, _status(lag)) for part, lag in survey(meta, space, kind).items()]
        target = [listeners.target_space or space.name] if statement.type == "SYNC" else []
        yield from ((part, kind.name, f'"{host.host}":{host.port}', *target, status) for part, host, status in rows)
