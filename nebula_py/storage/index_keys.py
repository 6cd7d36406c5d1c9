"""The keys of index entries, whose values are empty. Widths are in bytes; N is the space's VID length.

               +------+------+----------+--------+-----+
    tag index  | 0x03 | part | index id | fields | vid |
               +------+------+----------+--------+-----+------+---------+
    edge index | 0x03 | part | index id | fields | src | rank | dst vid |
               +------+------+----------+--------+-----+------+---------+
                  1     3 LE     4 LE               N    8 BE      N

An entry lies in its row's part; an edge's in its source's. `index_fields` says how fields are encoded. A geography
has an entry for each S2 cell of its covering.
"""

from collections.abc import Container, Iterable, Sequence
from itertools import accumulate, compress, repeat
from struct import Struct

from nebula_py.kv.engine import KeyValues
from nebula_py.kv.reader import KeyRange, prefix_range
from nebula_py.schema.catalog import Index
from nebula_py.storage.index_fields import NULL, PRESENT, FieldOrder, Span, field_order
from nebula_py.storage.interface import IndexRange
from nebula_py.storage.keys import HEAD_LENGTH, INDEX, KeyCodec, decode_ranks, head, kind_range
from nebula_py.storage.pacing import paced
from nebula_py.storage.rows import RowCodec, Rows
from nebula_py.values import s2
from nebula_py.values.geography import Geography
from nebula_py.values.model import Column, Kind, kind_of

_INDEX_ID = Struct("<I")
_PREFIX_LENGTH = HEAD_LENGTH + _INDEX_ID.size
_KIND = bytes((INDEX,))
_DEFAULT_S2_MAX_CELLS = 8
_EVERYTHING: Span = b"", b""


class IndexCodec:
    def __init__(self, index: Index, rows: RowCodec, keys: KeyCodec) -> None:
        self.index = index
        self._rows = rows
        self._keys = keys
        self._id = _INDEX_ID.pack(index.id)
        self._fields = [rows.schema.fields_by_name[each.name] for each in index.fields]
        self._orders = [field_order(field.type, each.prefix_length) for field, each in zip(self._fields, index.fields)]
        self.field_ends = list(accumulate((1 + order.width for order in self._orders), initial=_PREFIX_LENGTH))[1:]
        if rows.schema.is_open:  # Widths vary, and only where the last field ends is known.
            self.field_ends = [-(2 * keys.vid_length + 8 if index.is_edge else keys.vid_length)] * len(self._orders)
        self.is_spatial = any(order.kind is Kind.GEOGRAPHY for order in self._orders)
        max_level = s2.MAX_LEVEL if index.s2_max_level is None else index.s2_max_level
        self._s2_limits = max_level, index.s2_max_cells or _DEFAULT_S2_MAX_CELLS
        self.entries_per_row = self._s2_limits[1] if self.is_spatial else 1  # About the most.

    def entries(self, row_keys: list[bytes], rows: Rows) -> Iterable[bytes]:
        """The entries of those of the rows that exist."""
        row_keys, rows = list(compress(row_keys, rows)), list(filter(None, rows))
        columns = [self._rows.values(field, rows) for field in self._fields]
        if self.is_spatial:
            (shapes,) = columns
            cells = list(map(self._covering, shapes))
            row_keys = [key for key, covering in zip(row_keys, cells) for _ in covering]
            columns = [[cell for covering in cells for cell in covering]]
        end = self._keys.vid_end
        parts = [key[1:HEAD_LENGTH] for key in row_keys]
        targets = [key[HEAD_LENGTH:end] + key[end + 4 : -1] for key in row_keys]  # Without the owner.
        fields = map(FieldOrder.encode_column, self._orders, columns)
        return map(b"".join, zip(repeat(_KIND), parts, repeat(self._id), *fields, targets))

    def targets(self, entries: list[bytes]) -> Column:
        """The VID or the edge key that each entry points to."""
        length = self._keys.vid_length
        lasts = self._keys.decode_vids([entry[-length:] for entry in entries])
        if not self.index.is_edge:
            return lasts
        sources = self._keys.decode_vids([entry[-2 * length - 8 : -length - 8] for entry in entries])
        ranks = decode_ranks([entry[-length - 8 : -length] for entry in entries])
        return list(zip(sources, lasts, repeat(self.index.schema_id), ranks))

    def key_ranges(self, ranges: Sequence[IndexRange]) -> list[KeyRange]:
        """Ranges that hold at least the entries of all matching rows. They start after the kind and the part."""
        spans = [span for wanted in paced(ranges) for span in self._spans(wanted)]
        # Entries continue after a span's upper end, so the range stops just past all that start with it.
        return [(self._id + least, prefix_range(self._id + most)[1]) for least, most in spans]

    def _spans(self, wanted: IndexRange) -> list[Span]:
        if self.is_spatial:
            return self._spatial_spans(wanted)
        prefix = b""
        for order, value in zip(self._orders, wanted.equal):
            span = (order.null, order.null) if value is None else order.span(value)
            if span is None:
                return []
            if span[0] != span[1]:
                return [(prefix + span[0], prefix + span[1])]  # Later fields are in no order across several values.
            prefix += span[0]
        rest = self._orders[len(wanted.equal) :]
        span = _restriction(rest[0], wanted) if rest else _EVERYTHING
        return [] if span is None else [(prefix + span[0], prefix + span[1])]

    def _spatial_spans(self, wanted: IndexRange) -> list[Span]:
        if wanted.equal == (None,):
            return [(NULL, NULL)]
        if wanted.near is None:
            return [_EVERYTHING]
        encode = self._orders[0].encode
        # Two cells overlap only if one lies within the other.
        cells = s2.covering_near(*wanted.near, *self._s2_limits)
        larger = {(ancestor, ancestor) for cell in cells for ancestor in s2.ancestors(cell)}
        return [
            (PRESENT + encode(first), PRESENT + encode(last)) for first, last in (*map(s2.cell_range, cells), *larger)
        ]

    def _covering(self, shape: Geography | None) -> Sequence[int | None]:
        """A shape that is not valid has no cells, and is filed with the NULLs."""
        return (shape and s2.covering(shape, *self._s2_limits)) or [None]


def _restriction(order: FieldOrder, wanted: IndexRange) -> Span | None:
    if wanted.starts_with is not None and (start := order.start_of(wanted.starts_with)):
        return start, start
    if wanted.lower is None and wanted.upper is None:
        return _EVERYTHING
    ends = []
    for bound, side, inward in ((wanted.lower, 0, 1), (wanted.upper, 1, -1)):
        if bound is None:
            ends.append(PRESENT)
            continue
        span = order.span(bound.value)
        if span is None:
            return None
        end = span[side]
        if not bound.inclusive and order.is_exact and kind_of(bound.value) is order.kind:
            number = int.from_bytes(end, "big") + inward
            if not 0 <= number < 1 << 8 * order.width:
                return None
            end = number.to_bytes(len(end), "big")
        ends.append(end)
    return ends[0], ends[1]


def index_range(index_id: int, part: int) -> KeyRange:
    return prefix_range(head(INDEX, part) + _INDEX_ID.pack(index_id))


def ranges_of_other_indexes(kv: KeyValues, index_ids: Container[int]) -> list[KeyRange]:
    """The stored entries that belong to none of these indexes, found with one seek for each index in each part."""
    ranges = []
    start, stop = kind_range(INDEX)
    while key := kv.first_key(start, stop):
        entries = prefix_range(key[:_PREFIX_LENGTH])
        if _INDEX_ID.unpack_from(key, HEAD_LENGTH)[0] not in index_ids:
            ranges.append(entries)
        start = entries[1]
    return ranges
