"""Each algorithm against NetworkX, or by its defining property. The graphs have loops, parallel edges and islands."""

import math
import random
from collections import Counter
from itertools import combinations, pairwise, permutations

import networkit
import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from scipy.sparse import csr_array

from nebula_py.analytics import Graph, NebulaError
from nebula_py.analytics.local import matrices, paths, strips, walks
from nebula_py.analytics.numbering import Numbering
from nebula_py.analytics.registry import REQUIRED, Shape, algorithms
from tests.analytics.tool import by_vid, rows

UNREACHED = 2**63 - 1


def graph_of(edges, vertices=(), undirected=False):
    are_texts = any(isinstance(vid, str) for vid in (*vertices, *(edge[0] for edge in edges)))
    numbering, kind = Numbering(are_texts), "S" if are_texts else np.int64
    numbering.codes(np.array(vertices, kind))
    columns = [numbering.codes(np.array([edge[place] for edge in edges], kind)) for place in (0, 1)]
    if edges and len(edges[0]) == 3:
        columns.append(np.array([edge[2] for edge in edges], float))
    return Graph.of(numbering, columns, undirected)


class Sample:
    """One random graph for us, and for NetworkX as a multigraph, with the lightest edges only, and as a simple one."""

    def __init__(self, seed):
        chance, undirected, is_weighted = random.Random(seed), bool(seed & 1), bool(seed & 2)
        vids = [f"v{number}" if seed % 3 else number * 2**50 for number in chance.sample(range(-99, 99), 36)]
        edges = [(*chance.choices(vids[:30], k=2), chance.randint(1, 6) / 2 if is_weighted else 1) for _ in range(110)]
        edges += [(vids[30], vids[31], 1), (vids[31], vids[32], 1), (vids[0], vids[0], 1), (vids[1], vids[33], 1)]
        self.source, self.sources = edges[0][0], [edges[0][0], vids[30]]
        self.graph = graph_of([edge[: 2 + is_weighted] for edge in edges], vids, undirected)
        self.multi, self.lightest = (nx.MultiGraph(), nx.Graph()) if undirected else (nx.MultiDiGraph(), nx.DiGraph())
        for graph in self.multi, self.lightest:
            graph.add_nodes_from(vids)
            graph.add_weighted_edges_from(sorted(edges, key=lambda edge: -edge[2]))
        self.summed = nx.from_scipy_sparse_array(nx.to_scipy_sparse_array(self.multi), create_using=nx.DiGraph)
        self.summed = nx.relabel_nodes(self.summed, dict(enumerate(vids)))
        self.simple = nx.Graph(self.multi)
        self.simple.remove_edges_from(list(nx.selfloop_edges(self.simple)))

    def values(self, name, **options):
        return by_vid(self.graph.run(name, **options))


@pytest.fixture(params=range(8), scope="module")
def sample(request):
    return Sample(request.param)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    for module in matrices, paths, walks:
        monkeypatch.setattr(module, "BLOCK_CELLS", 200)


@pytest.fixture(autouse=True)
def repeatable_networkit():
    """Its threads would race for random numbers, and spin while other tests want the cores."""
    networkit.setNumberOfThreads(1)
    networkit.setSeed(1, False)


def near(expected):
    return pytest.approx(dict(expected), abs=1e-6)


def least_members(groups):
    return {vid: min(group) for group in groups for vid in group}


def groups_of(labels):
    return [{vid for vid in labels if labels[vid] == label} for label in sorted(set(labels.values()))]


def test_networkx_gets_the_same_graph(sample):
    def edges(graph):
        order = tuple if graph.is_directed() else sorted
        return Counter((*order(ends), weight) for *ends, weight in graph.edges(data="weight", default=1))

    given = sample.graph.to_networkx()
    assert (type(given), set(given), edges(given)) == (type(sample.multi), set(sample.multi), edges(sample.multi))
    expected = nx.to_numpy_array(sample.multi, sample.graph.vids.to_pylist())
    assert np.array_equal(sample.graph.matrix.toarray(), expected)


@pytest.mark.parametrize("are_texts", [False, True])
def test_vids_are_numbered_in_order_as_the_table_grows_and_widens(are_texts):
    chance, numbering = random.Random(1), Numbering(are_texts)
    texts = sorted(
        (bytes(chance.choices(b"\0a\xe9", k=chance.randrange(30))).rstrip(b"\0") for _ in range(9000)), key=len
    )
    vids = texts if are_texts else [chance.randint(-128, 127) << chance.randrange(57) for _ in texts]
    pages = [chance.choices(vids[: 300 * count], k=chance.randrange(1, 900)) for count in (*range(1, 31), 1)]
    codes = np.concatenate([numbering.codes(np.array(page)) for page in pages])
    given, (distinct, positions) = [vid for page in pages for vid in page], numbering.in_order()
    assert (distinct.tolist(), distinct[positions[codes]].tolist()) == (sorted(set(given)), given)


def test_pagerank(sample):
    exact = {"tol": 1e-12, "max_iter": 1000}
    assert sample.values("pagerank") == near(nx.pagerank(sample.multi, **exact))
    expected = nx.pagerank(sample.multi, 0.7, dict.fromkeys(sample.sources, 1), **exact)
    assert sample.values("personalized_pagerank", sources=sample.sources, damping=0.7) == near(expected)


def test_hits_eigenvector_and_katz(sample):
    exact = {"tol": 1e-12, "max_iter": 10_000, "weight": "weight"}
    hubs, authorities = nx.hits(sample.summed, tol=1e-12)
    assert sample.values("hits") == near(authorities)
    assert sample.values("hits", score="hub") == near(hubs)
    assert sample.values("eigenvector") == near(nx.eigenvector_centrality(sample.summed, **exact))
    assert sample.values("katz", alpha=0.03) == near(nx.katz_centrality(sample.summed, 0.03, **exact))


@pytest.mark.parametrize("cores", [2, 3, 64])
@pytest.mark.parametrize("has_hub", [False, True])
def test_products_by_strips_equal_whole_ones(monkeypatch, cores, has_hub):
    monkeypatch.setattr(strips, "core_count", lambda: cores)
    monkeypatch.setattr(strips, "_LEAST_CELLS", 1)
    chance = np.random.default_rng(cores)
    dense = chance.integers(1, 9, (30, 30)) * (chance.random((30, 30)) < 0.2)
    dense[:2] = dense[-2:] = 0
    dense[7] += has_hub
    matrix, vector = strips.Strips(csr_array(dense)), chance.integers(100, size=30)
    assert len(matrix._strips) > 1
    assert matrix.times(vector).tolist() == (dense @ vector).tolist()
    assert matrix.transposed_times(vector).tolist() == (dense.T @ vector).tolist()


def test_degrees(sample):
    assert sample.values("degree") == dict(sample.multi.degree)
    assert sample.values("degree_centrality") == near(nx.degree_centrality(sample.multi))
    if sample.multi.is_directed():
        assert sample.values("degree", direction="in") == dict(sample.multi.in_degree)
        assert sample.values("degree", direction="out") == dict(sample.multi.out_degree)


def test_a_vertex_alone_is_central():
    assert graph_of([], [1]).run("degree_centrality")["value"].to_pylist() == [1]


def test_centralities_of_distance(sample):
    assert sample.values("betweenness") == near(nx.betweenness_centrality(sample.lightest, weight="weight"))
    assert sample.values("closeness") == near(nx.closeness_centrality(sample.lightest, distance="weight"))
    assert sample.values("harmonic") == near(nx.harmonic_centrality(sample.lightest, distance="weight"))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_sampled_betweenness_estimates_the_exact_one(kind):
    reference = nx.gnm_random_graph(400, 1600, seed=1, directed=kind is nx.DiGraph)
    graph = graph_of(list(reference.edges), undirected=kind is nx.Graph)
    exact, estimate = (graph.run("betweenness", **each)["value"].to_numpy() for each in ({}, {"samples": 300}))
    assert estimate.sum() == pytest.approx(exact.sum(), rel=0.1)
    assert 0.9 < np.corrcoef(exact, estimate)[0, 1] < 1
    assert graph.run("betweenness", samples=300)["value"].to_numpy() == pytest.approx(estimate)


def test_sampled_betweenness_favours_neither_end_of_a_directed_path():
    graph = graph_of(list(pairwise(range(401))))
    exact, estimate = (graph.run("betweenness", **each)["value"].to_numpy() for each in ({}, {"samples": 400}))
    assert estimate[[40, 200, 360]] == pytest.approx(exact[[40, 200, 360]], rel=0.2)


def test_components(sample):
    assert sample.values("wcc") == least_members(nx.connected_components(sample.simple))
    assert sample.values("scc") == least_members(nx.strongly_connected_components(sample.summed))


@pytest.mark.parametrize("rounds", [1, 4])
def test_lpa_takes_the_commonest_label(sample, rounds):
    labels = {vid: vid for vid in sample.multi}
    for _ in range(rounds):
        votes = {vid: Counter() for vid in labels}
        for a, b in sample.multi.edges():
            if a != b:
                votes[a][labels[b]] += 1
                votes[b][labels[a]] += 1
        labels = {vid: max(sorted(own), key=own.get, default=labels[vid]) for vid, own in votes.items()}
    assert sample.values("lpa", iterations=rounds) == labels


@pytest.mark.parametrize("name", ["lpa", "hanp", "louvain"])
def test_cliques_in_a_ring_are_the_communities(name):
    edges = [pair for first in range(0, 40, 8) for pair in combinations(range(first, first + 8), 2)]
    edges += [(first + 7, (first + 14) % 40) for first in range(0, 40, 8)]
    assert groups_of(by_vid(graph_of(edges).run(name))) == [set(range(first, first + 8)) for first in range(0, 40, 8)]


@pytest.mark.parametrize("attenuation", [0.5, 0.34, 0.1])
def test_a_label_of_hanp_travels_only_until_it_has_faded(sample, attenuation):
    for vid, label in sample.values("hanp", attenuation=attenuation, preference=0.5).items():
        assert nx.shortest_path_length(sample.simple, vid, label) <= math.ceil(1 / attenuation)


def test_hanp_prefers_heavy_edges_and_high_degrees():
    star = [(9, leaf, 1) for leaf in (3, 4, 5, 6)]
    assert by_vid(graph_of([(1, 2, 1), (2, 3, 1), (2, 0, 0.1)]).run("hanp", iterations=1))[2] == 1
    assert by_vid(graph_of([*star, (1, 3, 1)]).run("hanp", iterations=1))[3] == 1
    assert by_vid(graph_of([*star, (1, 3, 1)]).run("hanp", iterations=1, preference=1))[3] == 9


def test_louvain_reaches_the_modularity_of_networkx(sample):
    ties = nx.MultiGraph()
    ties.add_nodes_from(sample.multi)
    ties.add_edges_from(sample.multi.edges(data=True))
    labels = sample.values("louvain")
    theirs = nx.community.modularity(ties, nx.community.louvain_communities(ties, seed=1))
    assert nx.community.modularity(ties, groups_of(labels)) > theirs - 0.03
    assert labels == least_members(groups_of(labels)) == sample.values("louvain")
    assert len(groups_of(sample.values("louvain", resolution=5))) > len(groups_of(labels))


def test_cohesion(sample):
    def coefficient(vid):
        pairs = list(permutations(sample.simple[vid], 2))
        return sum(sample.multi.has_edge(*pair) for pair in pairs) / max(len(pairs), 1)

    assert sample.values("k_core") == nx.core_number(sample.simple)
    assert sample.values("triangle_count") == nx.triangles(sample.simple)
    assert sample.values("clustering_coefficient") == near({vid: coefficient(vid) for vid in sample.simple})


def test_distances(sample):
    hops = nx.single_source_shortest_path_length(sample.multi, sample.source)
    assert sample.values("bfs", source=sample.source) == dict.fromkeys(sample.multi, UNREACHED) | hops
    every = dict(nx.all_pairs_dijkstra_path_length(sample.multi))
    assert sample.values("sssp", source=sample.source) == dict.fromkeys(sample.multi, math.inf) | every[sample.source]
    expected = sorted((a, b, length) for a in every for b, length in every[a].items() if a != b)
    assert rows(sample.graph.run("all_pairs_shortest_paths")) == expected
    some = sample.graph.run("all_pairs_shortest_paths", sources=sample.sources)
    assert sorted(rows(some)) == [row for row in expected if row[0] in sample.sources]


@pytest.mark.parametrize("longest_row", [1, 2, 64])
def test_dfs(sample, longest_row, monkeypatch):
    monkeypatch.setattr(paths, "_LONGEST_ROW", longest_row)
    order = nx.dfs_preorder_nodes(sample.multi, sample.source, sort_neighbors=sorted)
    expected = dict.fromkeys(sample.multi, UNREACHED) | {vid: place for place, vid in enumerate(order)}
    assert sample.values("dfs", source=sample.source) == expected


def test_minimum_spanning_forest(sample):
    edges, ties = rows(sample.graph.run("minimum_spanning_forest")), nx.MultiGraph()
    ties.add_edges_from(sample.multi.edges(data=True))
    theirs = nx.minimum_spanning_tree(ties)
    assert nx.is_forest(nx.MultiGraph([edge[:2] for edge in edges]))
    assert all(weight in (each["weight"] for each in ties[a][b].values()) for a, b, weight in edges)
    assert (len(edges), sum(edge[2] for edge in edges)) == (theirs.size(), theirs.size("weight"))


def test_an_edge_that_weighs_nothing_is_still_an_edge():
    graph = graph_of([(1, 2, 0), (2, 3, 0), (1, 3, 5), (3, 1, 0)])
    assert by_vid(graph.run("sssp", source=1)) == {1: 0, 2: 0, 3: 0}
    assert by_vid(graph.run("bfs", source=2)) == by_vid(graph.run("dfs", source=2)) == {1: 2, 2: 0, 3: 1}
    assert by_vid(graph.run("scc")) == by_vid(graph.run("triangle_count")) == {1: 1, 2: 1, 3: 1}
    assert [edge[2] for edge in rows(graph.run("minimum_spanning_forest"))] == [0, 0]
    assert sum(by_vid(graph.run("pagerank")).values()) == pytest.approx(1)


def test_topological_order(sample):
    shuffled = random.Random(1).sample(list(sample.multi), len(sample.multi))
    edges = [sorted(edge, key=shuffled.index) for edge in sample.simple.edges]
    places = by_vid(graph_of(edges, shuffled).run("topological_order"))
    assert sorted(places.values()) == list(range(len(shuffled)))
    assert all(places[a] < places[b] for a, b in edges)


@pytest.mark.parametrize("name", ["jaccard", "overlap", "adamic_adar", "common_neighbors"])
def test_similarity(sample, name):
    simple = sample.simple
    shared = {pair: len(nx.common_neighbors(simple, *pair)) for pair in permutations(simple, 2)}
    pairs = [pair for pair, count in shared.items() if count]
    expected = {
        "jaccard": {(a, b): score for a, b, score in nx.jaccard_coefficient(simple, pairs)},
        "adamic_adar": {(a, b): score for a, b, score in nx.adamic_adar_index(simple, pairs)},
        "overlap": {pair: shared[pair] / min(map(simple.degree, pair)) for pair in pairs},
        "common_neighbors": {pair: shared[pair] for pair in pairs},
    }[name]

    def scores(**options):
        return {(a, b): score for a, b, score in rows(sample.graph.run(name, **options))}

    assert scores() == near({(a, b): score for (a, b), score in expected.items() if a < b})
    assert scores(sources=sample.sources) == near({p: score for p, score in expected.items() if p[0] in sample.sources})
    best = scores(top=2)
    assert best == near({pair: expected[pair] for pair in best})
    for vid in simple:
        ours, theirs = (sorted(score for (a, _), score in each.items() if a == vid) for each in (best, expected))
        assert ours == pytest.approx(theirs[-2:])


def test_random_walks_follow_edges_to_their_length_or_a_dead_end(sample):
    table, found = sample.graph.run("random_walk", walks=2, length=5), {}
    for walk, step, vid in rows(table):
        assert step == len(found.setdefault(walk, []))
        found[walk].append(vid)
    assert Counter(path[0] for path in found.values()) == dict.fromkeys(sample.multi, 2)
    assert all(sample.multi.has_edge(*pair) for path in found.values() for pair in pairwise(path))
    assert all(len(path) == 6 or not sample.multi[path[-1]] for path in found.values())
    assert table == sample.graph.run("random_walk", walks=2, length=5)
    assert table != sample.graph.run("random_walk", walks=2, length=5, seed=1)


def test_random_walks_go_by_weight():
    graph = graph_of([(0, 1, 1e9), (1, 2, 1), (1, 3, 0), (1, 4, 2), (1, 4, 1)])
    ends = Counter(vid for _, step, vid in rows(graph.run("random_walk", sources=[1], walks=4000, length=1)) if step)
    assert ends == pytest.approx({2: 1000, 4: 3000}, abs=100)


def test_node2vec_puts_a_vertex_nearest_to_one_of_its_own_clique():
    edges = [pair for first in (0, 10, 20) for pair in combinations(range(first, first + 10), 2)]
    vectors = by_vid(graph_of([*edges, (0, 10), (11, 20)], [-1]).run("node2vec", dimensions=8, walks=20, q=2))
    assert vectors.pop(-1) is None
    assert {len(vector) for vector in vectors.values()} == {8}
    for vid, vector in vectors.items():
        assert min(vectors.keys() - {vid}, key=lambda other: math.dist(vector, vectors[other])) // 10 == vid // 10


@pytest.mark.parametrize("name", algorithms())
@pytest.mark.parametrize(
    ("edges", "vertices"), [([], []), ([], [1]), ([], [1, 2]), ([(1, 1)], []), ([(1, 2)], []), ([(1, 2, 0)], [3])]
)
def test_the_smallest_graphs(name, edges, vertices, recwarn):
    algorithm, graph = algorithms()[name], graph_of(edges, vertices)
    starts = {key: {"source": 1, "sources": [1]}[key] for key, value in algorithm.defaults.items() if value is REQUIRED}
    options = starts | ({"iterations": 50} if "iterations" in algorithm.defaults else {})
    try:
        table = graph.run(name, **options)
    except NebulaError as error:
        is_zero = graph.weights is not None and "needs weights above 0" in str(error)
        assert is_zero or (starts and not len(graph)) or (name, edges) == ("topological_order", [(1, 1)])
        return
    assert table.schema == algorithm.schema(pa.int64())
    assert algorithm.shape is not Shape.VERTICES or table["vid"].to_pylist() == graph.vids.to_pylist()
    assert all(cell == cell for row in rows(table) for cell in row), "a NaN"
    assert not [each for each in recwarn if each.category is RuntimeWarning]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("page_rank", {}, "Did you mean pagerank?"),
        ("wcc", {"damping": 0.5}, "wcc has no option `damping'. It takes none."),
        ("pagerank", {"damping": 2}, "`damping' must be a number from 0 to 1, not 2"),
        ("pagerank", {"tolerance": math.nan}, "`tolerance' must be 0 or more"),
        ("pagerank", {"iterations": 1.5}, "`iterations' must be a whole number"),
        ("pagerank", {"damping": 1}, "did not settle"),
        ("bfs", {}, "bfs needs the option `source'"),
        ("bfs", {"source": 7}, "The vertex 7 is not in the graph"),
        ("bfs", {"source": "one"}, "'one' is no VID of this space"),
        ("bfs", {"source": 2**63}, "is no VID of this space"),
        ("jaccard", {"sources": "12"}, "`sources' must be a list of VIDs"),
        ("katz", {"alpha": 3}, "Lower `alpha`"),
        ("topological_order", {}, "2 is on a cycle"),
    ],
)
def test_what_cannot_be_answered_is_refused_with_its_cause(name, options, message):
    with pytest.raises(NebulaError) as refusal:
        graph_of([(1, 2), (2, 3), (3, 2)]).run(name, **options)
    assert message in str(refusal.value)


def test_a_negative_weight_is_named():
    graph = graph_of([("a", "b", 1), ("b", "c", -2)])
    with pytest.raises(NebulaError, match="needs weights of 0 or more, and 'b'->'c' weighs -2"):
        graph.run("sssp", source="a")
    assert rows(graph.run("minimum_spanning_forest")) == [("a", "b", 1), ("b", "c", -2)]
