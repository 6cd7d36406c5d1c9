"""The reads of one RocksDB."""

import struct
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from functools import partial, reduce
from io import BytesIO
from itertools import islice
from operator import iconcat, itemgetter
from typing import Any, TypeAlias

from rocksdict import (
    AccessType,
    Options,
    Rdict,
    RdictIter,
    ReadOptions,
)

from nebula_py.runtime.errors import ExecutionError

KeyRange: TypeAlias = tuple[bytes, bytes]  # From the first key up to, but without, the second.
Page: TypeAlias = tuple[list[bytes], list[bytes]]  # Keys, and their values if those were asked for.
PrefixedPage: TypeAlias = tuple[list[int], Page]  # For each key, also the position of the prefix that it lies under.
Sweep: TypeAlias = Generator[tuple[bytes, list[bytes]], None, None]  # Like pages, but with records for keys.
Seek: TypeAlias = Callable[[KeyRange], Iterator[tuple[bytes, bytes]]]  # The keys and values in a range.

PAGE_LENGTH = 1024
_FIRST_SWEPT = 16
_MOST_SWEPT_ROWS, _MOST_SWEPT_KEYS = 1024, 4096  # So many still fit in the processor's cache.
_SWEEP_BYTES = 1 << 20


class KvError(ExecutionError):
    prefix = "Storage Error: "


class ClosedError(KvError):
    def __init__(self) -> None:
        super().__init__("Space not found.", cure="It was dropped, or the server is stopping.")


def prefix_range(prefix: bytes) -> KeyRange:
    """The keys that start with `prefix`, which needs a byte other than 0xFF."""
    stem = prefix.rstrip(b"\xff")
    return prefix, stem[:-1] + bytes((stem[-1] + 1,))


class KvReader:
    def __init__(self, db: Rdict, bloom_length: int = 0) -> None:
        self._open_db: Rdict | None = db
        self._bloom_length = bloom_length
        self._cursors: dict[object, RdictIter] = {}  # Held here alone, for each keeps RocksDB's files open.

    @classmethod
    def of_copy(cls, folder: str) -> "KvReader":
        """Of what `KvEngine.copy` made. Its files stay open until the reader is dropped."""
        return cls(checked(Rdict, folder, Options(raw_mode=True), None, AccessType.read_only()))

    def get(self, key: bytes) -> bytes | None:
        return self.multi_get([key])[0]

    def multi_get(self, keys: list[bytes]) -> list[bytes | None]:
        values: list[bytes | None] = checked(self._db.get, keys)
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
            checked(cursor.status)
        return key

    def _records(self, token: object, key_range: KeyRange) -> Iterator[tuple[bytes, bytes]]:
        start, stop = key_range
        cursor = self._cursor(token)
        cursor.seek(start)
        while (key := cursor.key()) is not None and key < stop:
            yield key, cursor.value()
            cursor.next()
        checked(cursor.status)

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
                checked(cursor.status)
        return (positions, (keys, values)), len(prefixes)

    def _fill(self, token: object, page: Page, stop: bytes | None, with_values: bool) -> bool:
        """Add keys below `stop` to the page, and say whether it became full."""
        cursor = self._cursor(token)
        keys, values = page
        current, advance = cursor.key, cursor.next
        for _ in range(PAGE_LENGTH - len(keys)):
            key = current()
            if key is None:
                checked(cursor.status)  # A damaged file must not pass for the end of the data.
                return False
            if stop is not None and key >= stop:
                return False
            keys.append(key)
            if with_values:
                values.append(cursor.value())
            advance()
        return True


def _up_to(stop: bytes) -> ReadOptions:
    options = ReadOptions()
    options.set_total_order_seek(True)
    options.set_iterate_upper_bound(stop)
    return options


def checked(function: Callable[..., Any], *arguments: object) -> Any:
    """rocksdict raises nothing more specific than Exception."""
    try:
        return function(*arguments)
    except Exception as error:
        raise KvError(str(error)) from None
