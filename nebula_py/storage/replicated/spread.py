"""One space over several data paths. Each path has a RocksDB, and each part lies wholly in one of them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from nebula_py.kv.engine import Batch, KeyValues, SortedFiles
from nebula_py.kv.reader import KeyRange, Page, PrefixedPage, Seek, Sweep
from nebula_py.storage.keys import HEAD_LENGTH, part_of
from nebula_py.storage.replicated.part import stored_parts


class SpreadEngine:
    """Batches are atomic, and scans are ordered and see one snapshot, within each part only."""

    def __init__(self, engines: Sequence[KeyValues]) -> None:
        self._engines = engines
        self._homes = {part: engine for engine in engines for part in stored_parts(engine)}

    def home_for_writing(self, key: bytes) -> KeyValues:
        """A new part goes where there are fewest."""
        part = part_of(key)
        if part not in self._homes:
            counts = Counter(self._homes.values())
            self._homes[part] = min(self._engines, key=counts.__getitem__)
        return self._homes[part]

    def get(self, key: bytes) -> bytes | None:
        return self.multi_get([key])[0]

    def multi_get(self, keys: list[bytes]) -> list[bytes | None]:
        values: list[bytes | None] = [None] * len(keys)
        for engine, positions in self._positions(keys).items():
            for position, value in zip(positions, engine.multi_get([keys[each] for each in positions])):
                values[position] = value
        return values

    def items(self, prefix: bytes = b"") -> Iterator[tuple[bytes, bytes]]:
        for engine in self._engines:
            yield from engine.items(prefix)

    def scan_prefixes(self, prefixes: Iterable[bytes], *, with_values: bool = False) -> Iterator[PrefixedPage]:
        prefixes = list(prefixes)
        for engine, positions in self._positions(prefixes).items():
            for own, page in engine.scan_prefixes([prefixes[each] for each in positions], with_values=with_values):
                yield list(map(positions.__getitem__, own)), page

    def scan(
        self, ranges: Iterable[KeyRange], *, under: Iterable[bytes] = (b"",), with_values: bool = False
    ) -> Iterator[Page]:
        ranges, under = list(ranges), list(under)
        for engine in self._engines:
            yield from engine.scan(ranges, under=under, with_values=with_values)

    def sweep(self, key_range: KeyRange, key_length: int, head_length: int, *, with_values: bool = False) -> Sweep:
        for engine in self._engines:
            yield from engine.sweep(key_range, key_length, head_length, with_values=with_values)

    def first_key(self, start: bytes, stop: bytes) -> bytes | None:
        return min(filter(None, (engine.first_key(start, stop) for engine in self._engines)), default=None)

    @contextmanager
    def pinned(self) -> Iterator[Seek]:
        with ExitStack() as stack:
            seeks = [stack.enter_context(engine.pinned()) for engine in self._engines]
            yield lambda key_range: (record for seek in seeks for record in seek(key_range))

    def estimate_keys(self) -> int:
        return sum(engine.estimate_keys() for engine in self._engines)

    def new_batch(self) -> Batch:
        return _SpreadBatch(self)

    def write(self, batch: Batch) -> None:
        assert isinstance(batch, _SpreadBatch)
        for engine, share in batch.shares.items():
            engine.write(share)

    def new_files(self) -> SortedFiles:
        return _SpreadFiles(self)

    def ingest(self, files: SortedFiles) -> None:
        assert isinstance(files, _SpreadFiles)
        for engine, share in files.shares.items():
            engine.ingest(share)

    def is_crowded(self) -> bool:
        return any(engine.is_crowded() for engine in self._engines)

    def sync(self) -> None:
        for engine in self._engines:
            engine.sync()

    def flush(self) -> None:
        for engine in self._engines:
            engine.flush()

    def compact(self) -> None:
        for engine in self._engines:
            engine.compact()

    def checkpoint(self, data_path: str) -> None:
        """It names a folder for each engine."""
        for engine, path in zip(self._engines, data_path.split(","), strict=True):
            engine.checkpoint(path)

    def copy(self, key: bytes) -> Path:
        return self._homes.get(part_of(key), self._engines[0]).copy(key)

    def close(self) -> None:
        with ExitStack() as stack:
            for engine in self._engines:
                stack.callback(engine.close)

    def _positions(self, keys: list[bytes]) -> dict[KeyValues, list[int]]:
        positions = defaultdict(list)
        for position, key in enumerate(keys):
            if home := self._homes.get(part_of(key)):
                positions[home].append(position)
        return positions


class _SpreadBatch(Batch):
    def __init__(self, spread: SpreadEngine) -> None:
        self.shares: defaultdict[KeyValues, Batch] = defaultdict(Batch)
        self._spread = spread
        self._by_head: dict[bytes, Batch] = {}

    def put(self, key: bytes, value: bytes) -> None:
        self._share(key).put(key, value)

    def put_many(self, keys: Iterable[bytes], values: Iterable[bytes]) -> None:
        for key, value in zip(keys, values):
            self._share(key).put(key, value)

    def delete(self, key: bytes) -> None:
        self._share(key).delete(key)

    def delete_many(self, keys: Iterable[bytes]) -> None:
        for key in keys:
            self._share(key).delete(key)

    def delete_range(self, start: bytes, stop: bytes) -> None:
        """The range must lie within one part."""
        self._share(start).delete_range(start, stop)

    def _share(self, key: bytes) -> Batch:
        head = key[:HEAD_LENGTH]
        if head not in self._by_head:
            self._by_head[head] = self.shares[self._spread.home_for_writing(key)]
        return self._by_head[head]


class _SpreadFiles(SortedFiles):
    def __init__(self, spread: SpreadEngine) -> None:
        self.shares: dict[KeyValues, SortedFiles] = {}
        self._spread = spread

    def put_many(self, keys: Sequence[bytes], values: Sequence[bytes]) -> None:
        for share, stretch in self._stretches(keys):
            share.put_many(keys[stretch], values[stretch])

    def delete_many(self, keys: Sequence[bytes]) -> None:
        for share, stretch in self._stretches(keys):
            share.delete_many(keys[stretch])

    def end_file(self) -> None:
        for share in self.shares.values():
            share.end_file()

    def close(self) -> None:
        for share in self.shares.values():
            share.close()

    def _stretches(self, keys: Sequence[bytes]) -> Iterator[tuple[SortedFiles, slice]]:
        stop = 0
        for head, alike in groupby(map(itemgetter(slice(HEAD_LENGTH)), keys)):
            home, start, stop = self._spread.home_for_writing(head), stop, stop + len(list(alike))
            if home not in self.shares:
                self.shares[home] = home.new_files()
            yield self.shares[home], slice(start, stop)
