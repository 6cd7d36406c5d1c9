"""Scores with Elasticsearch's digits.

Tantivy and Lucene have the same BM25 but round it at different steps, so they part in the sixth digit. The terms of
tantivy's explanation of a score are therefore put together again in Lucene's order.
"""

import json
import math
from typing import Any, Final

import numpy as np
from numpy import float32
from tantivy import DocAddress, Query, Searcher

# Different scores of one search. Each costs a seek, and runs every pattern again, so the rest stay as they are.
_MOST_EXPLAINED: Final = 64
_ONE, _K1, _B = float32(1), float32(1.2), float32(0.75)


def shown_scores(
    searcher: Searcher, query: Query, pattern_count: int, hits: list[tuple[float, DocAddress]]
) -> list[float]:
    """Each has single precision, and is given in the fewest digits that tell it from its neighbours."""
    shown: dict[float, float] = {}
    for score, address in hits:
        if score not in shown:
            exact = float32(score)
            if len(shown) < _MOST_EXPLAINED // max(pattern_count, 1):
                exact = _recomputed(json.loads(query.explain(searcher, address).to_json()), _ONE)
            shown[score] = float(np.format_float_positional(exact))
    return [shown[score] for score, _ in hits]


def _recomputed(step: dict[str, Any], boost: float32) -> float32:
    kind, value, parts = step["description"], step["value"], step.get("details") or []
    if kind.startswith("TermQuery"):
        return _bm25(parts, boost)
    if kind.startswith("Boost") and parts and parts[0]["value"]:
        return _recomputed(parts[0], boost * float32(value / parts[0]["value"]))
    if kind.startswith("BooleanClause") and parts:
        scores = [float(_recomputed(part, boost)) for part in parts]
        # The best of several fields is explained as if it were a sum.
        return float32(min(sum(scores), max(scores), key=lambda each: abs(each - value * float(boost))))
    return boost * float32(value)


def _bm25(parts: list[dict[str, Any]], boost: float32) -> float32:
    _, rarity, frequency = parts
    having, total = (each["value"] for each in rarity["details"])
    count, _, _, length, mean_length = (float32(each["value"]) for each in frequency["details"])
    weight = boost * (_ONE + _K1) * float32(math.log(1 + (total - having + 0.5) / (having + 0.5)))
    inverse_norm = _ONE / (_K1 * (_ONE - _B + _B * length / mean_length))
    return weight - weight / (_ONE + count * inverse_norm)
