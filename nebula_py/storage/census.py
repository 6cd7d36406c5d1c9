"""What the optimizer knows about a space's data. Nobody has to ask for it.

Whole parts are counted, since the partition hash makes each a fair sample of the vertices. That happens in the
background, when a plan is wanted and the space has changed enough since the last time.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from operator import itemgetter
from time import monotonic
from typing import Final

import gevent

from nebula_py.kv.reader import KvError
from nebula_py.rpc.packing import packable
from nebula_py.schema.catalog import Space
from nebula_py.storage.data import SpaceData
from nebula_py.storage.index_keys import IndexCodec
from nebula_py.storage.interface import Census, IndexRange
from nebula_py.storage.keys import EDGE, HEAD_LENGTH, INDEX, TAG, head, part_range
from nebula_py.storage.pacing import paced

PATIENCE_SECS: Final = 2  # The longest that a plan waits for figures, when those at hand are of no use.
_ENOUGH_KEYS: Final = 20_000  # Of one kind. Parts are added to the sample until it has so many.
_MOST_VALUES: Final = 100_000  # Told apart in one index.
_SMALL_CHANGE, _LARGE_CHANGE = 1.25, 2  # Factors by which the number of keys grows or shrinks.
_LIFETIME_SECS: Final = 600  # Keys can come and go while their number stays.

packable(Census)


class CensusTaker:
    def __init__(self, data: SpaceData) -> None:
        self._data = data
        self._latest = Census()
        self._keys = 0  # These three say when the latest was begun.
        self._covered: frozenset[int] = frozenset()
        self._begun_at = 0.0
        self._worker: gevent.Greenlet | None = None

    def census(self, parts: Sequence[int]) -> Census:
        """For the whole space, of which these parts are here."""
        keys = self._data.kv.estimate_keys()
        change = max(keys + 1, self._keys + 1) / min(keys + 1, self._keys + 1)
        is_aged = keys != self._keys and monotonic() > self._begun_at + _LIFETIME_SECS
        if not self._worker and (change > _SMALL_CHANGE or is_aged or self._covered != _covered(self._data.space)):
            self._worker = gevent.spawn(self._take, parts, keys)
        if self._worker and (change > _LARGE_CHANGE or keys < _ENOUGH_KEYS):
            self._worker.join(PATIENCE_SECS)
        return replace(self._latest, is_outdated=True) if self._worker else self._latest

    def _take(self, parts: Sequence[int], keys: int) -> None:
        covered, begun_at = _covered(self._data.space), monotonic()
        with suppress(KvError):  # The space was closed.
            for census in _ever_fuller(self._data, parts, self._latest):
                self._latest = census
            self._keys, self._covered, self._begun_at = keys, covered, begun_at


def _covered(space: Space) -> frozenset[int]:
    return frozenset((*space.schemas_by_id, *(index.id for index in space.indexes.values() if index.complete)))


def _ever_fuller(data: SpaceData, parts: Sequence[int], old: Census) -> Iterator[Census]:
    """Edges take longest to count, so they come last."""
    values = {index_id: _count_values(data, codec, parts) for index_id, codec in data.indexes.items()}
    tags, _, _ = _count_rows(data, TAG, parts)
    yield replace(old, rows={**old.rows, **tags}, values=values)
    halves, vertices, squares = _count_rows(data, EDGE, parts)
    skews = {each: squares[each] * vertices[each] / halves[each] ** 2 for each in halves}
    # The side of an edge type that has more vertices is the more evenly spread.
    edges = {abs(each): halves[each] for each in sorted(halves, key=vertices.__getitem__)}
    yield Census(tags | edges, vertices, skews, values)


def _count_rows(data: SpaceData, kind: int, parts: Sequence[int]) -> list[dict[int, float]]:
    """By owner: its keys, the vertices that have any, and the sum of the squares of how many each has."""
    codec = data.keys
    vertex_and_owner = itemgetter(slice(codec.vid_end + 4))
    rows, vertices, squares = tallies = [Counter[int]() for _ in range(3)]
    counted, last, last_length = 0, b"", 0
    for group in _growing(parts):
        for keys, _ in paced(data.kv.scan([part_range(kind, part) for part in group])):
            runs = Counter(map(vertex_and_owner, keys))
            for (run, length), owner in zip(runs.items(), codec.owners(runs)):
                before = last_length if run == last else 0  # A run may go on from the page before.
                last, last_length = run, before + length
                rows[owner] += length
                vertices[owner] += not before
                squares[owner] += last_length**2 - before**2
        counted += len(group)
        if rows.total() >= _ENOUGH_KEYS:
            break
    return [{owner: tally[owner] * codec.partition_num / counted for owner in tally} for tally in tallies]


def _count_values(data: SpaceData, codec: IndexCodec, parts: Sequence[int]) -> list[float]:
    """How many values the index's first field has, its first two, and so on."""
    tallies: list[Counter[bytes]] = [Counter() for _ in codec.field_ends]
    counted = entries = 0
    for group in _growing(parts) if tallies else ():
        heads = [head(INDEX, part) for part in group]
        for keys, _ in paced(data.kv.scan(codec.key_ranges([IndexRange()]), under=heads)):
            if len(tallies[-1]) < _MOST_VALUES:
                for tally, end in zip(tallies, codec.field_ends):
                    tally.update(map(itemgetter(slice(HEAD_LENGTH, end)), keys))
            entries += len(keys)
        counted += len(group)
        if entries >= _ENOUGH_KEYS:
            break
    return [_distinct(tally, entries * data.keys.partition_num / counted) for tally in tallies if tally]


def _distinct(sample: Counter[bytes], population: float) -> float:
    """As many equally common values as would make two rows agree as often. A common value is asked for more often."""
    size = sample.total()
    agreeing = sum(times * (times - 1) for times in sample.values()) / max(size * (size - 1), 1)
    return population / (1 + (population - 1) * agreeing)


def _growing(parts: Sequence[int]) -> Iterator[Sequence[int]]:
    start = 0
    while start < len(parts):
        yield parts[start : 2 * start + 1]
        start = 2 * start + 1
