"""Scores that are the fixed point of a product with the graph's matrix."""

from collections.abc import Callable
from typing import Final

import numpy as np
import pyarrow as pa

from nebula_py.analytics.errors import AnalyticsError
from nebula_py.analytics.graph import Graph
from nebula_py.analytics.local.matrices import strengths
from nebula_py.analytics.local.strips import Strips
from nebula_py.analytics.registry import algorithm

MOST_ROUNDS: Final = 10_000  # Where `iterations` is not given.
_TOLERANCE: Final = 1e-8


@algorithm(pa.float64(), uses_weight=True)
def pagerank(
    graph: Graph, damping: float = 0.85, iterations: int | None = None, tolerance: float = _TOLERANCE
) -> np.ndarray:
    """The share of its time that a random surfer spends at each vertex."""
    return _surf(graph, 1 / len(graph), damping, iterations, tolerance)


@algorithm(pa.float64(), uses_weight=True)
def personalized_pagerank(
    graph: Graph,
    sources: np.ndarray,
    damping: float = 0.85,
    iterations: int | None = None,
    tolerance: float = _TOLERANCE,
) -> np.ndarray:
    """PageRank whose surfer always starts again at one of the sources."""
    return _surf(graph, np.bincount(sources, minlength=len(graph)) / len(sources), damping, iterations, tolerance)


@algorithm(pa.float64(), uses_weight=True)
def hits(
    graph: Graph, score: str = "authority", iterations: int | None = None, tolerance: float = _TOLERANCE
) -> np.ndarray:
    """Kleinberg's scores, which sum to 1: good hubs point to good authorities."""
    matrix = Strips(strengths(graph))
    products = matrix.times, matrix.transposed_times
    first, second = products if score == "authority" else products[::-1]
    start = np.full(len(graph), 1 / len(graph))
    return _settled(lambda scores: _shares(second(_shares(first(scores)))), start, iterations, tolerance)


@algorithm(pa.float64(), uses_weight=True)
def eigenvector_centrality(graph: Graph, iterations: int | None = None, tolerance: float = _TOLERANCE) -> np.ndarray:
    """A score in proportion to the sum of those of the vertices that point to it."""
    matrix = strengths(graph)
    incoming, start = Strips(matrix / (matrix.max() or 1)).transposed_times, np.full(len(graph), 1 / len(graph))
    # Keeping the old scores in the sum changes no eigenvector, and stops a bipartite graph from swinging for ever.
    return _unit(_settled(lambda scores: _shares(incoming(scores) + scores), start, iterations, tolerance))


@algorithm(pa.float64(), uses_weight=True)
def katz_centrality(
    graph: Graph, alpha: float = 0.1, iterations: int | None = None, tolerance: float = _TOLERANCE
) -> np.ndarray:
    """The walks that end at each vertex, where longer ones count less."""
    incoming, base = Strips(strengths(graph)).transposed_times, 1 / len(graph)

    def step(scores: np.ndarray) -> np.ndarray:
        following: np.ndarray = alpha * incoming(scores) + base
        if following.max() > 1e100:
            raise AnalyticsError("The scores grow without bound.", cure="Lower `alpha`.")
        return following

    return _unit(_settled(step, np.full(len(graph), base), iterations, tolerance))


def _surf(
    graph: Graph, restart: np.ndarray | float, damping: float, iterations: int | None, tolerance: float
) -> np.ndarray:
    matrix = Strips(strengths(graph))
    totals = matrix.times(np.ones(len(graph)))
    passed_on = np.divide(damping, totals, out=np.zeros(len(graph)), where=totals > 0)

    def step(ranks: np.ndarray) -> np.ndarray:
        following = matrix.transposed_times(ranks * passed_on)
        following += max(1 - following.sum(), 0) * restart  # Those who gave up, and those who met a dead end.
        return following

    return _settled(step, np.full(len(graph), restart), iterations, tolerance)


def _settled(
    step: Callable[[np.ndarray], np.ndarray], scores: np.ndarray, iterations: int | None, tolerance: float
) -> np.ndarray:
    for _ in range(iterations or MOST_ROUNDS):
        scores, before = step(scores), scores
        before -= scores  # In place, since new arrays would cost a good part of what the product does.
        if np.abs(before, out=before).sum() <= tolerance:
            return scores
    if iterations is None:
        raise unsettled()
    return scores


def unsettled() -> AnalyticsError:
    cure = "Raise `tolerance`, or give `iterations` to take them as they are by then."
    return AnalyticsError(f"The scores did not settle in {MOST_ROUNDS:,} rounds.", cure=cure)


def _shares(scores: np.ndarray) -> np.ndarray:
    shares: np.ndarray = scores / (scores.sum() or 1)
    return shares


def _unit(scores: np.ndarray) -> np.ndarray:
    unit: np.ndarray = scores / np.linalg.norm(scores)
    return unit
