"""One space's RocksDB: ordered byte keys, atomic batches and group-committed durability.

Only `sync`, `flush`, `compact`, `copy` and `close` let other greenlets run. Whatever a caller does between two of
those is therefore one indivisible step.
"""

import shutil
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import partial
from itertools import count
from pathlib import Path
from typing import Protocol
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
    SstFileWriter,
    WriteBatch,
)

from nebula_py.kv.directory import META_SPACE_ID, DataDirectory, in_use_error
from nebula_py.kv.options import rocksdb_options
from nebula_py.kv.reader import KeyRange, KvError, KvReader, Page, PrefixedPage, Seek, Sweep, checked
from nebula_py.runtime import live_options
from nebula_py.runtime.errors import StartupError
from nebula_py.runtime.flags import Flags
from nebula_py.runtime.threads import caught, raised

_LONGEST_BLOOM_PREFIX = 128  # rocksdict's prefix extractor takes no more.
_CROWDED_FILES = 14  # On level 0. At 20, RocksDB slows every write.
_file_numbers = count()

open_engines: "WeakKeyDictionary[KvEngine, None]" = WeakKeyDictionary()  # In the order of their opening.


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
        checked(deque, map(self._open_writer().__setitem__, keys, values), 0)

    def delete_many(self, keys: Sequence[bytes]) -> None:
        checked(deque, map(self._open_writer().__delitem__, keys), 0)

    def end_file(self) -> None:
        """Call it before a leap in the keys: whatever lies within a file's range must first leave the memtables."""
        writer, self._writer = self._writer, None
        if writer:
            checked(writer.finish)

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
            checked(partial(self._folder.mkdir, exist_ok=True))  # Not its parent: the space may have been dropped.
            self._paths.append(self._folder / f"{next(_file_numbers)}.sst")
            self._writer = SstFileWriter(self._options)
            checked(self._writer.open, str(self._paths[-1]))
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

    def copy(self, key: bytes) -> Path: ...

    def close(self) -> None: ...


class KvEngine(KvReader):
    def __init__(self, flags: Flags, space_id: int, prefix_length: int = 0) -> None:
        """Open or create a space's data. The first `prefix_length` bytes of each key go into a bloom filter."""
        prefix_length = min(prefix_length, _LONGEST_BLOOM_PREFIX)
        options = rocksdb_options(flags, prefix_length)
        directory = DataDirectory(flags.data_path)
        try:
            # Unless the column family is named, rocksdict reopens it with the options of the last run.
            db = Rdict(str(directory.prepare(space_id)), options, {"default": options})
        except StartupError:
            raise
        except Exception as error:
            if "/LOCK: " in str(error) and "lock" in str(error):
                raise in_use_error(Path(flags.data_path).absolute()) from None
            raise StartupError(f"cannot open space {space_id} in {flags.data_path}: {error}") from None
        super().__init__(db, prefix_length if flags.enable_rocksdb_prefix_filtering else 0)
        # Rows cannot be read without the catalog that describes them, so that never skips the disk.
        self._syncs = flags.wal_sync or space_id == META_SPACE_ID
        self.space_id = space_id
        self._thread_work: set[AsyncResult[object]] = set()
        self._sync_lock = Semaphore()
        self._batches_written = 0
        self._batches_synced = 0
        self._options = options
        self._incoming = directory.folder(space_id) / "incoming"
        self._copies = directory.folder(space_id) / "copies"
        for folder in self._incoming, self._copies:
            shutil.rmtree(folder, ignore_errors=True)
        open_engines[self] = None

    def estimate_keys(self) -> int:
        return self._db.property_int_value("rocksdb.estimate-num-keys") or 0

    def property_value(self, name: str) -> str | None:
        value: str | None = None if "\0" in name else checked(self._db.property_value, name)
        return value

    def set_options(self, options: dict[str, str]) -> None:
        checked(self._db.set_options, options)

    def statistics(self) -> str:
        return self._options.get_statistics() or ""

    def new_batch(self) -> Batch:
        return Batch()

    def write(self, batch: Batch) -> None:
        """Apply the batch. It is visible at once and outlives the process; `sync` makes it outlive the machine."""
        checked(self._db.write, batch.native)
        self._batches_written += 1

    def new_files(self) -> SortedFiles:
        return SortedFiles(self._incoming, self._options)

    def ingest(self, files: SortedFiles) -> None:
        """Apply the files. They are visible and on disk at once, so all batches before them are synced first."""
        options = IngestExternalFileOptions()
        options.set_move_files(True)
        if self._batches_synced < self._batches_written:
            checked(self._db.flush_wal, True)
            self._batches_synced = self._batches_written
        checked(self._db.ingest_external_file, files.finish(), options)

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
        checked(Checkpoint(self._db).create_checkpoint, str(folder))

    def copy(self, key: bytes) -> Path:
        """A folder with the data around this key as it is now, in hard links. Its user removes it, or else `close`."""
        self.flush()  # Or the checkpoint would, with no other greenlet running.
        checkpoint, folder = Checkpoint(self._db), self._copies / str(next(_file_numbers))
        checked(partial(self._copies.mkdir, exist_ok=True))
        checked(checkpoint.create_checkpoint, str(folder))
        return folder

    def close(self) -> None:
        """Make all writes durable and release the files. Scans still under way fail."""
        if self._open_db is None:
            return
        db, self._open_db = self._open_db, None
        del open_engines[self]
        self._cursors.clear()
        shutil.rmtree(self._copies, ignore_errors=True)
        try:
            checked(db.flush_wal, True)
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

    def _in_thread(self, function: Callable[..., None], *arguments: object) -> None:
        # The thread goes on even if our caller is killed, and `close` must wait for it.
        work = gevent.get_hub().threadpool.spawn(caught, checked, function, *arguments)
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
