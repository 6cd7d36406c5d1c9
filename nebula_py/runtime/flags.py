"""Every flag, declared once. Names are NebulaGraph's wherever it has a flag for the purpose."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from enum import Flag, auto
from typing import Final, TypeAlias, TypeVar

from nebula_py.runtime import live_options

FlagValue: TypeAlias = bool | int | float | str
_T = TypeVar("_T", bool, int, float, str)


class Module(Flag):
    """The daemons that a flag concerns, as the CONFIGS statements name them."""

    GRAPH = auto()
    META = auto()
    STORAGE = auto()
    ALL = GRAPH | META | STORAGE


class FlagError(ValueError):
    """A flag that does not exist, or a value that it cannot take."""


_INT64_MAX: Final = 2**63 - 1
_HIDDEN: Final = "***"
TRUTHS: Final = {
    **dict.fromkeys(("true", "t", "yes", "y", "1"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0"), False),
}


@dataclass(frozen=True, slots=True)
class Declaration:
    name: str
    default: FlagValue
    help: str
    modules: Module
    mutable: bool  # Whether UPDATE CONFIGS may change it. Its users must read it anew each time.
    least: int
    most: int
    choices: tuple[str, ...]
    secret: bool  # Whether `Flags.get` hides its value.

    @property
    def type_name(self) -> str:
        return {bool: "bool", int: "int", float: "float", str: "string"}[type(self.default)]

    def convert(self, value: object) -> FlagValue:
        """Accept a value of the flag's type, or its text."""
        converted = self._parse(value) if isinstance(value, str) else value
        if type(self.default) is float and type(converted) is int and abs(converted) <= _INT64_MAX:
            converted = float(converted)
        if not isinstance(converted, FlagValue) or type(converted) is not type(self.default):
            wanted = {"bool": "true or false", "int": "a whole number", "float": "a number", "string": "a string"}
            raise FlagError(
                f"{self.name} must be {wanted[self.type_name]}, not {_HIDDEN if self.secret else repr(value)}"
            )
        if isinstance(converted, int | float) and not self.least <= converted <= self.most:
            unbounded = self.most == _INT64_MAX and converted < self.least
            span = f"at least {self.least}" if unbounded else f"between {self.least} and {self.most}"
            raise FlagError(f"{self.name} must be {span}, not {converted}")
        if self.choices and converted not in self.choices:
            raise FlagError(f"{self.name} must be {' or '.join(self.choices)}, not {value!r}")
        return converted

    def _parse(self, text: str) -> FlagValue:
        if type(self.default) is bool:
            return TRUTHS.get(text.lower(), text)
        if type(self.default) is int and re.fullmatch(r"[-+]?([0-9]{1,30}|0[xX][0-9a-fA-F]{1,30})", text):
            return int(text, 16 if "x" in text.lower() else 10)
        if type(self.default) is float and re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text):
            return float(text)
        return text


def _flag(
    default: _T,
    modules: Module,
    help: str,
    *,
    mutable: bool = False,
    least: int = 0,
    most: int = _INT64_MAX,
    choices: tuple[str, ...] = (),
    secret: bool = False,
) -> _T:
    details = {"help": help, "modules": modules, "mutable": mutable, "least": least, "most": most, "choices": choices}
    return field(default=default, repr=not secret, metadata={**details, "secret": secret})


_GRAPH, _META, _STORAGE, _ALL = Module.GRAPH, Module.META, Module.STORAGE, Module.ALL


@dataclass(slots=True, kw_only=True)
class Flags:
    # The process
    daemonize: bool = _flag(False, _ALL, "Go to the background once the server is ready.")
    pid_file: str = _flag("", _ALL, "File that holds the process id while the server runs.")
    timezone_name: str = _flag("UTC+00:00:00", _ALL, "Time zone of times written without one, such as UTC+08:00.")
    heartbeat_interval_secs: int = _flag(
        10, _ALL, "Seconds of silence, 3 at least, until metad lists a daemon as OFFLINE.", mutable=True, least=1
    )
    memory_purge_enabled: bool = _flag(True, _ALL, "Give freed memory back to the system, with glibc.", mutable=True)
    memory_purge_interval_seconds: int = _flag(10, _ALL, "How often.", mutable=True, least=1, most=86400)

    # Logging
    log_dir: str = _flag("", _ALL, "Folder of the log file. Empty: standard error, or `logs` for a daemon.")
    logtostderr: bool = _flag(False, _ALL, "Log to standard error even if log_dir is set.")
    log_format: str = _flag("text", _ALL, "Form of a log line: text or json.", choices=("text", "json"))
    minloglevel: int = _flag(
        0, _ALL, "Least severity logged: 0 info, 1 warning, 2 error, 3 fatal.", mutable=True, most=3
    )
    v: int = _flag(0, _ALL, "Above 0, debugging detail is logged too.", mutable=True)
    stdout_log_file: str = _flag("stdout.log", _ALL, "File in log_dir for a daemon's standard output.")
    stderr_log_file: str = _flag("stderr.log", _ALL, "File in log_dir for a daemon's standard error.")
    enable_audit: bool = _flag(False, _GRAPH, "Record every login, logout and request in the audit log.")
    audit_log_file: str = _flag("", _GRAPH, "Its path, from log_dir. Empty: the program's name and `-audit.log`.")

    # HTTP
    serve_http: bool = _flag(True, _ALL, "Open ws_http_port, for health, metrics and flags. It asks for no password.")
    ws_ip: str = _flag("", _ALL, "Address or host name that HTTP listens on. Empty: that of the other ports.")
    ws_http_port: int = _flag(
        19669, _ALL, "Port for HTTP; 19559 for metad, 19779 for storaged. 0: any that is free.", most=65535
    )
    ws_admin_networks: str = _flag("127.0.0.0/8,::1", _ALL, "Networks whose HTTP calls may change things.")
    enable_space_level_metrics: bool = _flag(False, _GRAPH, "Also count requests for each space.", mutable=True)

    # The network
    local_ip: str = _flag("127.0.0.1", _ALL, "Address or host name to listen on. 0.0.0.0 means every interface.")
    listen_ip: str = _flag(
        "", _ALL, "Address to listen on and to connect from, where others reach local_ip through NAT or a proxy."
    )
    port: int = _flag(
        9669, _ALL, "Port for clients; 9559 for metad, 9779 for storaged. 0: any that is free.", most=65535
    )
    meta_port: int = _flag(9559, _META, "A standalone server's port for MetaService.", most=65535)
    storage_port: int = _flag(9779, _STORAGE, "A standalone server's port for GraphStorageService.", most=65535)
    serve_meta_and_storage: bool = _flag(True, _GRAPH, "Open meta_port and storage_port, which ask for no password.")
    meta_server_addrs: str = _flag("127.0.0.1:9559", _ALL, "Every metad of the cluster, as host:port with commas.")
    num_worker_processes: int = _flag(1, _GRAPH, "Processes of a graphd, which share its port.", least=1, most=256)
    reuse_port: bool = _flag(False, _GRAPH, "Let other processes that set this flag listen on the same port.")
    listen_backlog: int = _flag(1024, _ALL, "Connections that may wait to be accepted.", least=1, most=2**31 - 1)
    num_max_connections: int = _flag(0, _ALL, "Most connections open at once. 0: no limit.")
    client_idle_timeout_secs: int = _flag(28800, _GRAPH, "Seconds until a silent connection is closed. 0: never.")
    max_request_size_mb: int = _flag(64, _ALL, "A larger request closes its connection.", least=1, most=1023)
    enable_client_white_list: bool = _flag(True, _GRAPH, "Refuse client versions outside client_white_list.")
    client_white_list: str = _flag("3.8.0:3.0.0", _GRAPH, "Client versions accepted, separated by colons.")

    # TLS
    enable_ssl: bool = _flag(False, _ALL, "Use TLS on the graph, meta, storage and Raft ports.")
    enable_graph_ssl: bool = _flag(False, _GRAPH, "Use TLS on the graph port.")
    enable_meta_ssl: bool = _flag(False, _ALL, "Use TLS on the meta port.")
    cert_path: str = _flag("", _ALL, "PEM file of this daemon's certificate, then any intermediate ones.")
    key_path: str = _flag("", _ALL, "PEM file of its private key.")
    password_path: str = _flag("", _ALL, "File whose first line is the password of an encrypted key.")
    ca_path: str = _flag("", _ALL, "PEM file of the authorities that daemons trust. Empty: cert_path itself.")
    require_client_cert: bool = _flag(False, _ALL, "The meta, storage and Raft ports ask for a trusted certificate.")
    ssl_check_host_name: bool = _flag(False, _ALL, "Another daemon's certificate must name its local_ip.")

    # Logins and sessions
    enable_authorize: bool = _flag(False, _GRAPH, "Check passwords and roles. The first user is root/nebula.")
    auth_type: str = _flag("password", _GRAPH, "How logins are checked.", choices=("password", "ldap"))
    failed_login_attempts: int = _flag(0, _GRAPH, "Wrong passwords in a row that lock a user. 0: no limit.", most=32767)
    password_lock_time_in_secs: int = _flag(0, _GRAPH, "Seconds that a user stays locked. 0: no lock.", most=32767)
    max_sessions_per_ip_per_user: int = _flag(300, _GRAPH, "Most sessions of one user from one address.", least=1)
    max_allowed_connections: int = _flag(_INT64_MAX, _GRAPH, "Most sessions in all.", least=1)
    session_idle_timeout_secs: int = _flag(
        28800, _GRAPH, "Seconds until an unused session expires.", mutable=True, least=1, most=604800
    )

    # LDAP
    ldap_server: str = _flag("", _GRAPH, "Hosts of the directory, with commas. They are tried in this order.")
    ldap_port: int = _flag(0, _GRAPH, "Their port. 0: 389, or 636 for ldaps.", most=65535)
    ldap_scheme: str = _flag("ldap", _GRAPH, "ldap, or ldaps for TLS from the start.", choices=("ldap", "ldaps"))
    ldap_tls: bool = _flag(False, _GRAPH, "Use StartTLS.")
    ldap_ca_path: str = _flag("", _GRAPH, "PEM file of the authorities that vouch for it. Empty: the system's.")
    ldap_timeout_secs: int = _flag(5, _GRAPH, "Seconds that a login waits for one host.", least=1, most=600)
    ldap_prefix: str = _flag("", _GRAPH, "Simple bind: what comes before the user's name in a DN, such as `uid=`.")
    ldap_suffix: str = _flag("", _GRAPH, "Simple bind: what comes after it, such as `,ou=people,dc=example,dc=org`.")
    ldap_basedn: str = _flag("", _GRAPH, "Search, then bind: the entry under which users are looked for.")
    ldap_binddn: str = _flag("", _GRAPH, "The DN that searches. Empty: the search is anonymous.")
    ldap_bindpasswd: str = _flag("", _GRAPH, "Its password, which is never shown.", secret=True)
    ldap_searchattribute: str = _flag("uid", _GRAPH, "The attribute that holds a user's name.")
    ldap_searchfilter: str = _flag("", _GRAPH, "A filter to use in its place, with `$username` for the name.")

    # The language
    strict_ngql: bool = _flag(False, _GRAPH, "Refuse our additions to the language, as NebulaGraph does.")
    graph_use_vertex_key: bool = _flag(False, _GRAPH | _STORAGE, "Allow vertices that have no tag.")
    disable_octal_escape_char: bool = _flag(False, _GRAPH, "Do not read octal escapes in strings.")
    procedure_modules: str = _flag(
        "", _GRAPH, "Python modules or .py files, with commas between, that declare procedures."
    )
    default_parts_num: int = _flag(100, _META, "partition_num of a space that gives none.", least=1)
    default_replica_factor: int = _flag(1, _META, "replica_factor of a space that gives none.", least=1)
    default_charset: str = _flag("utf8", _GRAPH, "charset of a space that gives none.", choices=("utf8",))
    default_collate: str = _flag("utf8_bin", _GRAPH, "collate of a space that gives none.", choices=("utf8_bin",))

    # Queries
    max_allowed_query_size: int = _flag(4194304, _GRAPH, "Most bytes in the text of a request.", least=1)
    max_allowed_statements: int = _flag(512, _GRAPH, "Most statements in a request.", least=1)
    max_statements: int = _flag(1024, _GRAPH, "A second limit on them. The lower of the two counts.", least=1)
    max_expression_depth: int = _flag(512, _GRAPH, "Deepest nesting of an expression.", least=1, most=1024)
    max_plan_depth: int = _flag(512, _GRAPH, "Longest chain of operators in a plan.", least=1, most=1024)
    storage_client_timeout_ms: int = _flag(
        60_000,
        _GRAPH | _STORAGE,
        "Milliseconds that one call to storage may take, retries included.",
        mutable=True,
        least=1,
    )
    storage_client_leader_wait_ms: int = _flag(
        10_000, _GRAPH | _STORAGE, "Milliseconds that a call waits for a part to elect a leader.", mutable=True
    )
    accept_partial_success: bool = _flag(
        False,
        _GRAPH,
        "Let a read leave out the parts that cannot be reached, and answer with code -1011.",
        mutable=True,
    )
    query_timeout_secs: int = _flag(0, _GRAPH, "Seconds that a query may run. 0: no limit.", mutable=True)
    query_memory_limit_mb: int = _flag(1024, _GRAPH, "Memory that one query may hold.", mutable=True, least=1)
    system_memory_high_watermark_ratio: float = _flag(
        0.8, _GRAPH | _STORAGE, "While more of the memory is in use, large queries fail. 1: never.", mutable=True
    )
    slow_query_threshold_us: int = _flag(200000, _GRAPH, "A query that takes longer is logged as slow.", mutable=True)
    enable_optimizer: bool = _flag(True, _GRAPH, "Rewrite plans for speed. The rows are the same either way.")
    plan_cache_entries: int = _flag(1024, _GRAPH, "Plans kept for reuse. 0: none.")

    # Storage
    data_path: str = _flag("data", _META | _STORAGE, "Folder that holds the data.")
    meta_sync_listener: str = _flag("", _META, "Makes a metad the meta listener of a sync, at this host:port.")
    listener_path: str = _flag("", _STORAGE, "Makes a storaged a listener, with its data in this folder.")
    max_sweep_processes: int = _flag(
        4, _GRAPH | _STORAGE, "Processes that read large parts for analytics, up to one a core. 0: none.", mutable=True
    )
    listener_backlog_mb: int = _flag(
        1024, _STORAGE, "Writes kept for a listener's consumer. Past this, it starts from a snapshot.", mutable=True
    )
    text_service_timeout_ms: int = _flag(
        30_000, _GRAPH | _STORAGE, "Longest wait for the text service, or a listener's search.", mutable=True, least=1
    )
    text_service_ca_path: str = _flag(
        "", _GRAPH | _STORAGE, "Authorities that vouch for the text service under HTTPS. Empty: the system's."
    )
    wal_sync: bool = _flag(True, _META | _STORAGE, "Acknowledge a write only once it is on disk.")
    minimum_reserved_bytes: int = _flag(
        256 << 20, _STORAGE, "Writes are refused while less than this is free on the disk.", mutable=True
    )
    storage_cache_mb: int = _flag(256, _STORAGE, "Memory for the topology and property caches together.")
    ttl_use_ms: bool = _flag(False, _STORAGE, "TTL columns count milliseconds, not seconds.")
    ttl_reclaim_interval_secs: int = _flag(3600, _STORAGE, "Seconds between sweeps for expired rows.", least=1)
    max_edge_returned_per_vertex: int = _flag(
        2**31 - 1, _STORAGE, "Most edges of one type and direction followed from a vertex.", mutable=True
    )
    job_expired_secs: int = _flag(7 * 24 * 3600, _META, "Seconds that the record of an ended job is kept.")

    # Raft
    raft_election_timeout_ms: int = _flag(
        1000, _META | _STORAGE, "Silence after which a leader may be replaced.", least=50, most=600_000
    )
    raft_heartbeat_interval_secs: int = _flag(
        5, _META | _STORAGE, "Upper bound on the time between Raft heartbeats.", least=1
    )
    raft_log_keep_entries: int = _flag(10_000, _META | _STORAGE, "Applied entries kept in a part's log.", least=1)
    raft_log_keep_mb: int = _flag(8, _META | _STORAGE, "Megabytes of them kept, if that is fewer entries.", least=1)
    raft_log_buffer_kb: int = _flag(
        16384, _META | _STORAGE, "Kilobytes of a write buffer of a host's Raft log.", least=64, most=1 << 22
    )

    # RocksDB
    rocksdb_block_cache: int = _flag(32, _META | _STORAGE, "Megabytes of the block cache that all spaces share.")
    rocksdb_compression: str = _flag("lz4", _META | _STORAGE, "no, snappy, lz4, lz4hc, zlib, bzip2 or zstd.")
    rocksdb_compression_per_level: str = _flag("", _META | _STORAGE, "Compression by level, such as no:no:lz4::zstd.")
    rocksdb_bottommost_compression: str = _flag("disable", _META | _STORAGE, "Compression of the last level alone.")
    rocksdb_rate_limit: int = _flag(0, _META | _STORAGE, "Megabytes a second for a space's compactions. 0: no limit.")
    enable_rocksdb_prefix_filtering: bool = _flag(True, _STORAGE, "Keep a bloom filter of the VIDs in each file.")
    rocksdb_enable_kv_separation: bool = _flag(False, _META | _STORAGE, "Keep large rows in blob files.")
    rocksdb_kv_separation_threshold: int = _flag(100, _META | _STORAGE, "Bytes from which a row goes to a blob file.")
    rocksdb_blob_compression: str = _flag("snappy", _META | _STORAGE, "Compression of blob files.")
    rocksdb_enable_blob_garbage_collection: bool = _flag(True, _META | _STORAGE, "Let compaction rewrite blob files.")
    enable_rocksdb_statistics: bool = _flag(False, _STORAGE, "Keep RocksDB's counters, for /rocksdb_stats.")
    rocksdb_db_options: str = _flag("{}", _META | _STORAGE, "RocksDB's DBOptions, as a JSON object.")
    rocksdb_column_family_options: str = _flag(
        "{}", _META | _STORAGE, "Its ColumnFamilyOptions, as a JSON object.", mutable=True
    )
    rocksdb_block_based_table_options: str = _flag("{}", _META | _STORAGE, "Its table options, as a JSON object.")

    def get(self, name: str) -> FlagValue:
        """The value as it may be shown. A secret can be read only as an attribute."""
        flag = declaration(name)
        value: FlagValue = getattr(self, flag.name)
        return _HIDDEN if flag.secret and value else value

    def set(self, name: str, value: object) -> None:
        setattr(self, name, declaration(name).convert(value))

    def update(self, name: str, value: object) -> None:
        """Set a flag of a running server."""
        if not declaration(name).mutable:
            raise FlagError(f"{name} is read only at start-up; change it in the flag file and restart")
        if name == live_options.FLAG:
            value, changes = merge_options(self.rocksdb_column_family_options, value)
            for follow in live_options.followers:
                follow(changes)
        self.set(name, value)


DECLARATIONS: Final = {
    each.name: Declaration(each.name, getattr(Flags(), each.name), **each.metadata) for each in fields(Flags)
}


def declaration(name: str) -> Declaration:
    if name not in DECLARATIONS:
        raise FlagError(f"there is no flag named {name}")
    return DECLARATIONS[name]


def declarations(modules: Module = Module.ALL) -> Iterator[Declaration]:
    return (each for each in DECLARATIONS.values() if each.modules & modules)


def merge_options(current: str, wanted: object) -> tuple[str, dict[str, str]]:
    try:
        return live_options.with_changes(current, wanted)
    except ValueError as error:
        raise FlagError(f"in {live_options.FLAG}, {error}") from None


def flag_text(value: FlagValue) -> str:
    """A value as a flag file spells it."""
    return str(value).lower() if type(value) is bool else str(value)
