"""The load under which listeners are measured."""

import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import NamedTuple

import psutil

from benchmarks.driver import drive
from tests.support.search_node import SearchNode
from tests.support.server import Server

_CLIENTS = 8


class Outcome(NamedTuple):
    rows_per_sec: float
    secs: float

    @property
    def rows(self) -> float:
        return self.rows_per_sec * self.secs


class Inserts:
    """Enough clients to keep the servers busy. `rows` has what follows VALUES, a row at a time and without end."""

    def __init__(self, graphd: Server, stack: ExitStack, target: str, rows: Iterator[str]) -> None:
        self._port = graphd.port
        self._sessions = [stack.enter_context(graphd.connect()) for _ in range(_CLIENTS)]
        self._target = target
        self._rows = rows

    def run(self, space: str, batch: int, secs: float, rows_per_sec: float | None = None) -> Outcome:
        for session in self._sessions:
            session.run(f"USE {space}")
        began_at = time.monotonic()

        def statements() -> Iterator[bytes]:
            for number, rows in enumerate(zip(*[self._rows] * batch)):
                if rows_per_sec:
                    time.sleep(max(began_at + number * batch / rows_per_sec - time.monotonic(), 0))
                yield f"INSERT VERTEX {self._target} VALUES {', '.join(rows)}".encode()

        measured = drive(self._port, [each.session_id for each in self._sessions], statements(), secs)
        assert not measured.errors, f"{measured.errors} writes failed"
        return Outcome(measured.per_second * batch, time.monotonic() - began_at)


def cpu_secs(daemons: Iterable[Server | SearchNode]) -> float:
    return sum(sum(psutil.Process(each.pid).cpu_times()[:2]) for each in daemons)
