"""The hits of a full-text index whose rows are there. The index may lag, and knows nothing of TTL."""

from collections.abc import Callable, Iterator
from typing import Final

import gevent

from nebula_py.expression.batch import Batch
from nebula_py.listener.text.requests import Hit, TextQuery, TextSearchError, well_formed
from nebula_py.listener.text.search import pages_of_hits
from nebula_py.query.executor.batches import pieces
from nebula_py.query.executor.builder import Builder, Needed, Operator, operator
from nebula_py.query.executor.context import context_of
from nebula_py.query.plan.nodes import FulltextIndexScan
from nebula_py.runtime.threads import watched
from nebula_py.storage.keys import KeyCodec
from nebula_py.values.model import Column

_FIRST_HITS: Final = 10_000
_HIT_BYTES: Final = 250  # Beside its key.


@operator
def fulltext_index_scan(node: FulltextIndexScan, needed: Needed, builder: Builder) -> Operator:
    evaluate_text = builder.evaluator(node.text)
    first_count = _FIRST_HITS if node.limit is None else max(node.limit, 1)

    def run(seed: Batch) -> Iterator[Batch]:
        context = context_of(seed)
        space, codec = context.space, KeyCodec(context.space)
        schema = space.schemas_by_id[node.index.schema_id]
        query = TextQuery(node.form, well_formed(evaluate_text(Batch({}, 1, context))[0]), node.field, node.edits)
        pages = pages_of_hits(context.flags, context.services.meta, space, node.index, query, first_count)
        with context.holding() as hold:
            while (hits := _next_page(pages, node.timeout_ms, context.checkpoint)) is not None:
                stored = [hit.key for hit in hits]
                hold(sum(map(len, stored)) + len(hits) * _HIT_BYTES)
                keys: Column = codec.edges(stored) if schema.is_edge else codec.vids(stored)
                scores = [abs(hit.negated_score) for hit in hits]
                for batch in pieces(Batch({node.column: keys, node.score: scores}, len(hits), context)):
                    some = batch.columns[node.column]
                    if schema.is_edge:
                        batch = batch.where([row is not None for row in context.store.edge_rows(schema, some)])
                    else:
                        batch = batch.where(context.store.has_tag(schema, some))
                    if batch.length:
                        yield batch

    return run


def _next_page(pages: Iterator[list[Hit]], timeout_ms: int | None, checkpoint: Callable[[], None]) -> list[Hit] | None:
    late = TextSearchError(f"it took longer than its timeout of {timeout_ms} ms.")
    with gevent.Timeout(timeout_ms / 1000 if timeout_ms else None, late):
        return watched(lambda: next(pages, None), checkpoint)
