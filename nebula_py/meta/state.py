"""All that meta knows, as one immutable value."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from enum import Enum

from nebula_py.meta.hosts import Daemon, HostRole, Placement, Replicas
from nebula_py.meta.passwords import FIRST_ROOT_HASH
from nebula_py.meta.sync import Drainage
from nebula_py.rpc.address import Address
from nebula_py.runtime.errors import ExecutionError, SpaceNotFoundError
from nebula_py.runtime.flags import FlagValue
from nebula_py.schema.catalog import Catalog, Space

ROOT = "root"


class Role(Enum):
    GOD = 1
    ADMIN = 2
    DBA = 3
    USER = 4
    GUEST = 5


@dataclass(frozen=True, slots=True)
class User:
    name: str
    password_hash: str  # As `meta.passwords` makes it.
    roles: Mapping[int, Role] = field(default_factory=dict)  # By space id.

    @property
    def is_god(self) -> bool:
        """The role cannot be granted, so only root ever has it."""
        return self.name == ROOT

    def role_in(self, space: Space | None) -> Role | None:
        if self.is_god:
            return Role.GOD
        return self.roles.get(space.id) if space else None


class JobCommand(Enum):
    COMPACT = 0
    FLUSH = 1
    REBUILD_TAG_INDEX = 2
    REBUILD_EDGE_INDEX = 3
    REBUILD_FULLTEXT_INDEX = 4
    STATS = 5
    DATA_BALANCE = 6
    INGEST = 8
    LEADER_BALANCE = 9

    @classmethod
    def to_rebuild(cls, is_edge: bool) -> "JobCommand":
        return cls.REBUILD_EDGE_INDEX if is_edge else cls.REBUILD_TAG_INDEX


class JobStatus(Enum):
    QUEUE = 1
    RUNNING = 2
    FINISHED = 3
    FAILED = 4
    STOPPED = 5

    @property
    def is_pending(self) -> bool:
        return self in (JobStatus.QUEUE, JobStatus.RUNNING)

    @property
    def is_recoverable(self) -> bool:
        return self in (JobStatus.FAILED, JobStatus.STOPPED)


@dataclass(frozen=True, slots=True)
class Task:
    """One host's share of a job, or the move of one part from `host` to `target`."""

    host: Address
    status: JobStatus = JobStatus.QUEUE
    started_at: float | None = None
    stopped_at: float | None = None
    part: int = 0
    target: Address | None = None


@dataclass(frozen=True, slots=True)
class Job:
    id: int
    space_id: int
    command: JobCommand
    index_names: tuple[str, ...] = ()  # What to rebuild; empty for every index of the kind.
    status: JobStatus = JobStatus.QUEUE
    started_at: float | None = None  # Seconds since the epoch.
    stopped_at: float | None = None
    removed_hosts: tuple[Address, ...] = ()  # Those that BALANCE DATA is to empty.
    tasks: tuple[Task, ...] = ()


@dataclass(frozen=True, slots=True)
class Stats:
    """What the last STATS job of a space counted."""

    vertices: int
    tags: Mapping[str, int]
    edges: Mapping[str, int]


@dataclass(frozen=True, slots=True)
class Setting:
    """The value that UPDATE CONFIGS gave a flag."""

    value: FlagValue
    serial: int  # Higher for a later update.


@dataclass(frozen=True, slots=True)
class SessionRecord:
    """What lets a session go on at another graphd."""

    id: int
    alias: int
    user: str
    client_ip: str
    graph_address: Address
    space_name: str | None
    created_at: float
    updated_at: float  # It may lag; see `graph.cluster_sessions`.


@dataclass(frozen=True, slots=True)
class Snapshot:
    name: str
    hosts: tuple[Address, ...]
    is_valid: bool = False  # Every host has its share.


class ListenerType(Enum):
    ELASTICSEARCH = 1  # Full text, wherever its indexes are.
    SYNC = 2


@dataclass(frozen=True, slots=True)
class Listeners:
    """Those of one type that a space has. Its parts are dealt out to them in turn."""

    hosts: tuple[Address, ...]
    meta_host: Address | None = None  # Only for SYNC, like the rest.
    target_space: str | None = None
    drainers: tuple[Address, ...] = ()  # Those that were last signed in.
    generation: int = 0  # Rises whenever a part may have got another listener or drainer. All is then copied anew.
    is_stopped: bool = False

    def host_of(self, part: int) -> Address:
        return self.hosts[(part - 1) % len(self.hosts)]


_BUILT_IN = Listeners((Address("", 0),))


class ServiceType(Enum):
    ELASTICSEARCH = 1
    DRAINER = 2


@dataclass(frozen=True, slots=True)
class ServiceClient:
    """One node of an outside service, and how to reach it."""

    address: Address
    protocol: str = "http"
    user: str | None = None
    password: str | None = field(default=None, repr=False)


@dataclass(frozen=True, slots=True)
class MetaState:
    catalog: Catalog = field(default_factory=lambda: Catalog(0, {}))
    users: Mapping[str, User] = field(default_factory=lambda: {ROOT: User(ROOT, FIRST_ROOT_HASH)})
    jobs: Mapping[int, Job] = field(default_factory=dict)
    stats: Mapping[int, Stats] = field(default_factory=dict)  # By space id.
    configs: Mapping[tuple[HostRole, str], Setting] = field(default_factory=dict)
    last_id: int = 0  # Spaces, schemas, indexes and jobs draw their ids from one counter, so none is used twice.
    snapshots: Mapping[str, Snapshot] = field(default_factory=dict)
    listeners: Mapping[tuple[int, ListenerType], Listeners] = field(default_factory=dict)  # By space id and type.
    services: Mapping[ServiceType, tuple[ServiceClient, ...]] = field(default_factory=dict)

    # The rest stays empty on a standalone server.
    cluster_id: int = 0
    revision: int = 0  # Rises with every change.
    storage_hosts: tuple[Address, ...] = ()  # As ADD HOSTS named them.
    daemons: Mapping[Address, Daemon] = field(default_factory=dict)  # By peer address.
    placement: Mapping[int, Placement] = field(default_factory=dict)  # By space id.
    drainages: Mapping[int, Drainage] = field(default_factory=dict)  # By space id.
    sessions: Mapping[int, SessionRecord] = field(default_factory=dict)  # Only a graphd's copy has them.

    @property
    def next_id(self) -> int:
        return self.last_id + 1

    def space(self, name: str) -> Space:
        if name not in self.catalog.spaces:
            raise SpaceNotFoundError("Space not existed!")
        return self.catalog.spaces[name]

    def space_with_id(self, space_id: int) -> Space:
        for space in self.catalog.spaces.values():
            if space.id == space_id:
                return space
        raise SpaceNotFoundError("Space not existed!")

    def user(self, name: str) -> User:
        if name not in self.users:
            raise ExecutionError("User not existed!")
        return self.users[name]

    def job(self, space_id: int, job_id: int) -> Job:
        job = self.jobs.get(job_id)
        if job is None or job.space_id != space_id:
            raise ExecutionError("Job not existed in chosen space!")
        return job

    def jobs_in(self, space_id: int) -> list[Job]:
        """Oldest first."""
        return sorted((job for job in self.jobs.values() if job.space_id == space_id), key=lambda job: job.id)

    def is_online(self, peer_address: Address) -> bool:
        return peer_address in self.daemons and self.daemons[peer_address].is_online

    def is_online_in_other_role(self, peer_address: Address, role: HostRole) -> bool:
        return self.is_online(peer_address) and self.daemons[peer_address].role is not role

    def online(self, role: HostRole) -> list[Address]:
        """The peer addresses of the daemons that are sending heartbeats."""
        return sorted(address for address, each in self.daemons.items() if each.role is role and each.is_online)

    def usable_storage_hosts(self) -> list[Address]:
        return [host for host in self.online(HostRole.STORAGE) if host in self.storage_hosts]

    def waiting_storage_hosts(self) -> list[Address]:
        return [host for host in self.online(HostRole.STORAGE) if host not in self.storage_hosts]

    def replicas(self, space_id: int, part: int) -> Replicas:
        return self.placement[self.space_with_id(space_id).id][part]

    def holders(self, space_id: int) -> set[Address]:
        return {host for replicas in self.placement.get(space_id, {}).values() for host in replicas.holders}

    def listeners_of(self, space: Space, kind: ListenerType) -> Listeners | None:
        """A standalone server's full-text indexes need none to be added."""
        needs_built_in = not self.cluster_id and kind is ListenerType.ELASTICSEARCH and space.text_indexes
        return self.listeners.get((space.id, kind), _BUILT_IN if needs_built_in else None)

    def working_listeners(self, space: Space, listeners: Listeners) -> tuple[Address, ...]:
        """Those that have a part."""
        return listeners.hosts[: space.partition_num if self.cluster_id else 1]

    def listened_parts(self, space: Space, kind: ListenerType, host: Address) -> tuple[int, ...]:
        listeners = self.listeners_of(space, kind)
        if listeners is None or host not in listeners.hosts:
            return ()
        return tuple(part for part in range(1, space.partition_num + 1) if listeners.host_of(part) == host)

    def snapshot(self, name: str) -> Snapshot:
        if name not in self.snapshots:
            raise ExecutionError("Snapshot not existed!", cure="SHOW SNAPSHOTS lists them.")
        return self.snapshots[name]

    def have_ended(self, job_ids: Collection[int]) -> bool:
        return not any(job and job.status.is_pending for job in map(self.jobs.get, job_ids))

    def is_running(self, job_id: int) -> bool:
        return job_id in self.jobs and self.jobs[job_id].status is JobStatus.RUNNING
