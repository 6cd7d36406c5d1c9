"""A page is some records of one part, in key order: msgpack `[keys, values]`, both exactly as RocksDB has them."""

from dataclasses import dataclass
from typing import Final

from msgspec import DecodeError, msgpack

from nebula_py.kv.reader import Seek
from nebula_py.rpc.packing import packable
from nebula_py.runtime.errors import ExecutionError
from nebula_py.schema.catalog import Space
from nebula_py.storage.keys import DATA_KINDS, HEAD_LENGTH, part_of, part_range

# A host does nothing else while it reads or applies a page.
_MOST_BYTES: Final = 512 << 10
_MOST_RECORDS: Final = 4096

_decode: Final = msgpack.Decoder(tuple[list[bytes], list[bytes]]).decode


@packable
@dataclass(frozen=True, slots=True)
class Page:
    encoded: bytes
    records: int
    next_key: bytes | None  # Where the part goes on, if it does.


def read_page(seek: Seek, part: int, start: bytes) -> Page:
    keys: list[bytes] = []
    values: list[bytes] = []
    size_bytes = 0
    for kind in sorted(DATA_KINDS):
        first, stop = part_range(kind, part)
        for key, value in seek((max(first, start), stop)):
            if size_bytes >= _MOST_BYTES or len(keys) == _MOST_RECORDS:
                return Page(msgpack.encode((keys, values)), len(keys), key)
            keys.append(key)
            values.append(value)
            size_bytes += len(key) + len(value)
    return Page(msgpack.encode((keys, values)), len(keys), None)


def decode_page(encoded: bytes, space: Space) -> tuple[list[bytes], list[bytes]]:
    """It refuses keys that are not this space's to hold, such as those that a replica keeps about itself."""
    try:
        keys, values = _decode(encoded)
    except DecodeError as error:
        raise ExecutionError(f"A page of the backup is malformed: {error}.") from None
    if len(keys) != len(values):
        raise ExecutionError("A page of the backup is malformed: its keys and values differ in number.")
    for head in {key[:HEAD_LENGTH] for key in keys}:
        if len(head) < HEAD_LENGTH or head[0] not in DATA_KINDS or not 1 <= part_of(head) <= space.partition_num:
            raise ExecutionError(f"The backup has keys that this server does not know, which start with {head.hex()}.")
    return keys, values
