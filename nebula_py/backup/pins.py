"""The data that one host keeps readable for a backup, as it was at the backup's moment.

A pin is an open RocksDB cursor for each space. It writes nothing, so a crash leaves nothing behind.
"""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Final

import gevent

from nebula_py.backup.calls import PinCall, ReadPage, ReleasePin, RenewPin
from nebula_py.backup.pages import Page, read_page
from nebula_py.kv.engine import KeyValues
from nebula_py.kv.reader import Seek
from nebula_py.runtime.errors import ExecutionError

PIN_SECS: Final = 120.0  # A pin keeps old files on the disk, so it lapses if its tool falls silent.


@dataclass(slots=True)
class _Pin:
    seeks: dict[int, Seek]  # By space id.
    cursors: ExitStack
    lapse: gevent.Greenlet


class Pins:
    def __init__(self, lapse_secs: float = PIN_SECS) -> None:
        self._lapse_secs = lapse_secs
        self._pins: dict[str, _Pin] = {}

    def add(self, name: str, spaces: Mapping[int, KeyValues]) -> None:
        """No other greenlet runs meanwhile, so all the spaces show one moment."""
        with ExitStack() as cursors:
            seeks = {space_id: cursors.enter_context(kv.pinned()) for space_id, kv in spaces.items()}
            self._pins[name] = _Pin(seeks, cursors.pop_all(), self._lapse(name))

    def answer(self, call: PinCall) -> Page | None:
        match call:
            case ReadPage():
                return read_page(self._find(call.pin).seeks[call.space_id], call.part, call.start)
            case RenewPin():
                pin = self._find(call.pin)
                pin.lapse.kill(block=False)
                pin.lapse = self._lapse(call.pin)
            case ReleasePin():
                self._release(call.pin)
        return None

    def close(self) -> None:
        for name in list(self._pins):
            self._release(name)

    def _release(self, name: str) -> None:
        if pin := self._pins.pop(name, None):
            pin.cursors.close()
            pin.lapse.kill(block=False)

    def _lapse(self, name: str) -> gevent.Greenlet:
        return gevent.spawn_later(self._lapse_secs, self._release, name)

    def _find(self, name: str) -> _Pin:
        if name not in self._pins:
            raise ExecutionError(
                "A host no longer has the data as it was when the backup began.",
                cure=f"It was restarted, or heard nothing of the backup for {self._lapse_secs:g} s.",
            )
        return self._pins[name]
