"""A space's parts as Arrow batches, or as columns of numbers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import gevent.util
import numpy as np
import pyarrow as pa
from gevent.pool import Pool

from nebula_py.analytics.arrow import arrow_type, from_column, from_keys
from nebula_py.analytics.errors import AnalyticsError
from nebula_py.analytics.numbering import Numbering
from nebula_py.analytics.selections import Edges, Links, Selection, Vertices
from nebula_py.analytics.session import Session
from nebula_py.backup.progress import Advance
from nebula_py.schema.catalog import Field
from nebula_py.schema.types import BaseType
from nebula_py.services.columns.calls import ReadColumns
from nebula_py.services.columns.names import field_named, schema_named
from nebula_py.storage.columns import Array, Chunk
from nebula_py.values.model import Kind

_T = TypeVar("_T")


@dataclass(frozen=True, slots=True)
class _Plan:
    is_edge: bool
    schema_names: list[str]
    key_names: list[str]
    fields: list[Field]


class Reader(Session):
    def schema(self, selection: Selection) -> pa.Schema:
        plan = self._plan(selection)
        keys = [pa.field(name, pa.int64() if name == "_rank" else self.vid_type, False) for name in plan.key_names]
        if isinstance(selection, Links):
            return pa.schema([*keys, *(pa.field("_weight", pa.float64(), False) for _ in plan.fields)])
        return pa.schema([*keys, *(pa.field(each.name, arrow_type(each.type)) for each in plan.fields)])

    def batches(self, selection: Selection, part: int) -> Iterator[pa.RecordBatch]:
        """A page at a time, and never an empty one."""
        plan, schema = self._plan(selection), self.schema(selection)
        for chunk in self._chunks(plan, part):
            arrays = [from_keys(each.values()) for each in chunk.keys]
            if isinstance(selection, Links):
                arrays += [pa.array(_weights(each, chunk)) for each in plan.fields]
            else:
                arrays += map(from_column, plan.fields, chunk.properties)
            typed = pa.schema([field.with_type(array.type) for field, array in zip(schema, arrays)])
            yield pa.RecordBatch.from_arrays(arrays, schema=typed)

    def table(self, selection: Selection) -> pa.Table:
        empty = self.schema(selection).empty_table()
        batches = self._from_all_parts(partial(self.batches, selection), lambda parts: None)
        try:
            return pa.concat_tables([empty, *map(pa.table, batches)], promote_options="permissive")
        except pa.ArrowException as error:
            raise AnalyticsError(f"The values of a property are not of one type: {error}.") from None

    def coded(self, selection: Links | Vertices, numbering: Numbering, advance: Advance) -> list[np.ndarray]:
        """The columns with a code in the place of each VID, which takes far less time and memory than a string."""
        plan = self._plan(selection)

        def read(part: int) -> Iterator[list[np.ndarray]]:
            for chunk in self._chunks(plan, part):
                codes = [each.values(numbering.codes) for each in chunk.keys]
                yield [*codes, *(_weights(each, chunk) for each in plan.fields)]

        empty = [*(np.empty(0, np.int32) for _ in plan.key_names), *(np.empty(0) for _ in plan.fields)]
        return list(map(np.concatenate, zip(empty, *self._from_all_parts(read, advance))))

    def _chunks(self, plan: _Plan, part: int) -> Iterator[Chunk]:
        """The server reads each page while the one before it is worked on."""
        names, with_ranks = [each.name for each in plan.fields], "_rank" in plan.key_names
        request = partial(ReadColumns, plan.is_edge, plan.schema_names, names, with_ranks, part)
        page = self.call(request(b""))
        while page.rest is not None:
            call = self.prepare(request(page.rest))
            try:
                call.send()
                yield from page.chunks
                page = call.reply()
            finally:
                call.cancel()
        yield from page.chunks

    def _from_all_parts(self, read: Callable[[int], Iterable[_T]], advance: Advance) -> list[_T]:
        """In the order of the parts."""
        pool, pieces = Pool(self.parts_at_once), []
        outcomes = pool.imap(gevent.util.wrap_errors(Exception, lambda part: list(read(part))), self.parts)
        try:
            for outcome in outcomes:
                if isinstance(outcome, Exception):
                    raise outcome
                pieces += outcome
                advance(1)
        finally:
            outcomes.kill()
            pool.kill()
        return pieces

    def _plan(self, selection: Selection) -> _Plan:
        match selection:
            case Vertices(name, properties):
                return _Plan(False, [name], ["_vid"], self._fields(False, name, properties))
            case Edges(name, properties):
                return _Plan(True, [name], ["_src", "_dst", "_rank"], self._fields(True, name, properties))
            case Links(names, weight):
                if not names:
                    raise AnalyticsError("A graph needs at least one edge type.")
                fields = [self._fields(True, name, () if weight is None else (weight,)) for name in names]
                for name, own in zip(names, fields):
                    if own and own[0].type.kind not in (Kind.INT, Kind.FLOAT) and own[0].type.base is not BaseType.ANY:
                        raise AnalyticsError(f"A weight must be a number, and `{name}.{weight}' is a {own[0].type}.")
                return _Plan(True, list(names), ["_src", "_dst"], fields[0])

    def _fields(self, is_edge: bool, name: str, properties: Sequence[str] | None) -> list[Field]:
        schema = schema_named(self.space, is_edge, name)
        return list(schema.fields) if properties is None else [field_named(schema, each) for each in properties]


def _weights(field: Field, chunk: Chunk) -> np.ndarray:
    [column] = chunk.properties
    if isinstance(column, Array):
        weights = column.values().astype(np.float64)
        if column.nulls:
            weights[np.frombuffer(column.nulls, bool)] = np.nan
    else:
        weights = np.array([value if type(value) in (int, float) else np.nan for value in column], np.float64)
    if not (is_finite := np.isfinite(weights)).all():
        source, destination = (from_keys(end.values())[is_finite.argmin()].as_py() for end in chunk.keys)
        raise AnalyticsError(
            f"The `{chunk.schema_name}' edge {source!r}->{destination!r} has no finite number in `{field.name}'.",
            cure="Give every edge a weight, or use none.",
        )
    return weights
