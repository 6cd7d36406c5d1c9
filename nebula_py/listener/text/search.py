"""Searching a full-text index, wherever it is."""

import heapq
from collections.abc import Iterator
from itertools import islice, starmap
from typing import Final

from nebula_py.listener.text.requests import Hit, SearchIndex, TextQuery, TextSearchError
from nebula_py.meta.admin import side_by_side
from nebula_py.meta.interface import Meta
from nebula_py.meta.state import ListenerType, ServiceType
from nebula_py.rpc.address import Address
from nebula_py.rpc.peer import UnreachableError
from nebula_py.runtime.flags import Flags
from nebula_py.schema.catalog import Space, TextIndex

_GROWTH: Final = 10
_MOST_HITS: Final = 2**63 - 1  # An offset and a limit can add up to more than a call carries.


def pages_of_hits(
    flags: Flags, meta: Meta, space: Space, index: TextIndex, query: TextQuery, first_count: int
) -> Iterator[list[Hit]]:
    """All hits, best first. Each page searches again for more, so nothing is kept open for a reader that stops."""
    seen: set[bytes] = set()
    count = min(first_count, _MOST_HITS)
    while True:
        hits = _best_hits(flags, meta, space, index, query, count)
        yield [hit for hit in hits if hit.key not in seen]
        if len(hits) < count:
            return
        seen.update(hit.key for hit in hits)
        count *= _GROWTH


def _best_hits(flags: Flags, meta: Meta, space: Space, index: TextIndex, query: TextQuery, count: int) -> list[Hit]:
    def ask(host: Address) -> Iterator[Hit]:
        request = SearchIndex(space.id, index.name, query, count)
        try:
            return starmap(Hit, meta.call(host, request, flags.text_service_timeout_ms / 1000))
        except UnreachableError as error:
            raise TextSearchError(f"a listener that holds `{index.name}' is down.", cure=str(error)) from None

    state = meta.state
    if (listeners := state.listeners_of(space, ListenerType.ELASTICSEARCH)) is None:
        raise TextSearchError(f"`{space.name}' has no listener.", cure="Run ADD LISTENER ELASTICSEARCH.")
    if ServiceType.ELASTICSEARCH in state.services:
        from nebula_py.listener.text.elastic import ElasticIndex

        return ElasticIndex(flags, state, space, index).search(query, count)
    return list(islice(heapq.merge(*side_by_side(ask, state.working_listeners(space, listeners))), count))
