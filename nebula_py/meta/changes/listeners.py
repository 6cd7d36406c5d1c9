"""The listeners of spaces, and the outside services that they write to."""

from dataclasses import dataclass, replace

from nebula_py.meta.changes.spaces import without
from nebula_py.meta.hosts import HostRole
from nebula_py.meta.interface import Change
from nebula_py.meta.state import Listeners, ListenerType, MetaState, ServiceClient, ServiceType
from nebula_py.runtime.errors import ExecutionError


@dataclass(frozen=True)
class AddListeners(Change):
    """They need not be running yet."""

    space_id: int
    type: ListenerType
    listeners: Listeners

    def apply(self, state: MetaState) -> MetaState:
        key = state.space_with_id(self.space_id).id, self.type
        if key in state.listeners:
            raise ExecutionError("Existed!", cure=f"To change them, first run REMOVE LISTENER {self.type.name}.")
        for host in self.listeners.hosts:
            if not (host.host and host.port):
                raise ExecutionError("Invalid param!", cure="A host needs a name and a port above 0.")
            if state.is_online_in_other_role(host, HostRole.STORAGE_LISTENER) or host in state.storage_hosts:
                raise ExecutionError(
                    "Conflict!", cure=f"{host} is not a listener. Start a storaged with --listener_path, and name that."
                )
        return replace(state, listeners={**state.listeners, key: self.listeners})


@dataclass(frozen=True)
class RemoveListeners(Change):
    space_id: int
    type: ListenerType

    def apply(self, state: MetaState) -> MetaState:
        if (key := (self.space_id, self.type)) not in state.listeners:
            raise ExecutionError("Listener not existed!", cure=f"No {self.type.name} listener was added to this space.")
        return replace(state, listeners=without(state.listeners, key))


@dataclass(frozen=True)
class SignIn(Change):
    type: ServiceType
    clients: tuple[ServiceClient, ...]

    def apply(self, state: MetaState) -> MetaState:
        if self.type in state.services:
            raise ExecutionError("Existed!", cure="A service is signed in. To change it, first sign out.")
        if not all(client.address.host and client.address.port for client in self.clients):
            raise ExecutionError("Invalid param!", cure="A host needs a name and a port above 0.")
        return replace(state, services={**state.services, self.type: self.clients})


@dataclass(frozen=True)
class SignOut(Change):
    type: ServiceType

    def apply(self, state: MetaState) -> MetaState:
        if self.type not in state.services:
            raise ExecutionError("Service not existed!", cure="None is signed in.")
        return replace(state, services=without(state.services, self.type))
