"""Reading a graph against a bare scan of its keys, and PageRank against the libraries' own kernels."""

import argparse
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from rocksdict import AccessType, Options, Rdict, ReadOptions
from scipy.sparse import diags_array

from benchmarks.report import figure, note, print_table
from nebula_py.analytics import Graph, Space, connect
from nebula_py.analytics.local.matrices import for_networkit
from nebula_py.ingest.client import FirstLoad, Rows
from nebula_py.storage.keys import EDGE, kind_range
from tests.ingest.loads import log_in
from tests.support.client import HOST, Client
from tests.support.server import Server

VID_TYPES = {"integer": "INT64", "string": "FIXED_STRING(32)"}
_DEGREE = 10
_ROUNDS = 20
_DAMPING = 0.85
_REPEATS = 3
_BATCH = 100_000


def report(options: argparse.Namespace, scratch: Path) -> None:
    print(f"{options.edges:,} edges between {options.edges // _DEGREE:,} vertices. Seconds are the best of {_REPEATS}.")
    reads, ranks, commands = [], [], []
    for vids in options.vids:
        directory = options.keep / f"analytics-{vids}-{options.edges}"
        with Server(directory, **options.flags) as server:
            if not (directory / "loaded").exists():
                with server.connect(timeout_secs=3600) as client:
                    _load(server, client, vids, options.edges)
                (directory / "loaded").touch()
                server.restart()
            [files] = directory.glob("**/nebula/[1-9]*/data")
            with connect(f"{HOST}:{server.port}", "root", "nebula", "s") as space:
                for weight in None, "w":
                    bare, ours = _best(
                        partial(_scan, files, bool(weight)), partial(_read, space, weight, options.edges)
                    )
                    reads.append([vids, weight or "", *map(figure, (bare, ours, ours / bare))])
                    note(" ".join(reads[-1]))
                ranks.append([vids, *_time_pagerank(space.graph("e"))])
            commands.append([vids, *_time_command(server, scratch)])
    print_table(["VIDs", "Weight", "Bare scan, s", "Read, s", "Ratio"], reads)
    print_table(["VIDs", f"{_ROUNDS} rounds of PageRank, s", "/ SciPy's products", "/ NetworKit's"], ranks)
    print_table(["VIDs", "Whole command, s", "Its peak, MB", "Server's peak, MB", "GO meanwhile: p99, ms"], commands)


def _load(server: Server, client: Client, vids: str, count: int) -> None:
    """Sources are even, and targets skewed. A rank for each edge keeps the few repeated pairs apart."""
    note(f"Loading {count:,} edges with {vids} VIDs")
    client.run(f"CREATE SPACE s(vid_type={VID_TYPES[vids]}, partition_num=10); USE s; CREATE EDGE e(w double)")
    chance, size = np.random.default_rng(1), count // _DEGREE
    names = np.arange(size) if vids == "integer" else np.array(list(map("person-{}".format, range(size))), object)
    with log_in(server, "root") as connection, closing(FirstLoad(connection, "s")) as load:
        for start in range(0, count, _BATCH):
            numbers = np.arange(start, min(start + _BATCH, count))
            targets = (size * chance.random(len(numbers)) ** 2).astype(int)
            keys = [names[numbers % size], names[targets], numbers // size]
            outcomes = load.send(Rows("e", True, keys, {"w": chance.random(len(numbers))}), start)
            assert not any(each.rejected for each in outcomes)
        assert not any(each.rejected for each in load.finish())
    job = client.value("SUBMIT JOB COMPACT")
    while (status := client.rows(f"SHOW JOB {job}")[0][2]) != "FINISHED":
        assert status in ("QUEUE", "RUNNING"), status
        time.sleep(0.2)


def _scan(files: Path, with_values: bool) -> None:
    """The keys that the server passes over: those of all edges, whose two halves lie mixed. No Python runs for one."""
    start, stop = kind_range(EDGE)
    bounds = ReadOptions()
    bounds.set_total_order_seek(True)
    bounds.set_iterate_upper_bound(stop)
    bounds.fill_cache(False)
    with closing(Rdict(str(files), Options(raw_mode=True), access_type=AccessType.read_only())) as store:
        deque((store.items if with_values else store.keys)(from_key=start, read_opt=bounds), maxlen=0)


def _read(space: Space, weight: str | None, count: int) -> None:
    """All the way to the matrix."""
    graph = space.graph("e", weight=weight)
    assert len(graph.sources) == count >= graph.matrix.nnz


def _time_pagerank(graph: Graph) -> list[str]:
    import networkit  # Not for the other sections: it starts threads.

    size, totals = len(graph), graph.matrix.sum(axis=1)
    steps = (diags_array(_DAMPING / np.maximum(totals, 1)) @ graph.matrix).T.tocsr()
    theirs, results = for_networkit(graph.matrix, directed=True, weighted=True), {}

    def ours() -> None:
        results["ours"] = graph.run("pagerank", iterations=_ROUNDS, tolerance=0)["value"].to_numpy()

    def scipy() -> None:
        results["scipy"] = np.full(size, 1 / size)
        for _ in range(_ROUNDS):
            results["scipy"] = steps @ results["scipy"] + (1 - _DAMPING) / size

    def in_networkit() -> None:
        kernel = networkit.centrality.PageRank(theirs, _DAMPING, 0)
        kernel.maxIterations = _ROUNDS
        results["networkit"] = kernel.run().scores()

    secs, *others = _best(ours, scipy, in_networkit)
    assert all(np.allclose(each, results["ours"], rtol=1e-6, atol=0) for each in results.values())
    return [figure(secs), *(figure(secs / other) for other in others)]


def _time_command(server: Server, scratch: Path) -> list[str]:
    """Another client asks a small question every 20 ms or so."""
    command = [sys.executable, "-m", "nebula_py.cli.tools", "algorithm", "pagerank", "--space=s", "--edges=e", "-q"]
    command += [f"--port={server.port}", f"--output={scratch / 'ranks.parquet'}"]
    with server.connect() as client:
        client.run("USE s")
        question = (
            f"GO FROM {1 if client.rows('DESCRIBE SPACE s')[0][6] == 'INT64' else repr('person-1')} OVER e YIELD 1"
        )
        client.run(question)
        began_at, tool, peaks, waits = (
            time.monotonic(),
            subprocess.Popen(command, stdout=subprocess.DEVNULL),
            [0, 0],
            [],
        )
        while tool.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peaks = list(map(max, peaks, map(_resident_bytes, (tool.pid, server.pid))))
            waits += _best(partial(client.run, question), repeats=1)
            time.sleep(0.02)
    assert tool.returncode == 0, "the tool failed"
    secs = time.monotonic() - began_at
    return [figure(secs), *(f"{peak >> 20:,}" for peak in peaks), figure(1000 * np.percentile(waits, 99))]


def _resident_bytes(pid: int) -> int:
    process = psutil.Process(pid)
    return sum(each.memory_info().rss for each in (process, *process.children()))


def _best(*works: Callable[[], object], repeats: int = _REPEATS) -> list[float]:
    """They take turns, so that a busy spell of the machine falls on all."""
    secs = [[] for _ in works]
    for _ in range(repeats):
        for own, work in zip(secs, works):
            began_at = time.perf_counter()
            work()
            own.append(time.perf_counter() - began_at)
    return list(map(min, secs))
