"""The data directory. Meta is space 0.

<data_path>/nebula/<daemon>.lock
<data_path>/nebula/<space id>/FORMAT    the format version, in decimal; on disk before any data is
<data_path>/nebula/<space id>/data/     RocksDB's files
<data_path>/nebula/<space id>/text/     embedded full-text indexes
<data_path>/nebula/<space id>/incoming/ sorted files that are being written; emptied at the start
<data_path>/nebula/<space id>/copies/   hard links to RocksDB's files, for sweepers; emptied at the start
"""

import fcntl
import os
import shutil
from pathlib import Path
from typing import BinaryIO, Final

from nebula_py.runtime.errors import StartupError

FORMAT_VERSION: Final = 1
META_SPACE_ID: Final = 0
_DROPPED = ".dropped"


class DataDirectory:
    def __init__(self, data_path: str) -> None:
        if "," in data_path:
            raise StartupError(f"data_path names several folders ({data_path}); give one")
        self._root = Path(data_path).absolute() / "nebula"
        try:
            self._root.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StartupError(f"cannot use {data_path} for data: {error.strerror}") from None

    def lock(self, daemon: str) -> BinaryIO:
        """Keep other daemons of this kind out until the file is closed or the process dies."""
        try:
            file = (self._root / f"{daemon}.lock").open("ab")
        except OSError as error:
            raise StartupError(f"cannot use {self._root.parent} for data: {error.strerror}") from None
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            raise in_use_error(self._root.parent) from None
        return file

    def space_ids(self) -> list[int]:
        """The graph spaces that have data here."""
        return sorted({int(path.name) for path in self._root.iterdir() if path.name.isdecimal()} - {META_SPACE_ID})

    def folder(self, space_id: int) -> Path:
        return self._root / str(space_id)

    def check_format(self, space_id: int) -> None:
        space = self.folder(space_id)
        try:
            version = int((space / "FORMAT").read_bytes())
        except FileNotFoundError:
            if (space / "data").exists():
                raise StartupError(
                    f"{space} has no format version, so nebula-py did not write it; choose another --data_path"
                ) from None
            return
        except (OSError, ValueError) as error:
            raise StartupError(f"cannot read the format version of {space}: {error}") from None
        if version > FORMAT_VERSION:
            raise StartupError(
                f"{space} holds data of format version {version}, newer than version {FORMAT_VERSION} that this "
                "release reads; upgrade nebula-py"
            )

    def prepare(self, space_id: int) -> Path:
        """The folder for a space's RocksDB, created if need be."""
        self.check_format(space_id)
        space = self.folder(space_id)
        if not (space / "FORMAT").exists():
            write_durably(space / "FORMAT", f"{FORMAT_VERSION}\n")
            (space / "data").mkdir()
            for folder in (space, self._root, self._root.parent):
                sync_path(folder)
        return space / "data"

    def remove(self, space_id: int) -> None:
        space = self.folder(space_id)
        if space.exists():
            # Renamed first, so that a crash cannot leave half a space under a space's name.
            shutil.rmtree(space.rename(space.with_suffix(_DROPPED)), ignore_errors=True)

    def finish_removals(self) -> None:
        for path in self._root.glob(f"*{_DROPPED}"):
            shutil.rmtree(path, ignore_errors=True)


def in_use_error(data_path: Path) -> StartupError:
    return StartupError(f"the data directory {data_path} is in use by another server; stop it or change --data_path")


def write_durably(path: Path, text: str) -> None:
    """After a crash the file is as it was before, or whole. Its folder is made if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".new")
    draft.write_text(text)
    sync_path(draft)
    draft.replace(path)
    sync_path(path.parent)
    sync_path(path.parent.parent)


def sync_path(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
