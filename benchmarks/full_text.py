"""What a full-text index costs the writes, and how soon a write can be found."""

import argparse
import itertools
import random
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.inserts import Inserts, cpu_secs
from benchmarks.report import figure, note, print_table
from tests.support.client import HOST, Client
from tests.support.cluster import Cluster
from tests.support.listeners import catch_up
from tests.support.ports import free_port_pair
from tests.support.search_node import INSTALLED, SearchNode
from tests.support.server import Server

SETUPS = ("standalone", "cluster", "opensearch")
RATES_HEADER = ["Rows a second", "No index", "With an index", "Written and indexed", "Rows a CPU second, ratio"]
LAG_HEADER = [
    "Found after, ms",
    "Half of the rate",
    "Paced rows a second",
    "Probes",
    "p50",
    "p99",
    "Cores for the pace",
]

_BATCHES = 1, 100
_ROUNDS = 4
_PROBE_SECS = 0.05
_CATCH_UP_SECS = 600
_WARMING_ROWS = 1_500_000  # A JVM that has just started takes three times the CPU for a document.
_CREATE_INDEX = "CREATE FULLTEXT TAG INDEX i ON t(a)"
_WORDS = [f"word{number}" for number in range(5000)]


class _Rates(NamedTuple):
    plain: float
    indexed: float
    sustained: float  # Counting the wait until the index has the rows.
    cpu_ratio: float  # Of the rows with and without an index, for a second of the writers' CPU.


def report(options: argparse.Namespace, scratch: Path) -> None:
    rate_rows, lag_rows = [], []
    for setup, batch in itertools.product(options.text_setups, _BATCHES):
        if setup == "opensearch" and not INSTALLED.exists():
            note("OpenSearch is left out; scripts/install-tools builds it.")
            continue
        title = f"{setup}, {batch} in an INSERT"
        rates, lags = _measure(setup, batch, options, scratch / f"{setup}{batch}")
        rate_rows.append([title, *map(figure, rates)])
        lag_rows += ([title, pace, *map(figure, lag)] for pace, lag in lags.items())
    print_table(RATES_HEADER, rate_rows)
    print_table(LAG_HEADER, lag_rows)


def _measure(
    setup: str, batch: int, options: argparse.Namespace, scratch: Path
) -> tuple[_Rates, dict[str, list[float]]]:
    with ExitStack() as stack:
        writers, indexers = _deploy(setup, options, scratch, stack)
        client, secs = stack.enter_context(writers[0].connect()), options.text_secs
        client.run("USE indexed")
        inserts, held_up = Inserts(writers[0], stack, "t(a)", _rows()), None
        settle = partial(catch_up, client, _CATCH_UP_SECS)
        if setup == "opensearch":
            _warm_up(inserts, client)
        if setup == "standalone":
            # Its listener shares the process. With a service that is down, what is left is the cost to the writes.
            client.run(f"SIGN IN TEXT SERVICE ({HOST}:{free_port_pair()})")
            held_up = _compare(inserts, batch, writers, secs / 10, lambda: None)
            client.run("CLEAR SPACE plain; CLEAR SPACE indexed; SIGN OUT TEXT SERVICE")
            settle()
        rates, marks, lags = _compare(inserts, batch, writers, secs / 10, settle), itertools.count(1), {}
        for pace, peak in ("with an index", rates.indexed), ("with no index", rates.plain):
            before = cpu_secs([*writers, *indexers])
            with ThreadPoolExecutor(2) as threads:
                paced, written_at = threads.submit(inserts.run, "indexed", batch, secs, peak / 2), {}
                marking = threads.submit(_write_marks, writers[0], marks, secs, written_at)
                delays = list(_delays(client, written_at, marking))
            load = paced.result()
            cores = (cpu_secs([*writers, *indexers]) - before) / load.rows * peak / 2
            lags[pace] = [load.rows_per_sec, len(delays), *1000 * np.percentile(delays, [50, 99]), cores]
        return rates._replace(cpu_ratio=(held_up or rates).cpu_ratio), lags


def _warm_up(inserts: Inserts, client: Client) -> None:
    rows = 0.0
    while rows < _WARMING_ROWS:
        rows += inserts.run("indexed", 1000, 2).rows
        catch_up(client, _CATCH_UP_SECS)
    client.run(f"DROP FULLTEXT INDEX i; CLEAR SPACE indexed; {_CREATE_INDEX}")
    catch_up(client, _CATCH_UP_SECS)


def _compare(inserts: Inserts, batch: int, writers: list[Server], secs: float, settle: Callable[[], None]) -> _Rates:
    """Sums over the rounds, since a compaction falls into only some."""
    totals = {"plain": np.zeros(4), "indexed": np.zeros(4)}
    for _, space in itertools.product(range(_ROUNDS), totals):
        began_at, before = time.monotonic(), cpu_secs(writers)
        load = inserts.run(space, batch, secs)
        spent_secs = cpu_secs(writers) - before
        settle()
        totals[space] += load.rows, load.secs, time.monotonic() - began_at, spent_secs
    (plain, _, plain_per_cpu), (indexed, sustained, per_cpu) = (each[0] / each[1:] for each in totals.values())
    return _Rates(plain, indexed, sustained, per_cpu / plain_per_cpu)


def _deploy(
    setup: str, options: argparse.Namespace, scratch: Path, stack: ExitStack
) -> tuple[list[Server], list[Server | SearchNode]]:
    """The daemons that a write passes through, in that order, and the processes that only index it."""
    indexing, indexers = [_CREATE_INDEX], list[Server | SearchNode]()
    if setup == "standalone":
        writers = [stack.enter_context(Server(scratch, **options.flags))]
    else:
        cluster = stack.enter_context(Cluster(scratch, **options.flags))
        writers = [*cluster.graphds, *cluster.storageds]
        indexers.append(listener := cluster.add_listener())
        indexing.append(f"ADD LISTENER ELASTICSEARCH {listener.quoted}")
    if setup == "opensearch":
        indexers.append(node := stack.enter_context(SearchNode(scratch / "search", is_measured=True)))
        indexing.insert(0, node.sign_in)
    with writers[0].connect() as client:
        for space in "plain", "indexed":
            client.run(f"CREATE SPACE {space}(vid_type=INT64, partition_num=10); USE {space}; CREATE TAG t(a string)")
        client.run("; ".join(indexing))
        catch_up(client)
    return writers, indexers


def _rows() -> Iterator[str]:
    """No text comes twice, for an index would keep it once. Halves are paired, to spare the driver's CPU."""
    chance = random.Random(1)
    starts, ends = ([" ".join(chance.choices(_WORDS, k=5)) for _ in range(prime)] for prime in (100_003, 100_019))
    halves = zip(itertools.cycle(starts), itertools.cycle(ends))
    return (f'{vid}:("{start} {end}")' for vid, (start, end) in enumerate(halves))


def _write_marks(graphd: Server, marks: Iterator[int], secs: float, written_at: dict[int, float]) -> None:
    """By the clock, so that a slow search does not thin out the very probes that it delays."""
    until = time.monotonic() + secs
    with graphd.connect() as client:
        client.run("USE indexed")
        while time.monotonic() < until:
            mark = next(marks)
            client.run(f'INSERT VERTEX t(a) VALUES {-mark}:("mark{mark}")')
            written_at[mark] = time.monotonic()
            time.sleep(_PROBE_SECS)


def _delays(client: Client, written_at: dict[int, float], marking: Future[None]) -> Iterator[float]:
    """For each marked row, the time from its acknowledgement to the end of a search that finds it."""
    while not marking.done() or written_at:
        if text := " ".join(f"mark{each}" for each in list(written_at)[:500]):
            for (vid,) in client.rows(f'LOOKUP ON t WHERE ES_QUERY(i, "{text}") YIELD id(vertex)'):
                yield time.monotonic() - written_at.pop(-vid)
        time.sleep(_PROBE_SECS)
    marking.result()
