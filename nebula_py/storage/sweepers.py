"""Processes that read the columns of large parts, since a daemon's own Python has but one core and clients to serve.

A part's first page is read in the daemon. For the rest, a sweeper opens a checkpoint and keeps a page ahead. That is
only a shortcut: whenever none is free, or one fails, the daemon reads the page itself.
"""

import secrets
import shutil
import socket
import sys
from contextlib import suppress
from dataclasses import replace
from io import BufferedIOBase
from pathlib import Path
from time import monotonic
from typing import Final

import gevent.socket
import structlog

from nebula_py.kv.reader import KvError, KvReader
from nebula_py.rpc.packing import pack, unpack
from nebula_py.runtime.flags import Flags
from nebula_py.runtime.programs import start_module
from nebula_py.runtime.threads import core_count
from nebula_py.storage.columns import ColumnPage, ColumnScan, read_columns
from nebula_py.storage.data import SpaceCodec, SpaceData
from nebula_py.storage.keys import head

_log = structlog.get_logger()

_IDLE_SECS: Final = 15.0
_PAGE_TIMEOUT_SECS: Final = 30.0
_REST_AFTER_FAULT_SECS: Final = 60.0
_LENGTH_BYTES: Final = 8


def most(flags: Flags) -> int:
    cores = core_count()
    return min(flags.max_sweep_processes, cores) if cores > 1 else 0


def read_page(data: SpaceData, scan: ColumnScan) -> ColumnPage:
    page = _pool.read_page(data, scan) if scan.start else None
    return page or read_columns(data, data.kv, data.now(), scan)


class _Sweeper:
    def __init__(self) -> None:
        ours, theirs = gevent.socket.socketpair()
        with ours, theirs:
            self._process = start_module(__name__, stdin=theirs.fileno(), OPENBLAS_NUM_THREADS="1")
            ours.settimeout(_PAGE_TIMEOUT_SECS)
            self._stream = ours.makefile("rwb")
        self._copy: Path | None = None

    def begin(self, data: SpaceData, scan: ColumnScan) -> None:
        self._copy = data.kv.copy(head(scan.kind, scan.part))
        _send(self._stream, (str(self._copy), data.space, data.now(), scan))

    def next_page(self) -> ColumnPage:
        page: ColumnPage = unpack(_receive(self._stream))
        if page.rest is None:
            self._remove_copy()
        return page

    def end(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._stream.close()
        self._remove_copy()

    def _remove_copy(self) -> None:
        if self._copy:
            shutil.rmtree(self._copy, ignore_errors=True)
        self._copy = None


class _Pool:
    def __init__(self) -> None:
        self._count = 0
        # With the request that each expects, or None if it is free, and the timer that ends it.
        self._waiting: dict[_Sweeper, tuple[bytes | None, gevent.Greenlet[..., None]]] = {}
        self._rests_until = 0.0

    def read_page(self, data: SpaceData, scan: ColumnScan) -> ColumnPage | None:
        sweeper = self._take(_request(data, scan))
        try:
            if sweeper is None:
                if (sweeper := self._free_sweeper(data.flags)) is None:
                    return None
                sweeper.begin(data, scan)
            page = sweeper.next_page()
        except BaseException as error:
            if sweeper:
                self._end(sweeper)
            if not isinstance(error, OSError | EOFError | KvError):
                raise
            _log.warning("a sweeper failed, so the daemon reads for a while", cause=str(error))
            self._rests_until = monotonic() + _REST_AFTER_FAULT_SECS
            return None
        expected = None
        if page.rest is not None:
            # No key lies between the two starts. A later read cannot have this one, so it never gets an older copy.
            rest = page.rest + secrets.token_bytes(8)
            page, expected = replace(page, rest=rest), _request(data, replace(scan, start=rest))
        self._waiting[sweeper] = expected, gevent.spawn_later(_IDLE_SECS, self._end, sweeper)
        return page

    def _take(self, request: bytes | None) -> _Sweeper | None:
        for sweeper, (expected, timer) in self._waiting.items():
            if expected == request:
                del self._waiting[sweeper]
                timer.kill(block=False)
                return sweeper
        return None

    def _free_sweeper(self, flags: Flags) -> _Sweeper | None:
        if not most(flags) or monotonic() < self._rests_until:
            return None
        if (sweeper := self._take(None)) or self._count >= most(flags):
            return sweeper
        sweeper = _Sweeper()
        self._count += 1
        return sweeper

    def _end(self, sweeper: _Sweeper) -> None:
        self._waiting.pop(sweeper, None)
        self._count -= 1
        sweeper.end()


_pool: Final = _Pool()


def _request(data: SpaceData, scan: ColumnScan) -> bytes:
    return pack((data.space.id, data.space.version, scan))


def _send(stream: BufferedIOBase, message: object) -> None:
    packed = pack(message)
    stream.writelines((len(packed).to_bytes(_LENGTH_BYTES), packed))
    stream.flush()


def _receive(stream: BufferedIOBase) -> bytes:
    length = int.from_bytes(stream.read(_LENGTH_BYTES))
    if not length or len(packed := stream.read(length)) < length:
        raise EOFError("it has ended")
    return packed


def _sweep(stream: BufferedIOBase) -> None:
    folder, space, now, scan = unpack(_receive(stream))
    codec, kv = SpaceCodec(Flags(), space), KvReader.of_copy(folder)
    while scan.start is not None:
        _send(stream, page := read_columns(codec, kv, now, scan))
        scan = replace(scan, start=page.rest)


def _serve() -> None:
    """Until the daemon has gone. It is the daemon that reports a damaged file, when it reads the page itself."""
    connection = socket.socket(fileno=sys.stdin.fileno())
    connection.setblocking(True)
    with suppress(EOFError, ConnectionError, KvError), connection.makefile("rwb") as stream:
        while True:
            _sweep(stream)


if __name__ == "__main__":
    _serve()
