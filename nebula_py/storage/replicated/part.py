"""One replica of a part: what it keeps about itself, and its snapshots. `machine` applies its entries.

    +------+------+------+
    | 0x04 | part | 0x00 |               the index of the last entry applied
    | 0x04 | part | 0x01 |               the catalog that entries are applied with
    | 0x04 | part | 0x02 |               the TOSS ledger
    | 0x04 | part | 0x03 | stamp, 8 BE   an intent: the halves up to this stamp
    | 0x04 | part | 0x04 | lane, 8 BE    the receipt for the lane's last write
    +------+------+------+

All values are msgpack. Replicas that have applied the same entries hold the same bytes, but for the first of these.
"""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Final
from weakref import WeakValueDictionary

from msgspec import Struct, msgpack

from nebula_py.kv.engine import Batch, KeyValues
from nebula_py.kv.reader import prefix_range
from nebula_py.rpc.packing import unpack
from nebula_py.storage.cache import CacheBudget
from nebula_py.storage.data import SpaceData
from nebula_py.storage.index_keys import index_range
from nebula_py.storage.journal import Cleared, SnapshotBegun
from nebula_py.storage.keys import CLEARED_KINDS, SYSTEM, head, kind_range, part_of, part_range
from nebula_py.storage.pacing import paced
from nebula_py.storage.replicated.steps import Ticket, encode
from nebula_py.storage.replicated.toss import Half, Ledger
from nebula_py.storage.store import SpaceReader

_APPLIED, _CATALOG, _LEDGER, _INTENT, _RECEIPT = (bytes((each,)) for each in range(5))
_ALL_KINDS: Final = (*CLEARED_KINDS, SYSTEM)
_RECEIPT_SECS: Final = 24 * 3600  # Far longer than any write is retried.
_CHUNK_BYTES: Final = 1 << 20
_decode_halves: Final = msgpack.Decoder(list[Half]).decode
_decode_chunk: Final = msgpack.Decoder(dict[bytes, bytes]).decode


class Receipt(Struct, array_like=True):
    """What came of a write."""

    serial: int
    unix_secs: int
    is_written: bool = True  # Or else a swap failed.
    first_stamp: int = 1
    last_stamp: int = 0

    @property
    def stamps(self) -> range:
        """Of the halves that the write has to wait for."""
        return range(self.first_stamp, self.last_stamp + 1)


class SharedStore(SpaceReader):
    """What the parts of a space share on one host: RocksDB and the caches."""

    def __init__(self, data: SpaceData, budget: CacheBudget) -> None:
        super().__init__(data, budget)
        self._erasures: Counter[int] = Counter()
        self._versions: WeakValueDictionary[int, SpaceData] = WeakValueDictionary()

    def erasures(self, parts: Iterable[int]) -> int:
        """A read during which this rises may have seen one of the parts being removed or replaced."""
        return sum(map(self._erasures.__getitem__, self._erasures.keys() & parts)) if self._erasures else 0

    def note_erasure(self, part: int) -> None:
        self._erasures[part] += 1
        self.cache.clear()

    def as_of(self, version: int, packed_space: bytes) -> SpaceData:
        data = self._versions.get(version)
        if data is None:
            data = self._versions[version] = self.data.as_of(unpack(packed_space))
            if version > self.version:
                self.adopt(data.space)
        return data


class Part:
    """Methods that take a batch change this object at once. If the batch is not written, call `load`."""

    def __init__(self, store: SharedStore, number: int) -> None:
        self.store = store
        self.number = number
        self._head = head(SYSTEM, number)
        self.load()

    def load(self) -> None:
        self.needs_load = True  # It stays so if the disk cannot be read.
        records = list(self.store.data.kv.items(self._head))
        self.applied_index = 0
        self.data: SpaceData | None = None  # Under the catalog in the part's log, which may be behind the host's.
        self.ledger = Ledger(self.number)
        self._intents: deque[int] = deque()
        self._receipts: dict[int, Receipt] = {}
        for key, value in records:
            kind, number = key[len(self._head) :][:1], int.from_bytes(key[len(self._head) + 1 :], "big")
            if kind == _APPLIED:
                self.applied_index = msgpack.decode(value)
            elif kind == _CATALOG:
                self.data = self.store.as_of(*msgpack.decode(value))
            elif kind == _LEDGER:
                self.ledger = msgpack.decode(value, type=Ledger)
            elif kind == _INTENT:
                self._intents.append(number)
            else:
                self._receipts[number] = msgpack.decode(value, type=Receipt)
        self.store.unfilled_parts.discard(self.number)
        if records and not self.applied_index:
            self.store.unfilled_parts.add(self.number)
        self.needs_load = False

    @property
    def catalog_version(self) -> int:
        return self.data.space.version if self.data else -1

    @property
    def lags_in_indexes(self) -> bool:
        """Whether the host knows of an index being created or dropped that the part's log does not."""
        return (self.data.indexes.keys() if self.data else set()) != self.store.data.indexes.keys()

    def has_intents_up_to(self, stamp: int) -> bool:
        return bool(self._intents) and self._intents[0] <= stamp

    def intents(self) -> list[Half]:
        records = self.store.data.kv.multi_get([self._key(_INTENT, stamp) for stamp in self._intents])
        return [half for record in records if record for half in _decode_halves(record)]

    def earlier_receipt(self, ticket: Ticket) -> Receipt | None:
        """If the lane has moved on, its writer no longer cares what the answer is."""
        receipt = self._receipts.get(ticket.lane)
        return receipt if receipt and receipt.serial >= ticket.serial else None

    def keep_receipt(self, lane: int, receipt: Receipt, batch: Batch) -> None:
        if lane not in self._receipts:
            oldest = receipt.unix_secs - _RECEIPT_SECS
            for idle in [each for each, last in self._receipts.items() if last.unix_secs < oldest]:
                del self._receipts[idle]
                batch.delete(self._key(_RECEIPT, idle))
        self._receipts[lane] = receipt
        batch.put(self._key(_RECEIPT, lane), encode(receipt))

    def keep_applied_index(self, index: int, batch: Batch) -> None:
        self.applied_index = index
        batch.put(self._head + _APPLIED, encode(index))

    def keep_catalog(self, version: int, packed_space: bytes, batch: Batch) -> None:
        before, self.data = self.data, self.store.as_of(version, packed_space)
        for index_id in before.indexes.keys() - self.data.indexes.keys() if before else ():
            batch.delete_range(*index_range(index_id, self.number))
        batch.put(self._head + _CATALOG, encode((version, packed_space)))

    def keep_ledger(self, batch: Batch) -> None:
        batch.put(self._head + _LEDGER, encode(self.ledger))

    def keep_intent(self, halves: Sequence[Half], batch: Batch) -> None:
        self._intents.append(halves[-1].stamp)
        batch.put(self._key(_INTENT, halves[-1].stamp), encode(halves))
        self.keep_ledger(batch)

    def clear_intents(self, settled: int, batch: Batch) -> None:
        while self.has_intents_up_to(settled):
            batch.delete(self._key(_INTENT, self._intents.popleft()))

    def clear_rows(self, batch: Batch) -> None:
        self.store.journal.stage([Cleared((self.number,))], batch)
        for kind in CLEARED_KINDS:
            batch.delete_range(*part_range(kind, self.number))

    def snapshot(self) -> Iterator[bytes]:
        chunk: dict[bytes, bytes] = {}
        size_bytes = 0
        for page in self.store.data.kv.scan([part_range(kind, self.number) for kind in _ALL_KINDS], with_values=True):
            for key, value in zip(*page):
                chunk[key] = value
                size_bytes += len(key) + len(value)
                if size_bytes >= _CHUNK_BYTES:
                    yield encode(chunk)
                    chunk, size_bytes = {}, 0
        yield encode(chunk)

    def restore(self, index: int, chunks: Iterator[bytes]) -> None:
        """The applied index is 0 until all is there, so half a snapshot never passes for a whole one."""
        kv = self.store.data.kv
        self.erase(keep_place=True)
        for chunk in paced(chunks):
            records, batch = _decode_chunk(chunk), kv.new_batch()
            records.pop(self._head + _APPLIED, None)
            batch.put_many(records, records.values())
            kv.write(batch)
        batch = kv.new_batch()
        batch.put(self._head + _APPLIED, encode(index))
        self.store.journal.stage([SnapshotBegun((self.number,))], batch)
        kv.write(batch)
        self.store.cache.clear()
        self.load()

    def erase(self, *, keep_place: bool = False) -> None:
        batch = self.store.data.kv.new_batch()
        for kind in _ALL_KINDS:
            batch.delete_range(*part_range(kind, self.number))
        if keep_place:
            batch.put(self._head + _APPLIED, encode(0))
        self.store.data.kv.write(batch)
        self.store.note_erasure(self.number)
        self.load()

    def _key(self, kind: bytes, number: int) -> bytes:
        return self._head + kind + number.to_bytes(8, "big")


def stored_parts(kv: KeyValues) -> Iterator[int]:
    start, stop = kind_range(SYSTEM)
    while key := kv.first_key(start, stop):
        yield part_of(key)
        start = prefix_range(head(SYSTEM, part_of(key)))[1]
