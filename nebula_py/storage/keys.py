"""The keys of rows. Widths are in bytes; N is the space's VID length.

           +------+------+-----+
    vertex | 0x07 | part | vid |
           +------+------+-----+--------+
    tag    | 0x01 | part | vid | tag id |
           +------+------+-----+--------+------+---------+------+
    edge   | 0x02 | part | vid |  type  | rank | far vid | 0x01 |
           +------+------+-----+--------+------+---------+------+
              1     3 LE    N     4 LE    8 BE      N       1

A string VID is padded with zeros, and an integer is 8 bytes, little-endian. All fields are fixed-width, so one prefix
scan finds a vertex's tags, or its edges of one type. Rank has its sign bit inverted, which makes RocksDB's byte order
the numeric order. The destination's part holds a mirror key, VIDs swapped and type negated, for REVERSELY.

The tag id or signed edge type is called the key's owner. `index_keys` draws the keys of index entries.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import repeat
from operator import itemgetter
from struct import Struct, pack
from typing import Final, TypeAlias

import numpy as np

from nebula_py.kv.reader import KeyRange, prefix_range
from nebula_py.schema.catalog import Space
from nebula_py.schema.types import BaseType
from nebula_py.storage.partition import parts_of, parts_of_padded
from nebula_py.storage.slots import decode_texts, encode_texts
from nebula_py.values.model import EdgeKey, Vid

TAG: Final = 0x01
EDGE: Final = 0x02
INDEX: Final = 0x03
SYSTEM: Final = 0x04  # What a replicated part keeps about itself.
VERTEX: Final = 0x07
JOURNAL: Final = 0x08  # What listeners have yet to pass on.
STAGED: Final = 0x09  # What SUBMIT JOB INGEST has yet to load.
DATA_KINDS: Final = TAG, EDGE, INDEX, VERTEX
CLEARED_KINDS: Final = *DATA_KINDS, STAGED
NO_OWNER: Final = 0  # Stands for the owner of a vertex key.
HEAD_LENGTH: Final = 4  # The kind and the part.

_FEWEST_FOR_NUMPY = 48
_INT_VID = Struct("<q")
_RANK = Struct(">Q")
_SIGN_BIT = 1 << 63
_RANK_ZERO = _RANK.pack(_SIGN_BIT)

Vids: TypeAlias = Sequence[Vid] | np.ndarray  # An array holds 64-bit integers.
_Located: TypeAlias = tuple[list[int], list[bytes]]  # The head of each VID's key, as a number, and the VID's bytes.


def kind_range(kind: int) -> KeyRange:
    return bytes((kind,)), bytes((kind + 1,))


def head(kind: int, part: int) -> bytes:
    return (part << 8 | kind).to_bytes(HEAD_LENGTH, "little")


def part_range(kind: int, part: int) -> KeyRange:
    return prefix_range(head(kind, part))


def part_of(key: bytes) -> int:
    return int.from_bytes(key[1:HEAD_LENGTH], "little")


def key_list(keys: np.ndarray) -> list[bytes]:
    whole: list[bytes] = keys.view(f"V{keys.itemsize}").tolist()
    return whole


class KeyCodec:
    """Makes and reads one space's keys, a column at a time. Every VID must be one that the space can hold."""

    def __init__(self, space: Space) -> None:
        self._has_int_vids = space.vid_type.base is BaseType.INT64
        self.partition_num = space.partition_num
        self.vid_length = length = 8 if self._has_int_vids else space.vid_type.length
        self.vid_end = end = HEAD_LENGTH + length
        vid = f"S{length}"
        self._vertex = Struct(f"<I{length}s")
        self._owned = Struct(f"<I{length}si")
        self._edge = Struct(f"<I{length}si8s{length}sB")
        self._edge_record = np.dtype(
            {"names": ("head", "near", "type", "rank", "far", "end"), "formats": ("<u4", vid, "<i4", ">u8", vid, "u1")}
        )
        self._owned_record = np.dtype(self._edge_record.descr[:3])
        self._vid_of = itemgetter(slice(HEAD_LENGTH, end))
        self._owner_of = Struct(f"<{end}xi").unpack_from
        self._rank_of = itemgetter(slice(end + 4, end + 12))
        self._far_of = itemgetter(slice(end + 12, -1))

    @cached_property
    def index_heads(self) -> list[bytes]:
        """What the index entries of each part start with."""
        return sorted(head(INDEX, part) for part in range(1, self.partition_num + 1))

    def vertex_prefixes(self, kind: int, vids: Sequence[Vid]) -> list[bytes]:
        """What each vertex's keys of this kind start with. For VERTEX it is the whole key."""
        return list(map(self._vertex.pack, *self._locate(kind, vids)))

    def owned_prefixes(self, kind: int, owner: int, vids: Sequence[Vid]) -> list[bytes]:
        """What each vertex's keys of this owner start with. For TAG it is the whole key."""
        if len(vids) < _FEWEST_FOR_NUMPY:
            return list(map(self._owned.pack, *self._locate(kind, vids), repeat(owner)))
        return key_list(self.owned_array(kind, owner, vids))

    def edge_keys(self, edges: Sequence[EdgeKey]) -> list[bytes]:
        if not edges:
            return []
        nears, fars, types, ranks = zip(*edges)
        if len(edges) < _FEWEST_FOR_NUMPY:
            located = self._locate(EDGE, nears)
            return list(map(self._edge.pack, *located, types, _encode_ranks(ranks), self._encode_vids(fars), repeat(1)))
        return key_list(self.edge_array(nears, fars, types, ranks))

    def mirrors(self, keys: Sequence[bytes]) -> list[bytes]:
        """The key of the other half of each edge."""
        if len(keys) < _FEWEST_FOR_NUMPY:
            return list(map(self._mirror, keys))
        return key_list(self.mirror_array(b"".join(keys)))

    def vertex_array(self, vids: Vids) -> np.ndarray:
        keys = np.empty(len(vids), self._edge_record.descr[:2])
        keys["near"] = self._padded(vids)
        return self._headed(VERTEX, keys)

    def owned_array(self, kind: int, owner: int, vids: Vids) -> np.ndarray:
        keys = np.empty(len(vids), self._owned_record)
        keys["near"], keys["type"] = self._padded(vids), owner
        return self._headed(kind, keys)

    def edge_array(self, nears: Vids, fars: Vids, types: Vids, ranks: Vids) -> np.ndarray:
        keys = np.empty(len(nears), self._edge_record)
        keys["near"], keys["far"], keys["end"] = self._padded(nears), self._padded(fars), 1
        keys["type"], keys["rank"] = _integers(types), _integers(ranks).view(np.uint64) ^ np.uint64(_SIGN_BIT)
        return self._headed(EDGE, keys)

    def mirror_array(self, joined_keys: bytes) -> np.ndarray:
        halves = np.frombuffer(joined_keys, self._edge_record)
        mirrors = halves.copy()
        mirrors["near"], mirrors["type"], mirrors["far"] = halves["far"], -halves["type"], halves["near"]
        return self._headed(EDGE, mirrors)

    def vids(self, keys: Iterable[bytes]) -> list[Vid]:
        return self.decode_vids(map(self._vid_of, keys))

    def owners(self, keys: Iterable[bytes]) -> list[int]:
        return [owner for (owner,) in map(self._owner_of, keys)]

    def far_vids(self, keys: Iterable[bytes]) -> list[Vid]:
        return self.decode_vids(map(self._far_of, keys))

    def ranks(self, keys: Iterable[bytes]) -> list[int]:
        return decode_ranks(list(map(self._rank_of, keys)))

    def edges(self, keys: list[bytes]) -> list[EdgeKey]:
        return list(zip(self.vids(keys), self.far_vids(keys), self.owners(keys), self.ranks(keys)))

    def record(self, kind: int) -> np.dtype:
        """The layout of a tag or edge key, with the fields `near` and `type` and, for edges, `rank` and `far`."""
        return self._edge_record if kind == EDGE else self._owned_record

    def vid_array(self, padded: np.ndarray) -> np.ndarray:
        """Integers, or byte strings that are no wider than the longest of them."""
        if self._has_int_vids:
            return padded.view("<i8")
        return padded.astype(f"S{max(np.strings.str_len(padded).max(), 1)}")

    def rank_array(self, encoded: np.ndarray) -> np.ndarray:
        ranks: np.ndarray = (encoded.astype("<u8") ^ np.uint64(_SIGN_BIT)).view("<i8")
        return ranks

    def decode_vids(self, encoded: Iterable[bytes]) -> list[Vid]:
        if self._has_int_vids:
            return [vid for (vid,) in map(_INT_VID.unpack, encoded)]
        return list(decode_texts(map(bytes.rstrip, encoded, repeat(b"\0"))))

    def edge_order(self, rank: int, far: Vid) -> tuple[int, bytes]:
        """Sorts one vertex's edges of one type as their keys are sorted."""
        return rank, self._encode_vids((far,))[0]

    def _mirror(self, key: bytes) -> bytes:
        _, near, edge_type, rank, far, end = self._edge.unpack(key)
        (part,) = parts_of([far if self._has_int_vids else far.rstrip(b"\0")], self.partition_num)
        return self._edge.pack(part << 8 | EDGE, far, -edge_type, rank, near, end)

    def _padded(self, vids: Vids) -> np.ndarray:
        return _integers(vids).view("S8") if self._has_int_vids else np.array(encode_texts(vids), f"S{self.vid_length}")

    def _headed(self, kind: int, keys: np.ndarray) -> np.ndarray:
        """Completes records that lack only their kind and part."""
        nears = keys["near"]
        lengths = np.full(len(keys), 8) if self._has_int_vids else np.strings.str_len(nears)
        keys["head"] = parts_of_padded(nears, lengths.astype(np.uint64), self.partition_num) << 8 | kind
        return keys

    def _encode_vids(self, vids: Sequence[Vid]) -> list[bytes]:
        return list(map(_INT_VID.pack, vids)) if self._has_int_vids else encode_texts(vids)

    def _locate(self, kind: int, vids: Sequence[Vid]) -> _Located:
        encoded = self._encode_vids(vids)
        return [part << 8 | kind for part in parts_of(encoded, self.partition_num)], encoded


def _integers(numbers: Vids) -> np.ndarray:
    if isinstance(numbers, np.ndarray):
        return numbers
    return np.frombuffer(pack(f"<{len(numbers)}q", *numbers), "<i8")  # Three times as fast as `np.array`.


def _encode_ranks(ranks: Sequence[int]) -> list[bytes]:
    return [_RANK.pack(rank + _SIGN_BIT) for rank in ranks] if any(ranks) else [_RANK_ZERO] * len(ranks)


def decode_ranks(encoded: list[bytes]) -> list[int]:
    if encoded.count(_RANK_ZERO) == len(encoded):
        return [0] * len(encoded)
    return [rank - _SIGN_BIT for (rank,) in map(_RANK.unpack, encoded)]
