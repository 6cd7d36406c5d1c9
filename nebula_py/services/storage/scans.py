"""scanVertex and scanEdge. A cursor is the key of the next row, so it outlives a restart or a change of leader."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, Final, TypeAlias

from nebula_py.kv.reader import prefix_range
from nebula_py.services.codes import Code, RefusalError
from nebula_py.services.storage.call import Call, idl
from nebula_py.services.storage.formulas import row_filter
from nebula_py.services.storage.rows import Rows, Selection, edge_selections, properties_in, tag_selections
from nebula_py.storage.data import SpaceData
from nebula_py.storage.keys import EDGE, HEAD_LENGTH, TAG
from nebula_py.storage.pacing import paced
from nebula_py.values.model import Value

_MOST_ROWS: Final = 1 << 18  # In one reply, whatever the limit.

# Given the pages of a part's keys, the rows to return, each after its cursor.
_Scan: TypeAlias = Callable[[SpaceData, Iterator[list[bytes]]], Iterator[tuple[bytes, list[Value]]]]


def scan_vertex(call: Call, request: Any) -> dict[str, Any]:
    selections = tag_selections(call, request.return_columns or ())
    properties, tags = properties_in(selections), [each.schema for each in selections]
    passing = _filter(call, request, selections)

    def scan(data: SpaceData, pages: Iterator[list[bytes]]) -> Iterator[tuple[bytes, list[Value]]]:
        last_vid = None
        for keys in pages:
            # A vertex's tags lie side by side, but may straddle two pages.
            vids = [vid for vid in dict.fromkeys(data.keys.vids(keys)) if vid != last_vid]
            last_vid = vids[-1] if vids else last_vid
            rows = passing(Rows(data, vids).having(tags))
            cursors = data.keys.vertex_prefixes(TAG, rows.vids)
            yield from zip(cursors, ([vid, *cells] for vid, cells in zip(rows.vids, rows.cells(properties))))

    return _page(call, request, TAG, ["_vid", *map(str, properties)], scan)


def scan_edge(call: Call, request: Any) -> dict[str, Any]:
    selections = edge_selections(call, request.return_columns or ())
    properties, types = properties_in(selections), {each.owner for each in selections}
    passing = _filter(call, request, selections)

    def scan(data: SpaceData, pages: Iterator[list[bytes]]) -> Iterator[tuple[bytes, list[Value]]]:
        for keys in pages:
            edges = data.keys.edges([key for key, owner in zip(keys, data.keys.owners(keys)) if owner in types])
            rows = passing(Rows.of_edges(data, edges).having([each.schema for each in selections]))
            yield from zip(data.keys.edge_keys(rows.edges), rows.cells(properties))

    return _page(call, request, EDGE, list(map(str, properties)), scan)


def _filter(call: Call, request: Any, selections: list[Selection]) -> Callable[[Rows], Rows]:
    return row_filter(call, request.filter, selections[0].schema if len(selections) == 1 else None)


def _page(call: Call, request: Any, kind: int, names: list[str], scan: _Scan) -> dict[str, Any]:
    limit = request.limit if 0 < (request.limit or 0) < _MOST_ROWS else _MOST_ROWS
    rows: list[list[Value]] = []
    cursors = {}

    def read(part: int, data: SpaceData) -> None:
        head, end = prefix_range((part << 8 | kind).to_bytes(HEAD_LENGTH, "little"))
        start = request.parts[part].next_cursor or head
        if not start.startswith(head):
            raise RefusalError(Code.E_INVALID_PARM, f"The cursor is not one of this scan of part {part}.")
        room = limit - len(rows)
        # One row more, so that no page is empty but that of an empty part: the Python client gives None for one.
        found = list(islice(scan(data, (keys for keys, _ in paced(data.kv.scan([(start, end)])))), room + 1))
        rows.extend(row for _, row in found[:room])
        cursors[part] = idl.ScanCursor(found[room][0] if len(found) > room else None)

    call.for_each(request.parts or (), read, on_followers=bool(request.enable_read_from_follower))
    return {"props": call.table(names, rows), "cursors": cursors}
