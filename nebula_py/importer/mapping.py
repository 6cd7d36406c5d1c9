"""Turns the chunks of a table into rows of tags and edge types, and sets the bad rows aside."""

import math
import re
import unicodedata
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import partial
from typing import Final

import numpy as np
import numpy.typing as npt
import pyarrow as pa
import pyarrow.compute as pc

from nebula_py.importer.cells.columns import Values, exact_below, read_column
from nebula_py.importer.cells.errors import AmbiguousCellError
from nebula_py.importer.cells.numbers import EITHER_POINT, LOST_DIGITS, THOUSANDS_OR_FRACTION
from nebula_py.importer.errors import SetupError
from nebula_py.importer.job import Affix, ColumnName, Id, Notation, Property, Target
from nebula_py.importer.matching import check_target, position_of
from nebula_py.importer.rows import Position, Reject, Rows, Step
from nebula_py.importer.server import Destination
from nebula_py.importer.tables.table import Cells, Chunk, Table, cells_of, texts_of, values_of
from nebula_py.schema.catalog import Field
from nebula_py.schema.types import BaseType, PropertyType
from nebula_py.values.hashing import murmur_hash, signed
from nebula_py.values.model import Kind
from nebula_py.values.text import encode_text

_INT64: Final = PropertyType(BaseType.INT64)
_NULL_WORDS: Final = ("NULL", "Null", "null", "\\N")  # No value of any type but a string is written so.
# Odd spaces, what cannot be seen, accents apart from their letters, and the quotes and dashes of word processors.
_LOOKALIKE: Final = "[\xa0\xad\u0300-\u036f\u2000-\u200b\u2010-\u2014\u2018\u2019\u201c\u201d\u202f\u2060\ufeff]"


class TableFeed:
    def __init__(
        self,
        table: Table,
        targets: list[Target],
        to: Destination,
        notation: Notation,
        statement_rows: int | None,
        note: Callable[[str], None],
    ) -> None:
        for target in targets:
            check_target(target, to.schemas[target.is_edge, target.name])
            if to.vid_type != _INT64 and any(each.is_hashed for each in target.ids):
                raise SetupError(f"A hash is an integer, and the VIDs of this space are of type {to.vid_type}.")
        self.name = table.name
        self._table = table
        self._targets = targets
        self._positions = {column: position_of(column, table) for target in targets for column in target.columns}
        self._to = to
        self._notation = replace(notation, zone=notation.zone or to.zone)
        self._statement_rows = statement_rows
        self._note = note
        self._doubts_points = table.suggests_decimal_comma and notation.decimal is None
        self._doubts_ids = to.vid_type != _INT64 or any(each.is_hashed for target in targets for each in target.ids)

    def steps(self, after: Position | None) -> Generator[Step, None, None]:
        for position, chunk in enumerate(self._table.chunks()):
            if not position and self._doubts_ids:
                self._note_comment(chunk)
            if self._doubts_points:
                self._check_points(chunk)
            # The chunks of a file that has not changed end at the same lines each time.
            if after is None or chunk.last_line > int(after):
                rejects = [Reject(self.name, line, None, cause, text) for line, cause, text in chunk.bad_lines]
                batches = [self._batch(target, chunk, rejects) for target in self._targets]
                if self._doubts_ids:
                    self._note_lookalike(chunk)
                yield Step(chunk.last_line, chunk.share_read, batches, rejects)

    def _check_points(self, chunk: Chunk) -> None:
        """The first chunk with a point in a float must have one that cannot stand between thousands."""
        doubted = None
        for target in self._targets:
            fields = self._to.schemas[target.is_edge, target.name].fields_by_name
            for each in target.properties:
                if fields[each.name].type.kind is not Kind.FLOAT:
                    continue
                cells = texts_of(chunk.columns[self._positions[each.columns[0]]])
                rows = np.flatnonzero(pc.match_substring_regex(cells, r"^[-+]?\d*[.,]\d+$"))
                texts = cells.take(rows).to_pylist()
                if not all(map(THOUSANDS_OR_FRACTION.fullmatch, texts)):
                    self._doubts_points = False
                    return
                if texts and not doubted:
                    doubted = f"line {chunk.lines[rows[0]]}: {each.name}: {texts[0]!r}"
        if doubted:
            raise SetupError(f"{self.name}, {doubted} {EITHER_POINT}")

    def _note_comment(self, chunk: Chunk) -> None:
        """Edge lists often begin with some, and a string VID can be anything."""
        for column in self._id_columns():
            first = next(iter(values_of(chunk.columns[self._positions[column]][:1])), None)
            if self._positions[column] == 0 and isinstance(first, str) and first.startswith(("#", "%")):
                self._note(
                    f"{self.name}, line {chunk.lines[0]}: {first!a} is loaded as an id. "
                    f"If the line is a comment, give --comment '{first[0]}'."
                )

    def _id_columns(self) -> list[ColumnName]:
        parts = (part for target in self._targets for each in target.ids for part in each.parts)
        return list(dict.fromkeys(part for part in parts if not isinstance(part, Affix)))

    def _note_lookalike(self, chunk: Chunk) -> None:
        """Once a source. The id is stored as it is, but an edge that spells it the usual way would miss its vertex."""
        for column in self._id_columns():
            texts = texts_of(chunk.columns[self._positions[column]])
            if not pc.string_is_ascii(texts).false_count:
                continue
            if (row := pc.index(pc.match_substring_regex(texts, _LOOKALIKE), True).as_py()) >= 0:
                text = texts[row].as_py()
                name = unicodedata.name(re.findall(_LOOKALIKE, text)[0]).lower()
                self._note(
                    f"{self.name}, line {chunk.lines[row]}: the id {text!a} has a {name}. "
                    "Ids are kept as written, so it differs from one that only looks the same."
                )
                self._doubts_ids = False
                return

    def _batch(self, target: Target, chunk: Chunk, rejects: list[Reject]) -> tuple[Rows, Callable[[int, str], Reject]]:
        columns = {column: chunk.columns[self._positions[column]] for column in target.columns}
        places = np.arange(len(chunk.lines))
        if target.filter:
            places = np.flatnonzero(target.filter.test(lambda column: texts_of(columns[column]).fill_null("")))
            columns = {column: _taken(cells, places) for column, cells in columns.items()}
        fields = self._to.schemas[target.is_edge, target.name].fields_by_name
        reading = _Reading(columns, self._notation, {})
        try:
            roles = ("the source", "the destination") if target.is_edge else ("the id",)
            keys = [reading.vids(role, each, self._to.vid_type) for role, each in zip(roles, target.ids)]
            if target.rank is not None:
                keys.append(reading.key("the rank", columns[target.rank], _INT64))
            properties = {each.name: reading.property(each, fields[each.name]) for each in target.properties}
        except AmbiguousCellError as error:
            raise SetupError(f"{self.name}, line {chunk.lines[places[error.row]]}: {error}") from None

        def reject(among: npt.NDArray[np.intp], row: int, cause: str) -> Reject:
            return Reject(self.name, int(chunk.lines[among[row]]), target.name, cause, chunk.row_text(among[row]))

        if reading.faults:
            rejects += [reject(places, row, cause) for row, cause in reading.faults.items()]
            good = np.delete(np.arange(len(places)), list(reading.faults))
            keys, places = [_taken(each, good) for each in keys], places[good]
            properties = {name: _taken(values, good) for name, values in properties.items()}
        return Rows(target.name, keys, properties, target.mode, self._statement_rows), partial(reject, places)


@dataclass(frozen=True)
class _Reading:
    """Of one target's columns in one chunk."""

    columns: dict[ColumnName, Cells]
    notation: Notation
    faults: dict[int, str]  # The first of each row.

    def vids(self, role: str, wanted: Id, vid_type: PropertyType) -> Values:
        parts = [
            part.text if isinstance(part, Affix) else self._without_floats(role, self.columns[part])
            for part in wanted.parts
        ]
        cells = parts[0]
        if len(parts) > 1:
            cells = pc.binary_join_element_wise(
                *(each if isinstance(each, str) else texts_of(each) for each in parts), ""
            )
        if wanted.is_hashed or vid_type != _INT64:  # Among integers, --null 0 is meant for the properties.
            cells = _nulled(cells, wanted.nulls)
        if not wanted.is_hashed:
            return self.key(role, cells, vid_type)
        texts = _nulled(texts_of(cells), ("",))
        self._refuse_nulls(texts, f"{role} is empty")
        distinct = pc.dictionary_encode(pa.array(texts).fill_null(""))
        hashes = [signed(murmur_hash(encode_text(text))) for text in distinct.dictionary.to_pylist()]
        return np.array(hashes, np.int64).take(np.asarray(distinct.indices))

    def key(self, role: str, cells: Cells, declared: PropertyType) -> Values:
        cells = _nulled(cells, ("",))
        self._refuse_nulls(cells, f"{role} is empty")
        values = self._read(role, cells, declared)
        return values.data if isinstance(values, np.ma.MaskedArray) else values

    def property(self, wanted: Property, field: Field) -> Values:
        cells, *others = (_nulled(self.columns[column], wanted.nulls) for column in wanted.columns)
        if others or wanted.default is not None:
            cells = pc.coalesce(*map(texts_of, (cells, *others)), pa.scalar(wanted.default, pa.string()))
        if field.type.kind is not Kind.STRING:
            cells = _nulled(cells, _NULL_WORDS)
        if not field.nullable:
            self._refuse_nulls(cells, f"{field.name} has no value, and is NOT NULL")
        return self._read(field.name, cells, field.type)

    def _without_floats(self, role: str, cells: Cells) -> Cells:
        """pandas makes floats of integers as soon as one is missing. 1.0 must name the vertex that 1 does."""
        if not (isinstance(cells, list) or pa.types.is_floating(cells.type)):
            return cells
        limit, values = exact_below(cells), list(values_of(cells))
        for row, value in enumerate(values):
            if not isinstance(value, float):
                continue
            if abs(value) >= limit:
                self.faults.setdefault(row, f"{role}: '{value}' {LOST_DIGITS}")
            elif math.isnan(value) or value.is_integer():
                values[row] = None if math.isnan(value) else int(value)
        return cells_of(values)

    def _read(self, role: str, cells: Cells, declared: PropertyType) -> Values:
        try:
            values, faults = read_column(cells, declared, self.notation)
        except AmbiguousCellError as error:
            error.args = (f"{role}: {error}",)
            raise
        for row, fault in faults.items():
            self.faults.setdefault(row, f"{role}: {fault}")
        return values

    def _refuse_nulls(self, cells: Cells, fault: str) -> None:
        if isinstance(cells, list) or cells.null_count:
            are_null = [cell is None for cell in cells] if isinstance(cells, list) else cells.is_null()
            for row in np.flatnonzero(are_null).tolist():
                self.faults.setdefault(row, fault)


def _nulled(cells: Cells, nulls: tuple[str, ...]) -> Cells:
    if isinstance(cells, list):
        return [None if isinstance(cell, str | int) and str(cell) in nulls else cell for cell in cells]
    may_match = pa.types.is_string(cells.type) or (
        pa.types.is_integer(cells.type) and any(n[-1:].isdigit() for n in nulls)
    )
    if not (nulls and may_match):
        return cells
    are_null = pc.is_in(cells.cast(pa.string()), pa.array(nulls))
    return pc.if_else(are_null, None, cells) if are_null.true_count else cells


def _taken(column: Cells | Values, rows: npt.NDArray[np.intp]) -> Cells | Values:
    return list(map(column.__getitem__, rows.tolist())) if isinstance(column, list) else column.take(rows)
