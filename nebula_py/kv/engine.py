"""One space's RocksDB: ordered byte keys, atomic batches and group-committed durability.

Only `sync`, `flush`, `compact` and `close` let other greenlets run. Whatever a caller does between two of those is
therefore one indivisible step.
"""

import shutil
import struct
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial, reduce
from io import BytesIO
from itertools import count, islice
from operator import iconcat, itemgetter
from pathlib import Path
from typing import Any, Protocol, TypeAlias
from weakref import WeakKeyDictionary

import gevent
import structlog
from gevent.event import AsyncResult
from gevent.lock import Semaphore
from rocksdict import (
    Checkpoint,
    IngestExternalFileOptions,
    Options,
    Rdict,
    RdictIter,
    ReadOptions,
    SstFileWriter,
    WriteBatch,
)

from nebula_py.kv.directory import META_SPACE_ID, DataDirectory, in_use_error
from nebula_py.kv.options import rocksdb_options
from nebula_py.runtime import live_options
from nebula_py.runtime.errors import ExecutionError, StartupError
from nebula_py.runtime.flags import Flags
from nebula_py.runtime.threads import caught, raised

KeyRange: TypeAlias = tuple[bytes, bytes]  # From the first key up to, but without, the second.
Page: TypeAlias = tuple[list[bytes], list[bytes]]  # Keys, and their values if those were asked for.
PrefixedPage: TypeAlias = tuple[list[int], Page]  # For each key, also the position of the prefix that it lies under.
Sweep: TypeAlias = Generator[tuple[bytes, list[bytes]], None, None]  # Like pages, but with records for keys.
Seek: TypeAlias = Callable[[KeyRange], Iterator[tuple[bytes, bytes]]]  # The keys and values in a range.

PAGE_LENGTH = 1024
_FIRST_SWEPT = 16
_MOST_SWEPT_ROWS, _MOST_SWEPT_KEYS = 1024, 4096  # So many still fit in the processor's cache.
_SWEEP_BYTES = 1 << 20
_LONGEST_BLOOM_PREFIX = 128  # rocksdict's prefix extractor takes no more.
_CROWDED_FILES = 14  # On level 0. At 20, RocksDB slows every write.
_file_numbers = count()

open_engines: "WeakKeyDictionary[KvEngine, None]" = WeakKeyDictionary()  # In the order of their opening.


class KvError(ExecutionError):
    prefix = "Storage Error: "


class ClosedError(KvError):
    def __init__(self) -> None:
        super().__init__("Space not found.", cure="It was dropped, or the server is stopping.")


def prefix_range(prefix: bytes) -> KeyRange:
    """The keys that start with `prefix`, which needs a byte other than 0xFF."""
    stem = prefix.rstrip(b"\xff")
    return prefix, stem[:-1] + bytes((stem[-1] + 1,))


class Batch:
    """Changes that `KvEngine.write` makes all at once, in the order given."""

    def __init__(self) -> None:
        self.native = WriteBatch(raw_mode=True)

    def put(self, key: bytes, value: bytes) -> None:
        self.native.put(key, value)

    def put_many(self, keys: Iterable[bytes], values: Iterable[bytes]) -> None:
        deque(map(self.native.put, keys, values), maxlen=0)

    def delete(self, key: bytes) -> None:
        self.native.delete(key)

    def delete_many(self, keys: Iterable[bytes]) -> None:
        deque(map(self.native.delete, keys), maxlen=0)

    def delete_range(self, start: bytes, stop: bytes) -> None:
        self.native.delete_range(start, stop)


class SortedFiles:
    """Changes that `KvEngine.ingest` makes all at once, past the log and the memtables. Their keys must rise."""

    def __init__(self, folder: Path, options: Options) -> None:
        self._folder = folder
        self._options = options
        self._paths: list[Path] = []
        self._writer: SstFileWriter | None = None

    def put_many(self, keys: Sequence[bytes], values: Sequence[bytes]) -> None:
        _call(deque, map(self._open_writer().__setitem__, keys, values), 0)

    def delete_many(self, keys: Sequence[bytes]) -> None:
        _call(deque, map(self._open_writer().__delitem__, keys), 0)

    def end_file(self) -> None:
        """Call it before a leap in the keys: whatever lies within a file's range must first leave the memtables."""
        writer, self._writer = self._writer, None
        if writer:
            _call(writer.finish)

    def finish(self) -> list[str]:
        self.end_file()
        return list(map(str, self._paths))

    def close(self) -> None:
        """Remove the files, unless RocksDB has taken them."""
        self._writer = None
        while self._paths:
            self._paths.pop().unlink(missing_ok=True)

    def _open_writer(self) -> SstFileWriter:
        if self._writer is None:
            _call(partial(self._folder.mkdir, exist_ok=True))  # Not its parent: the space may have been dropped.
            self._paths.append(self._folder / f"{next(_file_numbers)}.sst")
            self._writer = SstFileWriter(self._options)
            _call(self._writer.open, str(self._paths[-1]))
        return self._writer


class KeyValues(Protocol):
    """What a `KvEngine` offers, and so do several that share a space's keys between them."""

    def get(self, key: bytes) -> bytes | None: ...

    def multi_get(self, keys: list[bytes]) -> list[bytes | None]: ...

    def items(self, prefix: bytes = b"") -> Iterator[tuple[bytes, bytes]]: ...

    def scan_prefixes(self, prefixes: Iterable[bytes], *, with_values: bool = False) -> Iterator[PrefixedPage]: ...

    def scan(
        self, ranges: Iterable[KeyRange], *, under: Iterable[bytes] = (b"",), with_values: bool = False
    ) -> Iterator[Page]: ...

    def sweep(self, key_range: KeyRange, key_length: int, head_length: int, *, with_values: bool = False) -> Sweep: ...

    def first_key(self, start: bytes, stop: bytes) -> bytes | None: ...

    def pinned(self) -> AbstractContextManager[Seek]: ...

    def estimate_keys(self) -> int: ...

    def new_batch(self) -> Batch: ...

    def write(self, batch: Batch) -> None: ...

    def new_files(self) -> SortedFiles: ...

    def ingest(self, files: SortedFiles) -> None: ...

    def is_crowded(self) -> bool: ...

    def sync(self) -> None: ...

    def flush(self) -> None: ...

    def compact(self) -> None: ...

    def checkpoint(self, data_path: str) -> None: ...

    def close(self) -> None: ...


class KvEngine:
    def __init__(self, flags: Flags, space_id: int, prefix_length: int = 0) -> None:
        """Open or create a space's data. The first `prefix_length` bytes of each key go into a bloom filter."""
        prefix_length = min(prefix_length, _LONGEST_BLOOM_PREFIX)
        options = rocksdb_options(flags, prefix_length)
        directory = DataDirectory(flags.data_path)
        try:
            # Unless the column family is named, rocksdict reopens it with the options of the last run.
            self._open_db: Rdict | None = Rdict(str(directory.prepare(space_id)), options, {"default": options})
        except StartupError:
            raise
        except Exception as error:  # rocksdict raises nothing more specific.
            if "/LOCK: " in str(error) and "lock" in str(error):
                raise in_use_error(Path(flags.data_path).absolute()) from None
            raise StartupError(f"cannot open space {space_id} in {flags.data_path}: {error}") from None
        # Rows cannot be read without the catalog that describes them, so that never skips the disk.
        self._syncs = flags.wal_sync or space_id == META_SPACE_ID
        self.space_id = space_id
        self._bloom_length = prefix_length if flags.enable_rocksdb_prefix_filtering else 0
        self._cursors: dict[object, RdictIter] = {}  # Held here alone, for each keeps RocksDB's files open.
        self._thread_work: set[AsyncResult[object]] = set()
        self._sync_lock = Semaphore()
        self._batches_written = 0
        self._batches_synced = 0
        self._options = options
        self._incoming = directory.folder(space_id) / "incoming"
        shutil.rmtree(self._incoming, ignore_errors=True)
        open_engines[self] = None

    def get(self, key: bytes) -> bytes | None:
        return self.multi_get([key])[0]

    def multi_get(self, keys: list[bytes]) -> list[bytes | None]:
        values: list[bytes | None] = _call(self._db.get, keys)
        return values

    def items(self, prefix: bytes = b"") -> Iterator[tuple[bytes, bytes]]:
        """Each key with this prefix and its value, in order."""
        for _, page in self.scan_prefixes([prefix], with_values=True):
            yield from zip(*page)

    def scan_prefixes(self, prefixes: Iterable[bytes], *, with_values: bool = False) -> Iterator[PrefixedPage]:
        """Pages of the keys under each prefix, from one snapshot. Those of one prefix come together and in order."""
        prefixes = list(prefixes)
        options = ReadOptions()
        if 0 < self._bloom_length <= min(map(len, prefixes), default=0):
            options.set_prefix_same_as_start(True)
        else:
            options.set_total_order_seek(True)
        with self._reading(options) as token:
            reached = None
            while reached != len(prefixes):
                page, reached = self._page_under(token, prefixes, reached, with_values)
                if page[0]:
                    yield page

    def scan(
        self, ranges: Iterable[KeyRange], *, under: Iterable[bytes] = (b"",), with_values: bool = False
    ) -> Iterator[Page]:
        """Pages of the keys that lie in any of the ranges, in order and each once. All come from one snapshot.

        The ranges are taken under each of some prefixes of one length. A page stands for a bounded amount of work,
        so after many ranges it may be short or empty.
        """
        ranges, prefixes = sorted(ranges), sorted(under)
        if not ranges:
            return
        with self._reading(_up_to(prefixes[-1] + max(map(itemgetter(1), ranges)))) as token:
            page: Page = [], []
            reached = self._seek(token, prefixes[0] + ranges[0][0])
            whole_ranges = ((prefix + start, prefix + stop) for prefix in prefixes for start, stop in ranges)
            for position, (start, stop) in enumerate(whole_ranges, 1):
                if position % PAGE_LENGTH == 0:
                    yield page
                    page = [], []
                if reached is not None and reached < start:
                    reached = self._seek(token, start)
                if reached is None:
                    break
                if reached < stop:
                    while self._fill(token, page, stop, with_values):
                        yield page
                        page = [], []
                    reached = self._cursor(token).key()
            if page[0]:
                yield page

    def sweep(self, key_range: KeyRange, key_length: int, head_length: int, *, with_values: bool = False) -> Sweep:
        """One long range of keys of one length. Unlike `scan` it runs no Python for a key, and promises no snapshot.

        The records lie end to end. Each is a key and the head of its value, which zeros pad to its length.
        """
        (start, stop), reads_values = key_range, with_values or head_length > 0
        length, longest = _FIRST_SWEPT, _MOST_SWEPT_ROWS if reads_values else _MOST_SWEPT_KEYS
        begin, record = (Rdict.items, f"{key_length}s{head_length}s") if reads_values else (Rdict.keys, None)
        options = _up_to(stop)
        options.fill_cache(False)  # type: ignore[call-arg]  # It would push out what queries use.
        # These iterators take a damaged file for the end of the data, so it is `first_key` that says what is left.
        while (first := self.first_key(start, stop)) is not None:
            with self._reading(options, partial(begin, from_key=first)) as token:
                while (page := self._take(token, length, record))[0]:
                    records, values = page
                    start = records[-key_length - head_length :][:key_length] + b"\0"
                    length = min(4 * length, longest, _SWEEP_BYTES // (max(map(len, values[::7]), default=0) + 1) + 1)
                    yield records, values if with_values else []
            if start <= first:
                raise KvError(f"The record at {first.hex()} cannot be read.")

    def first_key(self, start: bytes, stop: bytes) -> bytes | None:
        with self._reading(_up_to(stop)) as token:
            return self._seek(token, start)

    @contextmanager
    def pinned(self) -> Iterator[Seek]:
        """The data as it is now, whatever is written later. Each seek ends the one before it."""
        options = ReadOptions()
        options.set_total_order_seek(True)
        options.fill_cache(False)  # type: ignore[call-arg]  # The stub lacks the argument.
        with self._reading(options) as token:
            yield partial(self._records, token)

    def estimate_keys(self) -> int:
        return self._db.property_int_value("rocksdb.estimate-num-keys") or 0

    def property_value(self, name: str) -> str | None:
        value: str | None = None if "\0" in name else _call(self._db.property_value, name)
        return value

    def set_options(self, options: dict[str, str]) -> None:
        _call(self._db.set_options, options)

    def statistics(self) -> str:
        return self._options.get_statistics() or ""

    def new_batch(self) -> Batch:
        return Batch()

    def write(self, batch: Batch) -> None:
        """Apply the batch. It is visible at once and outlives the process; `sync` makes it outlive the machine."""
        _call(self._db.write, batch.native)
        self._batches_written += 1

    def new_files(self) -> SortedFiles:
        return SortedFiles(self._incoming, self._options)

    def ingest(self, files: SortedFiles) -> None:
        """Apply the files. They are visible and on disk at once, so all batches before them are synced first."""
        options = IngestExternalFileOptions()
        options.set_move_files(True)
        if self._batches_synced < self._batches_written:
            _call(self._db.flush_wal, True)
            self._batches_synced = self._batches_written
        _call(self._db.ingest_external_file, files.finish(), options)

    def is_crowded(self) -> bool:
        """Whether compaction should catch up before more files come."""
        files = int(self._db.property_value("rocksdb.num-files-at-level0") or 0)
        return files >= _CROWDED_FILES and bool(self._db.property_int_value("rocksdb.num-running-compactions"))

    def sync(self) -> None:
        """Wait until every batch written so far is on disk. One fsync serves all who are waiting when it starts."""
        wanted = self._batches_written
        if self._batches_synced >= wanted or not self._syncs:
            return
        with self._sync_lock:
            if self._batches_synced < wanted:
                covered = self._batches_written
                self._in_thread(self._db.flush_wal, True)
                self._batches_synced = max(self._batches_synced, covered)  # `close` may have overtaken us.

    def flush(self) -> None:
        self._in_thread(self._db.flush, True)

    def compact(self) -> None:
        self._in_thread(self._db.compact_range, None, None)

    def checkpoint(self, data_path: str) -> None:
        """Put a durable copy in another data directory. On the same disk, the two share their table files."""
        folder = DataDirectory(data_path).prepare(self.space_id)
        folder.rmdir()  # RocksDB wants to make it.
        _call(Checkpoint(self._db).create_checkpoint, str(folder))

    def close(self) -> None:
        """Make all writes durable and release the files. Scans still under way fail."""
        if self._open_db is None:
            return
        db, self._open_db = self._open_db, None
        del open_engines[self]
        self._cursors.clear()
        try:
            _call(db.flush_wal, True)
            self._batches_synced = self._batches_written
        finally:
            self._release(db)

    def _release(self, db: Rdict) -> None:
        db.cancel_all_background(True)
        gevent.wait(list(self._thread_work))
        try:
            db.close()
        except Exception as error:
            # rocksdict tries a last flush, which RocksDB declines once cancelled. The log has those rows.
            if "Shutdown in progress" not in str(error):
                raise KvError(str(error)) from None

    @property
    def _db(self) -> Rdict:
        if self._open_db is None:
            raise ClosedError
        return self._open_db

    @contextmanager
    def _reading(self, options: ReadOptions, begin: Callable[..., Any] = Rdict.iter) -> Iterator[object]:
        """Opens a cursor, and gives the token by which `_cursor` finds it.

        It also keeps the options alive: a cursor points into the bytes of their bound, and holds no reference to them.
        """
        token = object()
        self._cursors[token] = begin(self._db, read_opt=options)
        try:
            yield token
        finally:
            self._cursors.pop(token, None)

    def _take(self, token: object, length: int, record: str | None) -> tuple[bytes, list[bytes]]:
        cursor: Any = self._cursor(token)
        if record:
            both: list[bytes] = reduce(iconcat, islice(cursor, length), [])
            return struct.pack(record * (len(both) // 2), *both), both[1::2]
        keys = BytesIO()  # It frees each key as soon as it has the bytes.
        keys.writelines(islice(cursor, length))
        return keys.getvalue(), []

    def _cursor(self, token: object) -> RdictIter:
        if token not in self._cursors:
            raise ClosedError
        return self._cursors[token]

    def _seek(self, token: object, start: bytes) -> bytes | None:
        cursor = self._cursor(token)
        cursor.seek(start)
        key: bytes | None = cursor.key()
        if key is None:
            _call(cursor.status)
        return key

    def _records(self, token: object, key_range: KeyRange) -> Iterator[tuple[bytes, bytes]]:
        start, stop = key_range
        cursor = self._cursor(token)
        cursor.seek(start)
        while (key := cursor.key()) is not None and key < stop:
            yield key, cursor.value()
            cursor.next()
        _call(cursor.status)

    def _page_under(
        self, token: object, prefixes: list[bytes], reached: int | None, with_values: bool
    ) -> tuple[PrefixedPage, int]:
        """Goes on under the prefix that the last page reached, and gives the one that this page reaches."""
        cursor = self._cursor(token)
        current, advance = cursor.key, cursor.next
        positions: list[int] = []
        keys: list[bytes] = []
        values: list[bytes] = []
        for position in range(reached or 0, len(prefixes)):
            prefix = prefixes[position]
            if position != reached:
                cursor.seek(prefix)
            while (key := current()) is not None and key.startswith(prefix):
                if len(keys) == PAGE_LENGTH:
                    return (positions, (keys, values)), position
                positions.append(position)
                keys.append(key)
                if with_values:
                    values.append(cursor.value())
                advance()
            if key is None:
                _call(cursor.status)
        return (positions, (keys, values)), len(prefixes)

    def _fill(self, token: object, page: Page, stop: bytes | None, with_values: bool) -> bool:
        """Add keys below `stop` to the page, and say whether it became full."""
        cursor = self._cursor(token)
        keys, values = page
        current, advance = cursor.key, cursor.next
        for _ in range(PAGE_LENGTH - len(keys)):
            key = current()
            if key is None:
                _call(cursor.status)  # A damaged file must not pass for the end of the data.
                return False
            if stop is not None and key >= stop:
                return False
            keys.append(key)
            if with_values:
                values.append(cursor.value())
            advance()
        return True

    def _in_thread(self, function: Callable[..., None], *arguments: object) -> None:
        # The thread goes on even if our caller is killed, and `close` must wait for it.
        work = gevent.get_hub().threadpool.spawn(caught, _call, function, *arguments)
        self._thread_work.add(work)
        work.rawlink(self._thread_work.discard)
        raised(work.get())


def _follow_options(changes: dict[str, str]) -> None:
    for engine in list(open_engines) if changes else ():
        try:
            engine.set_options(changes)
        except KvError as error:
            structlog.get_logger().warning("RocksDB options not set", space_id=engine.space_id, cause=str(error))


live_options.followers.append(_follow_options)


def _up_to(stop: bytes) -> ReadOptions:
    options = ReadOptions()
    options.set_total_order_seek(True)
    options.set_iterate_upper_bound(stop)
    return options


def _call(function: Callable[..., Any], *arguments: object) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        raise KvError(str(error)) from None
