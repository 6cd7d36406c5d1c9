"""The sync of a space to another cluster, at both ends, and the space's read-only switch."""

import secrets
from typing import Final

from nebula_py.listener.lag import ask_each, survey
from nebula_py.meta.changes.listeners import SignOut
from nebula_py.meta.changes.sync import (
    AddDrainage,
    MarkSync,
    RemoveDrainage,
    SetReadOnly,
    SignInDrainers,
    drainage_of,
    listeners_of,
)
from nebula_py.meta.hosts import HostRole
from nebula_py.meta.state import ListenerType, ServiceType
from nebula_py.meta.sync import Drainage
from nebula_py.query.commands.cluster import addresses
from nebula_py.query.commands.command import Rows, command
from nebula_py.query.commands.context import CommandContext
from nebula_py.query.permissions import Permission
from nebula_py.query.syntax.sync import (
    AddDrainers,
    GetVariable,
    RemoveDrainers,
    SetVariable,
    ShowDrainerClients,
    ShowDrainers,
    ShowDrainerStatus,
    ShowSyncStatus,
    SignInDrainerService,
    SignOutDrainerService,
    SwitchSync,
)
from nebula_py.runtime.errors import ExecutionError, SemanticError
from nebula_py.sync.calls import Progress, ReportDraining
from nebula_py.sync.links import link_of

_READ_ONLY: Final = "read_only"
_STATUS_COLUMNS: Final = "PartId", "Sync Status", "LogId Lag", "Time Latency"


def _check_hosts(statement: SignInDrainerService | AddDrainers, context: CommandContext) -> None:
    if len(set(statement.hosts)) < len(statement.hosts):
        raise SemanticError("Host have duplicated")


def _status(is_online: bool) -> str:
    return "ONLINE" if is_online else "OFFLINE"


@command("SignInService", Permission.WRITE_SPACE, validate=_check_hosts)
def sign_in(statement: SignInDrainerService, context: CommandContext) -> None:
    context.meta.commit(SignInDrainers(addresses(statement.hosts)))


@command("SignOutService", Permission.WRITE_SPACE)
def sign_out(statement: SignOutDrainerService, context: CommandContext) -> None:
    context.meta.commit(SignOut(ServiceType.DRAINER))


@command("ShowServiceClients", columns=("Type", "Host", "Port"))
def show_clients(statement: ShowDrainerClients, context: CommandContext) -> Rows:
    return [("DRAINER", *each.address) for each in context.meta.state.services.get(ServiceType.DRAINER, ())]


@command("SwitchSync", Permission.WRITE_SCHEMA, in_space=True)
def switch_sync(statement: SwitchSync, context: CommandContext) -> None:
    context.meta.commit(MarkSync(context.space.id, statement.is_stop))


@command("AddDrainer", Permission.WRITE_SCHEMA, in_space=True, validate=_check_hosts)
def add_drainers(statement: AddDrainers, context: CommandContext) -> None:
    state, hosts = context.meta.state, addresses(statement.hosts)
    for host in hosts:
        if host in state.storage_hosts or state.is_online_in_other_role(host, HostRole.DRAINER):
            raise ExecutionError("Conflict!", cure=f"{host} is not a drainer. Start a nebula-drainerd, and name that.")
    context.meta.commit(AddDrainage(context.space.id, Drainage(secrets.randbits(63), hosts)))


@command("RemoveDrainer", Permission.WRITE_SCHEMA, in_space=True)
def remove_drainers(statement: RemoveDrainers, context: CommandContext) -> None:
    context.meta.commit(RemoveDrainage(context.space.id))


@command("ListDrainers", Permission.READ_DATA, in_space=True, columns=("Host", "Status"))
def show_drainers(statement: ShowDrainers, context: CommandContext) -> Rows:
    if drainage := context.meta.state.drainages.get(context.space.id):
        for host in drainage.drainers:
            yield f'"{host.host}":{host.port}', _status(host in context.meta.state.online(HostRole.DRAINER))


@command("ShowSyncStatus", Permission.READ_DATA, in_space=True, columns=_STATUS_COLUMNS)
def show_sync_status(statement: ShowSyncStatus, context: CommandContext) -> Rows:
    meta, space = context.meta, context.space
    listeners_of(meta.state, space.id)
    is_running = bool((link := link_of(meta.state, space.id)) and link.is_running)
    reports = {
        part: Progress(is_running and not lag.fault, lag.entries, round(1000 * lag.secs))
        for part, lag in survey(meta, space, ListenerType.SYNC).items()
        if lag.is_online
    }
    return _status_rows(space.partition_num, reports)


@command("ShowDrainerSyncStatus", Permission.READ_DATA, in_space=True, columns=_STATUS_COLUMNS)
def show_drainer_status(statement: ShowDrainerStatus, context: CommandContext) -> Rows:
    drainage = drainage_of(context.meta.state, context.space.id)
    replies = ask_each(context.meta, drainage.drainers, ReportDraining(context.space.id)).values()
    reports = {part: each for reply in replies for part, each in reply.items()}
    return _status_rows(drainage.original.partition_num if drainage.original else 0, reports)


def _status_rows(partition_num: int, reports: dict[int, Progress]) -> Rows:
    for part in range(partition_num + 1):
        is_flowing, *lag = reports.get(part) or (False, None, None)
        yield part, _status(is_flowing), *lag


def _check_variable(statement: SetVariable | GetVariable, context: CommandContext) -> None:
    if statement.name.lower() != _READ_ONLY:
        raise ExecutionError("Variable not existed!", cure=f"The only variable of a space is {_READ_ONLY}.")


@command("SetVariable", Permission.WRITE_SPACE, in_space=True, validate=_check_variable, changes_catalog=True)
def set_variable(statement: SetVariable, context: CommandContext) -> None:
    context.meta.commit(SetReadOnly(context.space.id, statement.value))


@command(
    "GetVariable", Permission.READ_DATA, in_space=True, validate=_check_variable, columns=("name", "type", "value")
)
def get_variable(statement: GetVariable, context: CommandContext) -> Rows:
    yield _READ_ONLY, "bool", context.space.is_read_only
