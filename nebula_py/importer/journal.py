"""The two files that an import leaves: its rejected rows, and how far it got.

The second is JSON, and is replaced whole after each step that is durable on the server. It records the length of the
first, which a resumed import cuts back to, so that no row is listed or counted twice.
"""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Final

import msgspec

from nebula_py.importer.errors import SetupError, StoppedError

REJECTS_SUFFIX, _STATE_SUFFIX = SUFFIXES = (".rejects", ".resume")
_FORMAT: Final = 2


class State(msgspec.Struct):
    format: int
    fingerprint: str  # Of the options and the files.
    feed: int = 0
    position: int | str | None = None
    counts: dict[str, int] = {}
    rejected: int = 0
    rejects_bytes: int = 0
    addresses: list[str] = []
    space_ids: dict[str, int] = {}


class Journal:
    def __init__(self, rejects_path: Path) -> None:
        # It is removed and made anew, which must not befall /dev/null or /dev/stdout.
        is_special = os.path.islink(rejects_path) or (os.path.exists(rejects_path) and not rejects_path.is_file())
        if rejects_path.suffix == _STATE_SUFFIX or is_special:
            raise SetupError(f"{rejects_path} cannot be the file of rejected rows. Give --rejects another, plain one.")
        self.rejects_path = rejects_path
        self.state_path = rejects_path.with_suffix(_STATE_SUFFIX)
        self.state = State(_FORMAT, "")
        self.can_resume = False

    def check_spares(self, path: Path) -> None:
        if path.resolve() in (self.rejects_path.resolve(), self.state_path.resolve()):
            raise SetupError(f"{path} is an input, and would be overwritten. Give --rejects another name.")

    def start(self, fingerprint: str, addresses: list[str]) -> None:
        self.state.fingerprint, self.state.addresses = fingerprint, addresses
        with self._explained():
            self.state_path.touch()  # A fault shows now, before anything is written to the server.
            self.state_path.unlink()
            self.rejects_path.unlink(missing_ok=True)

    def resume(self, fingerprint: str, addresses: list[str]) -> None:
        try:
            self.state = msgspec.json.decode(self.state_path.read_bytes(), type=State)
        except FileNotFoundError:
            raise SetupError(f"There is no {self.state_path} to resume from. Run without --resume.") from None
        except (OSError, msgspec.DecodeError) as error:
            raise SetupError(f"Cannot resume from {self.state_path}: {error}. Run without --resume.") from None
        if (self.state.format, self.state.fingerprint) != (_FORMAT, fingerprint):
            raise SetupError(
                f"The input or the options have changed since {self.state_path} was written. Run without --resume."
            )
        if set(addresses).isdisjoint(self.state.addresses):
            earlier = ",".join(self.state.addresses)
            raise SetupError(
                f"{self.state_path} is of an import into {earlier}. To go on through another graphd of that cluster, "
                f"give --address {','.join(addresses)},{earlier}"
            )
        with self._explained():
            if self.rejects_path.exists() and self.rejects_path.stat().st_size > self.state.rejects_bytes:
                os.truncate(self.rejects_path, self.state.rejects_bytes)
        self.can_resume = True

    def enter(self, space: str, space_id: int) -> None:
        if self.state.space_ids.setdefault(space, space_id) != space_id:
            self.can_resume = False
            raise SetupError(f"`{space}` was dropped, with the rows that were imported so far. Run without --resume.")

    def save(self, rejects: list[dict[str, object]]) -> None:
        with self._explained():
            if rejects:
                lines = "".join(f"{json.dumps(each, ensure_ascii=False)}\n" for each in rejects)
                # A byte that is no text becomes an escape, which is valid JSON.
                self.state.rejects_bytes = _write(self.rejects_path, "ab", lines.encode(errors="backslashreplace"))
                self.state.rejected += len(rejects)
            draft = self.state_path.with_suffix(f".new{_STATE_SUFFIX}")
            _write(draft, "wb", msgspec.json.encode(self.state))
            draft.replace(self.state_path)
        self.can_resume = True

    def end(self) -> None:
        self.can_resume = False
        self.state_path.unlink(missing_ok=True)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            path = error.filename or self.rejects_path
            raise StoppedError(f"Cannot write {path}: {error.strerror}. --rejects names another place.") from error


def _write(path: Path, mode: str, data: bytes) -> int:
    with path.open(mode) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
        return file.tell()
