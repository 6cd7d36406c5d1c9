"""Spreading the parts over hosts changes no answer."""

import pytest

from nebula_py.kv import reader as kv_reader
from nebula_py.query.executor import packed_hops
from nebula_py.storage import partition, pushdown
from nebula_py.storage.remote import reader, walks
from tests.query.properties.queries import Queries
from tests.query.properties.test_equivalence import random_queries
from tests.support.hosts import open_hosts


def test_work_done_in_storage_changes_no_rows(database, graph, seed, tmp_path):
    with open_hosts(database, tmp_path) as hosts:
        plain = hosts.graph.fork(enable_optimizer=False)
        for number, query in enumerate(random_queries(graph, seed, 60)):
            assert (hosts.graph if number % 6 else plain).bag(*query) == database.bag(*query), query


def test_short_pages_from_changing_leaders_change_no_rows(database, graph, seed, tmp_path, monkeypatch):
    for module, name, size in (
        (kv_reader, "PAGE_LENGTH", 3),
        (pushdown, "BATCH_ROWS", 3),
        (walks, "_KEYS_PER_STEP", 5),
        (reader, "_PAGE_ROWS", 5),
        (reader, "_FIRST_SCAN_PAGE_ROWS", 1),
    ):
        monkeypatch.setattr(module, name, size)
    with open_hosts(database, tmp_path) as hosts:
        hosts.keep_changing_leaders(seed)
        for query in random_queries(graph, seed, 15):
            assert hosts.graph.bag(*query) == database.bag(*query), query


@pytest.mark.parametrize("is_cramped", [False, True], ids=["roomy", "cramped"])
def test_frontiers_in_arrays_change_no_rows(database, graph, seed, tmp_path, monkeypatch, is_cramped):
    sizes = [(each, "MANY_VERTICES", 2) for each in (reader, walks)] + [(partition, "_FEWEST_FOR_NUMPY", 2)]
    if is_cramped:
        sizes += [(walks, "_VERTICES_PER_PACKED_STEP", 2), (walks, "_EDGES_PER_PACKED_STEP", 6)]
        sizes += [(reader, "_PAGE_ROWS", 2), (packed_hops, "_MOST_SORTED", 8)]
    for module, name, size in (*sizes, (walks, "MANY_EDGES", 1)):
        monkeypatch.setattr(module, name, size)
    starts = ", ".join(map(repr, graph.vids))
    searches = [
        f"GO {steps} STEPS FROM {starts} OVER * {way} YIELD {distinct} id($$) {count}"
        for steps, way in (("1", "BIDIRECT"), ("2", ""), ("1 TO 3", "REVERSELY"), ("3", "BIDIRECT"))
        for distinct, count in (("DISTINCT", ""), ("", "| YIELD count(*)"))
    ]
    with open_hosts(database, tmp_path) as hosts:
        hosts.keep_changing_leaders(seed)
        for host in hosts if is_cramped else ():
            host.store.cache.budget.limit_bytes = 3000
        for query in (*zip(searches), *random_queries(graph, seed, 6, Queries.match)):
            assert hosts.graph.bag(*query) == database.bag(*query), query
