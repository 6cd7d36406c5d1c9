"""A drainer's log: one RocksDB, with a stream for each space that it feeds. Widths are in bytes.

    +-----+
    | "F" |                                        the format version, in decimal
    +-----+-------------+------------+-----+
    | "S" | drainage id | generation | "c" |       the stream's `Standing`
    |     |             |            | "e" | number, 8       when a shipment came (ms, 8), and the shipment
    |     |             |            | "m" | part, 4 | key   a row that came since the part's copy began
    +-----+-------------+------------+-----+
       1         8            8         1

Numbers are big-endian, and the rest is msgpack.
"""

import secrets
import time
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import repeat
from pathlib import Path
from struct import pack
from typing import Final

from msgspec import Struct, msgpack

from nebula_py.kv.directory import META_SPACE_ID, DataDirectory
from nebula_py.kv.disk import check_room
from nebula_py.kv.engine import Batch, KvEngine
from nebula_py.kv.reader import prefix_range
from nebula_py.runtime.errors import StartupError
from nebula_py.runtime.flags import Flags
from nebula_py.storage.pacing import paced
from nebula_py.sync.calls import Heading, Shipment

FORMAT_VERSION: Final = 1

_FORMAT, _STREAM, _STANDING, _ENTRY, _MARK = b"F", b"S", b"c", b"e", b"m"
_NAME_LENGTH: Final = 17
_decode_heading: Final = msgpack.Decoder(Heading).decode
_decode_shipment: Final = msgpack.Decoder(Shipment).decode


class Standing(Struct):
    id: int  # Also the lane of its writes.
    starts: int = 0
    heard_of: set[int] = set()
    copying: set[int] = set()  # Parts whose copy is being written.
    unswept: set[int] = set()  # Parts whose copy has been written, but for removing the rows that it lacks.


def stream_name(drainage_id: int, generation: int) -> bytes:
    return _STREAM + pack(">QQ", drainage_id, generation)


def _unix_ms() -> int:
    return time.time_ns() // 10**6


class DrainerLog:
    def __init__(self, flags: Flags) -> None:
        """Takes hold of the data path, or raises StartupError."""
        self._flags = flags
        self._path = str(Path(flags.data_path) / "log")
        with ExitStack() as stack:
            stack.enter_context(DataDirectory(self._path).lock("drainerd"))
            self.kv = stack.enter_context(closing(KvEngine(replace(flags, data_path=self._path), META_SPACE_ID)))
            version = int(self.kv.get(_FORMAT) or FORMAT_VERSION)
            if version > FORMAT_VERSION:
                raise StartupError(
                    f"{self._path} holds a log of format version {version}, newer than version {FORMAT_VERSION} that "
                    "this release reads; upgrade nebula-py"
                )
            batch = self.kv.new_batch()
            batch.put(_FORMAT, b"%d" % FORMAT_VERSION)
            self.kv.write(batch)
            self._stack = stack.pop_all()

    def check_room(self) -> None:
        check_room(self._path, self._flags.minimum_reserved_bytes)

    def keep_only(self, names: Collection[bytes]) -> None:
        start, stop = prefix_range(_STREAM)
        while key := self.kv.first_key(start, stop):
            name, start = prefix_range(key[:_NAME_LENGTH])
            if name not in names:
                batch = self.kv.new_batch()
                batch.delete_range(name, start)
                self.kv.write(batch)

    def close(self) -> None:
        self._stack.close()


class Stream:
    """Shipments in the order of their arrival."""

    def __init__(self, log: DrainerLog, name: bytes) -> None:
        self._kv = log.kv
        self._name = name
        stored = self._kv.get(name + _STANDING)
        self.standing = msgpack.decode(stored, type=Standing) if stored else Standing(secrets.randbits(63))
        self.standing.starts += 1
        self.backlog: Counter[int] = Counter()  # Entries by part.
        self._first = self._next = 0
        for key, entry in paced(self._kv.items(name + _ENTRY)):
            number = int.from_bytes(key[-8:], "big")
            self._first, self._next = self._first if self._next else number, number + 1
            self.backlog.update(_decode_heading(entry[8:]).parts)
        self._write(self._kv.new_batch())
        self._kv.sync()

    @property
    def length(self) -> int:
        return self._next - self._first

    @property
    def ms_behind(self) -> int:
        entry = self._kv.get(self._entry_key(self._first))
        return max(_unix_ms() - int.from_bytes(entry[:8], "big"), 1) if entry else 0

    def append(self, entry: bytes) -> None:
        """It has its place at once, and is durable on return."""
        shipment, batch, standing = _decode_shipment(entry), self._kv.new_batch(), self.standing
        batch.put(self._entry_key(self._next), _unix_ms().to_bytes(8, "big") + entry)
        standing.heard_of.update(shipment.parts)
        self._write(batch)
        self._next += 1
        self.backlog.update(shipment.parts)
        self._kv.sync()

    def pending(self) -> Iterator[Shipment]:
        for number in range(self._first, self._next):
            yield _decode_shipment((self._kv.get(self._entry_key(number)) or b"")[8:])

    def remove(self, written: list[tuple[Shipment, dict[bytes, int]]]) -> None:
        """Takes the first entries, each with the keys that it has put and the part that each of those came from.

        Should a crash undo this, they are written once more, and so are all that followed them.
        """
        batch, standing = self._kv.new_batch(), self.standing
        for number, (shipment, parts_by_key) in enumerate(written, self._first):
            batch.delete(self._entry_key(number))
            self._clear_marks(shipment.begun, batch)
            standing.copying.update(shipment.begun)
            standing.unswept.difference_update(shipment.begun)
            if marked := standing.copying | standing.unswept:
                marks = (self._mark(part, key) for key, part in parts_by_key.items() if part in marked)
                batch.put_many(marks, repeat(b""))
            standing.unswept.update(standing.copying.intersection(shipment.ended))
            standing.copying.difference_update(shipment.ended)
        self._write(batch)
        self._first += len(written)
        self.backlog.subtract(part for shipment, _ in written for part in shipment.parts)

    def unmarked(self, parts_by_key: dict[bytes, int]) -> list[bytes]:
        marks = self._kv.multi_get([self._mark(part, key) for key, part in parts_by_key.items()])
        return [key for key, mark in zip(parts_by_key, marks) if mark is None]

    def note_swept(self, parts: Collection[int]) -> None:
        batch = self._kv.new_batch()
        self._clear_marks(parts, batch)
        self.standing.unswept.difference_update(parts)
        self._write(batch)

    def _write(self, batch: Batch) -> None:
        batch.put(self._name + _STANDING, msgpack.encode(self.standing))
        try:
            self._kv.write(batch)
        except BaseException:
            if stored := self._kv.get(self._name + _STANDING):
                self.standing = msgpack.decode(stored, type=Standing)
            raise

    def _clear_marks(self, parts: Iterable[int], batch: Batch) -> None:
        for part in parts:
            batch.delete_range(*prefix_range(self._mark(part, b"")))

    def _entry_key(self, number: int) -> bytes:
        return self._name + _ENTRY + number.to_bytes(8, "big")

    def _mark(self, part: int, key: bytes) -> bytes:
        return self._name + _MARK + part.to_bytes(4, "big") + key
