"""The loader's side: it gathers rows into batches, and has one on its way while the caller reads on."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import closing
from dataclasses import dataclass, field
from time import monotonic
from typing import Any, Final, TypeAlias, TypeVar

import gevent
import numpy as np

from nebula_py.graph.connection import ClientPeers, Connection
from nebula_py.ingest.calls import INTEGERS, PIECE_ROWS, BeginLoad, LoadBatch, Piece, Rejections
from nebula_py.rpc.packing import pack
from nebula_py.rpc.peer import Request, UnreachableError
from nebula_py.runtime.threads import watched
from nebula_py.values.model import Column

_Reply = TypeVar("_Reply")

Cells: TypeAlias = Column | np.ndarray  # A masked array has NULLs.

_PIECE_BYTES: Final = 1 << 20
_BATCH_BYTES: Final = 32 << 20
_BATCH_SECS: Final = 5.0  # Rows that come slowly wait no longer than this for others.
_CALL_SECS: Final = 600.0  # A batch may have to wait for compaction, and for those of other loaders.


class DeclinedError(Exception):
    """The rows must go by statements. The text says why."""


@dataclass(frozen=True, slots=True)
class Rows:
    """Columns of one length. A property that is left out, or a cell that is EMPTY, gets its DEFAULT."""

    schema: str
    is_edge: bool
    keys: Sequence[Cells]  # VIDs; or sources, destinations and perhaps ranks.
    properties: Mapping[str, Cells]


@dataclass(frozen=True, slots=True)
class Outcome:
    """All of one `Rows` are durable, but for the rejected."""

    token: Any
    rows: int
    rejected: Rejections


@dataclass(slots=True)
class _Batch:
    begun_at: float = field(default_factory=monotonic)
    pieces: list[bytes] = field(default_factory=list)
    origins: list[tuple[Outcome, int]] = field(default_factory=list)  # Of each piece, with its first position there.
    completed: list[Outcome] = field(default_factory=list)  # Those that have no piece in a later batch.
    rows: int = 0
    size_bytes: int = 0


class FirstLoad:
    """To resume after a failure, send again all that came after the last outcome. Rows may safely come twice."""

    def __init__(self, connection: Connection, space_name: str, *, staged: bool = False) -> None:
        self._connection = connection
        self._is_staged = staged
        try:
            self._terms = self._call(BeginLoad(connection.session_id, space_name))
        except UnreachableError as error:
            if not error.sent:
                raise
            raise DeclinedError(f"{connection.address} does not answer as a nebula-py server does.") from error
        if self._terms.reason_to_decline:
            raise DeclinedError(self._terms.reason_to_decline)
        self._batch = _Batch()
        self._flight: Future[list[Outcome]] | None = None
        self._threads: list[threading.Thread] = []
        self._is_closed = False

    def send(self, rows: Rows, token: Any = None) -> list[Outcome]:
        """Gives the outcomes that have come in since the last call, in the order of their rows."""
        lengths = {len(column) for column in (*rows.keys, *rows.properties.values())}
        if len(lengths) != 1:
            raise ValueError(f"the columns of `{rows.schema}' must have one length")
        outcome = Outcome(token, lengths.pop(), {})
        landed = self._land() if self._flight and self._flight.done() else []
        for start, count, piece in _pieces(rows, range(outcome.rows), PIECE_ROWS):
            if self._batch.rows + count > self._terms.batch_rows or self._batch.size_bytes > _BATCH_BYTES:
                landed += self._ship()
            batch = self._batch
            batch.pieces.append(piece)
            batch.origins.append((outcome, start))
            batch.rows += count
            batch.size_bytes += len(piece)
        self._batch.completed.append(outcome)
        if not self._flight and monotonic() > self._batch.begun_at + _BATCH_SECS:
            landed += self._ship()
        return landed

    def finish(self) -> list[Outcome]:
        """Waits for all outcomes that are still due. More rows may be sent afterwards."""
        return self._ship() + self._land()

    def close(self) -> None:
        """Rows that have no outcome yet may be stored, or not."""
        self._batch, self._is_closed = _Batch(), True
        for thread in self._threads:  # One that still has its hub when the process exits would crash it.
            thread.join()

    def _ship(self) -> list[Outcome]:
        landed = self._land()
        batch, self._batch, self._flight = self._batch, _Batch(), Future()
        thread = threading.Thread(target=self._fly, args=(batch, self._flight), daemon=True)
        thread.start()
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
        return landed

    def _land(self) -> list[Outcome]:
        """A flight that failed stays, so that no later row gets past the gap."""
        landed = self._flight.result() if self._flight else []
        self._flight = None
        return landed

    def _fly(self, batch: _Batch, flight: Future[list[Outcome]]) -> None:
        request = LoadBatch(self._connection.session_id, self._terms.space_id, batch.pieces, self._is_staged)
        try:
            for (outcome, start), rejected in zip(
                batch.origins, self._call_until_closed(request) if batch.pieces else ()
            ):
                outcome.rejected.update({start + position: cause for position, cause in sorted(rejected.items())})
            flight.set_result(batch.completed)
        except Exception as error:
            flight.set_exception(error)
        finally:
            batch.pieces.clear()  # The hub's greenlet keeps this frame alive after the thread has ended.
            gevent.get_hub().destroy(destroy_loop=True)

    def _call_until_closed(self, request: Request[_Reply]) -> _Reply:
        def checkpoint() -> None:
            if self._is_closed:
                raise CancelledError

        return watched(lambda: self._call(request), checkpoint)

    def _call(self, request: Request[_Reply]) -> _Reply:
        with closing(ClientPeers(self._connection)) as peers:
            return peers.call(self._connection.address, request, _CALL_SECS)


def _pieces(rows: Rows, positions: range, length: int) -> Iterator[tuple[int, int, bytes]]:
    """Each with its first position and the number of its rows."""
    for start in positions[::length]:
        stretch = range(start, min(start + length, positions.stop))
        piece = _packed(rows, slice(start, stretch.stop))
        if len(piece) > 2 * _PIECE_BYTES and len(stretch) > 1:
            yield from _pieces(rows, stretch, max(len(stretch) * _PIECE_BYTES // len(piece), 1))
        else:
            yield start, len(stretch), piece


def _packed(rows: Rows, stretch: slice) -> bytes:
    keys = [_key_column(column[stretch]) for column in rows.keys]
    properties = {name: _listed(column[stretch]) for name, column in rows.properties.items()}
    return pack(Piece(rows.schema, rows.is_edge, keys, properties))


def _key_column(cells: Cells) -> Column | bytes:
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "i" and not np.ma.is_masked(cells):
        return np.asarray(cells, INTEGERS).tobytes()
    return _listed(cells)


def _listed(cells: Cells) -> Column:
    column: Column = cells.tolist() if isinstance(cells, np.ndarray) else cells
    return column
