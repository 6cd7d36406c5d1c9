"""Centralities of degrees and of distances, scaled as NetworkX scales them."""

import math
from typing import Any

import numpy as np
import pyarrow as pa

from nebula_py.analytics.graph import Graph
from nebula_py.analytics.local.matrices import for_networkit, lengths
from nebula_py.analytics.registry import algorithm


@algorithm(pa.int64())
def degree(graph: Graph, direction: str = "both") -> np.ndarray:
    """The number of edges at each vertex."""
    if graph.undirected:
        ends = [graph.sources, graph.sources[graph.sources == graph.targets]]  # A loop has two ends here.
    else:
        ends = {"out": [graph.sources], "in": [graph.targets], "both": [graph.sources, graph.targets]}[direction]
    return np.bincount(np.concatenate(ends), minlength=len(graph))


@algorithm(pa.float64())
def degree_centrality(graph: Graph, direction: str = "both") -> np.ndarray:
    """The degree, divided by the number of other vertices."""
    return degree(graph, direction) / (len(graph) - 1) if len(graph) > 1 else np.ones(1)


@algorithm(pa.float64(), uses_weight=True)
def betweenness_centrality(graph: Graph, samples: int | None = None, seed: int = 0) -> np.ndarray:
    """The share of the shortest paths between other vertices that pass through each."""
    import networkit

    pairs = (len(graph) - 1) * (len(graph) - 2)
    if samples is None or samples >= len(graph):
        return _per(_scores(networkit.centrality.Betweenness(_ways(graph, backwards=False))), pairs)
    networkit.setSeed(seed, False)
    # A search credits a vertex more the later it comes on a path. Only searches from the other end make up for that.
    directions = (False,) if graph.undirected else (False, True)
    searches = math.ceil(samples / len(directions))
    estimates = [_scores(networkit.centrality.EstimateBetweenness(_ways(graph, each), searches)) for each in directions]
    return _per(np.mean(estimates, axis=0), pairs).clip(max=1)


@algorithm(pa.float64(), uses_weight=True)
def closeness_centrality(graph: Graph) -> np.ndarray:
    """One over the mean distance from the vertices that reach each, times their share of the graph."""
    from networkit import centrality

    return _scores(centrality.Closeness(_ways(graph, backwards=True), True, centrality.ClosenessVariant.GENERALIZED))


@algorithm(pa.float64(), uses_weight=True)
def harmonic_centrality(graph: Graph) -> np.ndarray:
    """The sum of one over the distance from each other vertex."""
    from networkit import centrality

    return _scores(centrality.HarmonicCloseness(_ways(graph, backwards=True), False))


def _ways(graph: Graph, backwards: bool) -> Any:
    matrix = lengths(graph, may_be_zero=False)
    return for_networkit(matrix.T if backwards else matrix, directed=True, weighted=graph.weights is not None)


def _per(totals: np.ndarray, count: int) -> np.ndarray:
    shares: np.ndarray = totals / max(count, 1)
    return shares


def _scores(kernel: Any) -> np.ndarray:
    return np.array(kernel.run().scores())
