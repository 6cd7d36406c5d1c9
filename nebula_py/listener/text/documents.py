"""Turns events into what a full-text index must do."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, repeat
from operator import not_
from typing import Final

from nebula_py.listener.text.requests import well_formed
from nebula_py.schema.catalog import TextIndex
from nebula_py.storage.data import SpaceCodec
from nebula_py.storage.journal import Cleared, Delete, Event, Put, SnapshotBegun
from nebula_py.storage.keys import part_of
from nebula_py.storage.pacing import paced

_DECODED_AT_ONCE: Final = 2000


@dataclass(frozen=True, slots=True)
class Documents:
    """Rows, each once, as columns. One with no text at all is to leave the index."""

    keys: list[bytes]
    serials: Sequence[int]
    texts: list[list[str | None]]  # A column for each of the index's properties.

    def __len__(self) -> int:
        return len(self.keys)

    def have_text(self) -> list[bool]:
        if any(None not in column for column in self.texts):
            return [True] * len(self)
        return [row.count(None) < len(row) for row in zip(*self.texts)]

    def where(self, is_kept: Sequence[bool]) -> "Documents":
        if all(is_kept):
            return self
        texts = [list(compress(column, is_kept)) for column in self.texts]
        return Documents(list(compress(self.keys, is_kept)), list(compress(self.serials, is_kept)), texts)

    def unless(self, is_left: Sequence[bool]) -> "Documents":
        return self.where(list(map(not_, is_left)))

    def in_chunks(self, size: int) -> Iterator["Documents"]:
        for start in range(0, len(self), size):
            chunk = slice(start, start + size)
            yield Documents(self.keys[chunk], self.serials[chunk], [column[chunk] for column in self.texts])


@dataclass(frozen=True, slots=True)
class Revision:
    """First the parts are emptied. Then the documents take the place of those with their keys."""

    emptied_parts: set[int]
    documents: Documents


def revision_of(index: TextIndex, codec: SpaceCodec, events: Sequence[Event]) -> Revision:
    emptied_parts: set[int] = set()
    rows: dict[bytes, bytes | None] = {}
    for event in paced(events):
        match event:
            case Put():
                rows.update(zip(event.keys, event.rows))
            case Delete():
                rows.update(zip(event.keys, repeat(None)))
            case Cleared(parts) | SnapshotBegun(parts):
                emptied_parts |= (emptied := set(parts))
                rows = {key: row for key, row in rows.items() if part_of(key) not in emptied}
    texts = [_texts(codec, index.schema_id, name, list(rows.values())) for name in index.fields]
    return Revision(emptied_parts, Documents(list(rows), new_serials(len(rows)), texts))


def new_serials(count: int) -> range:
    """Microseconds, so that they rise across restarts. No index takes a document in less than one."""
    first = time.time_ns() // 1000
    return range(first, first + count)


def _texts(codec: SpaceCodec, owner: int, name: str, rows: list[bytes | None]) -> list[str | None]:
    texts: list[str | None] = []
    for start in paced(range(0, len(rows), _DECODED_AT_ONCE)):
        reader = codec.rows[owner]
        values = reader.values(reader.schema.fields_by_name[name], rows[start : start + _DECODED_AT_ONCE])
        texts += [well_formed(each) if isinstance(each, str) else None for each in values]
    return texts
