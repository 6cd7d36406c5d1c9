"""Every metric, declared once."""

from collections.abc import Callable, Iterator
from functools import wraps
from time import perf_counter_ns
from typing import Final, ParamSpec, TypeVar

from nebula_py.runtime.flags import Module
from nebula_py.runtime.metrics import Counter, Gauge, Latency, Meter

_P = ParamSpec("_P")
_T = TypeVar("_T")
_GRAPH, _META, _STORAGE, _ALL = Module.GRAPH, Module.META, Module.STORAGE, Module.ALL
_STORES = _META | _STORAGE


def _counter(modules: Module, name: str, help: str) -> Counter:
    return Counter(modules, name, help, f"num_{name}")


def _latency(modules: Module, name: str, help: str) -> Latency:
    return Latency(modules, f"{name}_latency", help, f"{name}_latency_us")


class Operation:
    """One kind of call to storage."""

    def __init__(self, name: str) -> None:
        self._calls = Counter(_STORAGE, "storage_calls", "Calls to storage.", f"num_{name}", operation=name)
        self._errors = Counter(_STORAGE, "storage_errors", "Failed calls.", f"num_{name}_errors", operation=name)
        self._latency = Latency(_STORAGE, "storage_latency", "Time of a call.", f"{name}_latency_us", operation=name)

    def run(self, call: Callable[_P, _T], /, *arguments: _P.args, **keywords: _P.kwargs) -> _T:
        started = perf_counter_ns()
        try:
            return call(*arguments, **keywords)
        except Exception:
            self._errors.value += 1
            raise
        finally:
            self._calls.value += 1
            self._latency.add((perf_counter_ns() - started) // 1000)

    def counting(self, call: Callable[_P, _T]) -> Callable[_P, _T]:
        @wraps(call)
        def counted(*arguments: _P.args, **keywords: _P.kwargs) -> _T:
            return self.run(call, *arguments, **keywords)

        return counted

    def paging(self, pages: Iterator[_T]) -> Iterator[_T]:
        """Each page is a call, as it is between daemons."""
        while (page := self.run(lambda: next(pages, None))) is not None:
            yield page


# Queries
QUERIES: Final = _counter(_GRAPH, "queries", "Requests answered.")
ACTIVE_QUERIES: Final = Gauge(_GRAPH, "active_queries", "Requests under way.", "num_active_queries")
SLOW_QUERIES: Final = _counter(_GRAPH, "slow_queries", "Requests that took longer than slow_query_threshold_us.")
SENTENCES: Final = _counter(_GRAPH, "sentences", "Statements run.")
QUERY_ERRORS: Final = _counter(_GRAPH, "query_errors", "Requests that failed.")
LEADER_ERRORS: Final = _counter(_GRAPH, "query_errors_leader_changes", "Those that found no leader in time.")
KILLED_QUERIES: Final = _counter(_GRAPH, "killed_queries", "Those that were killed.")
WATERMARK_HITS: Final = _counter(_GRAPH | _STORAGE, "queries_hit_memory_watermark", "Those ended by the watermark.")
AGGREGATES: Final = _counter(_GRAPH, "aggregate_executors", "Aggregations in the statements run.")
SORTS: Final = _counter(_GRAPH, "sort_executors", "Sorts in them.")
INDEX_SCANS: Final = _counter(_GRAPH, "indexscan_executors", "Index scans in them.")
QUERY_LATENCY: Final = _latency(_GRAPH, "query", "Time of a request.")
SLOW_QUERY_LATENCY: Final = _latency(_GRAPH, "slow_query", "Time of a slow request.")
OPTIMIZER_LATENCY: Final = _latency(_GRAPH, "optimizer", "Time of optimizing a statement whose plan was not cached.")

# Sessions and connections
OPENED_SESSIONS: Final = _counter(_GRAPH, "opened_sessions", "Logins that succeeded.")
ACTIVE_SESSIONS: Final = Gauge(_GRAPH, "active_sessions", "Sessions opened here that live on.", "num_active_sessions")
EXPIRED_SESSIONS: Final = _counter(_GRAPH, "reclaimed_expired_sessions", "Sessions ended for being idle.")
FAILED_LOGINS: Final = _counter(_GRAPH, "auth_failed_sessions", "Logins that failed.")
WRONG_LOGINS: Final = _counter(_GRAPH, "auth_failed_sessions_bad_username_password", "Those with a wrong password.")
EXCESS_LOGINS: Final = _counter(_GRAPH, "auth_failed_sessions_out_of_max_allowed", "Those past a limit on sessions.")
CONNECTIONS: Final = Gauge(_ALL, "connections", "Connections open on a service port.")
REFUSED_CONNECTIONS: Final = Counter(_ALL, "refused_connections", "Connections past num_max_connections.")

# Between daemons
META_CALLS: Final = _counter(_ALL, "rpc_sent_to_metad", "Calls to a metad, heartbeats included.")
FAILED_META_CALLS: Final = _counter(_ALL, "rpc_sent_to_metad_failed", "Those that reached no leader.")
STORAGE_CALLS: Final = _counter(_GRAPH | _STORAGE, "rpc_sent_to_storaged", "Reads and writes sent to a storaged.")
FAILED_STORAGE_CALLS: Final = _counter(_GRAPH | _STORAGE, "rpc_sent_to_storaged_failed", "Those that failed.")
HEARTBEATS: Final = _counter(_META, "heartbeats", "Heartbeats received as the leader.")
HEARTBEAT_LATENCY: Final = _latency(_META, "heartbeat", "Time of recording one.")

# Storage
OPERATIONS: Final = {
    name: Operation(name)
    for name in (
        *("add_vertices", "add_edges", "delete_vertices", "delete_tags", "delete_edges", "update_vertex"),
        *("update_edge", "get_neighbors", "get_dst_by_src", "get_prop", "lookup", "scan_vertex", "scan_edge"),
    )
}
WRITTEN_ROWS: Final = {
    "add_vertices": _counter(_STORAGE, "vertices_inserted", "Tag rows in inserts."),
    "add_edges": _counter(_STORAGE, "edges_inserted", "Edges in inserts."),
    "delete_vertices": _counter(_STORAGE, "vertices_deleted", "Vertices in deletes."),
    "delete_tags": _counter(_STORAGE, "tags_deleted", "Tag rows in deletes."),
    "delete_edges": _counter(_STORAGE, "edges_deleted", "Edges in deletes."),
}
CACHE_BYTES: Final = Gauge(_STORAGE, "storage_cache_bytes", "Memory in the topology and property caches.")
ROCKSDB_FILE_BYTES: Final = Gauge(_STORES, "rocksdb_file_bytes", "Table and blob files of an open space.")
ROCKSDB_MEMTABLE_BYTES: Final = Gauge(_STORES, "rocksdb_memtable_bytes", "Its write buffers.")
ROCKSDB_DEBT_BYTES: Final = Gauge(_STORES, "rocksdb_pending_compaction_bytes", "What it has yet to compact.")

# Raft
ELECTIONS: Final = _counter(_STORES, "start_elect", "Elections that a replica stood in.")
VOTES: Final = _counter(_STORES, "grant_votes", "Votes given to others.")
SENT_SNAPSHOTS: Final = _counter(_STORES, "send_snapshot", "Snapshots begun for a follower.")
APPEND_LATENCY: Final = _latency(_STORES, "append_log", "Time from proposing entries until they are applied.")
WAL_LATENCY: Final = _latency(_STORES, "append_wal", "Time of one write and sync of the Raft log.")
APPLY_LATENCY: Final = _latency(_STORES, "commit_log", "Time of applying a round's committed entries.")
RESTORE_LATENCY: Final = _latency(_STORES, "commit_snapshot", "Time of taking in a received snapshot.")
TRANSFER_LATENCY: Final = _latency(_STORES, "transfer_leader", "Time of passing on a lead.")
REPLICAS: Final = Gauge(_STORES, "raft_replicas", "Replicas here, by state: leader, follower or leaderless.")
FOLLOWER_LAG: Final = Gauge(_STORES, "raft_follower_lag_entries", "Most committed entries that any follower lacks.")
LOG_FAULT: Final = Gauge(_STORES, "raft_log_fault", "1 while the Raft log cannot be written.")

# Listeners
LISTENER_LAG: Final = Gauge(_STORES, "listener_lag_entries", "Writes that a listener has and has yet to pass on.")
LISTENER_LAG_SECS: Final = Gauge(_STORES, "listener_lag_seconds", "Age of the oldest of them.")
LISTENER_FAULTS: Final = Counter(_STORAGE, "listener_faults", "Attempts to pass writes on that failed.")
LISTENER_SNAPSHOTS: Final = Counter(_STORAGE, "listener_snapshots", "Times that all rows of some parts were passed on.")
DRAINER_BACKLOG: Final = Gauge(_STORAGE, "drainer_lag_entries", "Shipments that a drainer has yet to write.")
DRAINER_LAG: Final = Gauge(_STORAGE, "drainer_lag_seconds", "Age of the oldest of them.")

# The process and its machine
READY: Final = Gauge(_ALL, "ready", "1 once the daemon serves.")
START_TIME: Final = Gauge(_ALL, "process_start_time_seconds", "When it started, in seconds since the epoch.")
CPU_SECS: Final = Meter(_ALL, "process_cpu_seconds", "Processor time used.")
RESIDENT_BYTES: Final = Gauge(_ALL, "process_resident_memory_bytes", "Memory in use.")
OPEN_FILES: Final = Gauge(_ALL, "process_open_fds", "Open files and sockets.")
MEMORY_BYTES: Final = Gauge(_ALL, "system_memory_bytes", "Memory of the machine or container: used, and in total.")
DISK_FREE_BYTES: Final = Gauge(_STORES, "disk_free_bytes", "Room on the disk of a data path.")
DISK_BYTES: Final = Gauge(_STORES, "disk_size_bytes", "Size of that disk.")
LOST_LOG_LINES: Final = Counter(_ALL, "lost_log_lines", "Lines that could not be written to a log.")
