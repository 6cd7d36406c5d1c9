"""Which keys the embedded index may hold.

Tantivy replaces a document by a deletion, which looks through every segment and costs half as much as the indexing.
Most keys of a bulk load are new, so 4 bytes of each key's hash are kept in memory to tell that they need none. After a
start, the keys of older documents are read in step with the writes: an index that is hardly written never reads them.
"""

from collections.abc import Sequence
from itertools import compress
from typing import Final

import numpy as np
from tantivy import Index

from nebula_py.listener.text.fields import SERIAL, key_of, up_to_serial
from nebula_py.runtime.threads import in_thread
from nebula_py.storage.pacing import paced

_PAGES: Final = 100  # The search for each reads all serials.
_SMALLEST_PAGE: Final = 5000
_READ_FOR_EACH_WRITTEN: Final = 4  # Reading so many keys costs about as much as one deletion.
_MOST_FOR_EACH_DOCUMENT: Final = 4  # Deleted keys stay known. When they come to this many, all are read anew.


class KnownKeys:
    """Its caller must be the index's one writer, and have reloaded it since the last commit."""

    def __init__(self, engine: Index) -> None:
        self._engine = engine
        self._start_over()

    def note(self, keys: Sequence[bytes]) -> Sequence[bytes]:
        """These are about to be written. Gives those that may be there already."""
        if sum(map(len, self._runs)) > _MOST_FOR_EACH_DOCUMENT * (self._engine.searcher().num_docs + _SMALLEST_PAGE):
            self._start_over()
        self._read_older(_READ_FOR_EACH_WRITTEN * len(keys))
        are_known = self._add(keys)
        return list(compress(keys, are_known.tobytes())) if self._is_complete else keys

    def _start_over(self) -> None:
        self._runs: list[np.ndarray] = []  # Of sorted hashes. Each is over twice as long as the next.
        self._is_complete = not self._engine.searcher().num_docs
        self._lowest_read: int | None = None
        self._credit = 0

    def _read_older(self, count: int) -> None:
        """From the highest serial down, a page at a time."""
        if self._is_complete:
            return
        searcher, self._credit = self._engine.searcher(), self._credit + count
        if self._credit < (size := max(searcher.num_docs // _PAGES, _SMALLEST_PAGE)):
            return
        size, self._credit = max(size, count), 0
        unread = up_to_serial(self._engine.schema, self._lowest_read)
        hits = in_thread(searcher.search, unread, size, False, SERIAL).hits
        self._add([key_of(searcher, address) for _, address in paced(hits)])
        self._is_complete = len(hits) < size
        self._lowest_read = hits[-1][0] if hits else None

    def _add(self, keys: Sequence[bytes]) -> np.ndarray:
        """Gives which were known."""
        hashes = np.fromiter(map(hash, keys), np.int64, len(keys)).astype(np.uint32)
        hashes, positions = np.unique(hashes, return_inverse=True)
        are_known, runs = np.zeros(len(hashes), bool), self._runs
        for run in runs:
            are_known |= run.take(run.searchsorted(hashes), mode="clip") == hashes
        if not are_known.all():
            runs.append(hashes[~are_known])
        while len(runs) > 1 and len(runs[-2]) <= 2 * len(runs[-1]):
            runs[-2:] = [in_thread(_merged, runs[-2:]) if len(runs[-1]) > _SMALLEST_PAGE else _merged(runs[-2:])]
        return are_known[positions]


def _merged(runs: list[np.ndarray]) -> np.ndarray:
    merged = np.concatenate(runs)
    merged.sort()
    return merged
