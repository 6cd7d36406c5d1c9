"""Matches a table's columns with a target's ids and properties, before any row is read."""

from collections.abc import Callable, Iterable
from typing import Final

from nebula_py.importer.errors import SetupError
from nebula_py.importer.job import ColumnName, Id, Mode, Property, Sketch, Source, Target
from nebula_py.importer.tables.table import Expected, Table, folded
from nebula_py.schema.catalog import Field, Schema
from nebula_py.values.model import Kind

# By the option that names each key: the headers that stand for it, the likeliest first.
_KEY_NAMES: Final = {
    "id": ("vid", "id"),
    "src": ("src", "srcvid", "srcid", "sourceid", "source", "from"),
    "dst": ("dst", "dstvid", "dstid", "targetid", "target", "destination", "to"),
    "rank": ("rank",),
}


def expected_of(source: Source, schemas: list[Schema]) -> Expected:
    columns: list[ColumnName | None] = []
    for target, schema in zip(source.targets, schemas):
        if isinstance(target, Target):
            columns += [*target.columns, *(each.name for each in target.properties)]
        else:
            columns += [*target.ids, target.rank, *dict(target.properties).values(), *schema.fields_by_name]
            columns += [name for role in _roles(target) for name in _KEY_NAMES[role]]
    names = frozenset(folded(each) for each in columns if isinstance(each, str))
    width = max((each + 1 for each in columns if isinstance(each, int)), default=1)
    return Expected(names, width, all(isinstance(target, Target) for target in source.targets))


def position_of(column: ColumnName, table: Table) -> int:
    if isinstance(column, int):
        if column >= table.width:
            raise SetupError(
                f"{table.name} has no column {column}: it has {table.width}, counted from 0. "
                "Check the delimiter, which --delimiter names."
            )
        return column
    if (found := _find(column, table)) is None:
        raise SetupError(f"{table.name} has no column `{column}`. {_columns_of(table)}")
    return found


def completed(sketch: Sketch, schema: Schema, table: Table, note: Callable[[str], None]) -> Target:
    given = {name: position_of(column, table) for name, column in sketch.properties}
    ids = [
        _id_column(role, column, place, table) for place, (role, column) in enumerate(zip(_roles(sketch), sketch.ids))
    ]
    rank = None if sketch.rank is None else position_of(sketch.rank, table)
    fields = () if sketch.mode is Mode.DELETE else schema.fields
    if table.header is not None:
        columns = {each.name: given[each.name] if each.name in given else _find(each.name, table) for each in fields}
        if rank is None and sketch.is_edge and not any(folded(each.name) == "rank" for each in schema.fields):
            rank = _first_found(_KEY_NAMES["rank"], table)
    elif given:
        columns = {each.name: given.get(each.name) for each in fields}
    else:
        rest = [place for place in range(table.width) if place not in (*ids, rank)]
        if fields and rest and len(rest) != len(fields):
            raise SetupError(
                f"`{schema.name}` has {len(fields)} properties, and {table.name} has {len(rest)} columns for them. "
                "Say which is which with --prop NAME=COLUMN."
            )
        columns = dict.fromkeys(each.name for each in fields) | {each.name: place for each, place in zip(fields, rest)}
    _check_names(given, schema)
    properties = tuple(
        Property(each.name, (column,), _nulls(each, sketch, table))
        for each in fields
        if (column := columns[each.name]) is not None
    )
    keys = tuple(Id((each,), sketch.is_hashed, sketch.nulls) for each in ids)
    target = Target(sketch.name, keys, rank, properties, sketch.mode)
    names = table.header or [f"column {place}" for place in range(table.width)]
    if unused := [name for place, name in enumerate(names) if name and place not in target.columns]:
        note(f"{table.name}: not imported: {', '.join(unused)}.")
    if sketch.mode is Mode.INSERT and (missing := [name for name, column in columns.items() if column is None]):
        note(f"{table.name} has no column for: {', '.join(missing)}. --prop NAME=COLUMN names one.")
    return target


def check_target(target: Target, schema: Schema) -> None:
    names = [each.name for each in target.properties]
    _check_names(names, schema)
    if repeated := [name for name in names if names.count(name) > 1]:
        raise SetupError(f"The property `{repeated[0]}` of `{schema.name}` is given twice.")
    if target.mode is Mode.UPDATE and not names:
        raise SetupError(f"There is no property of `{schema.name}` to update.")
    for field in schema.fields if target.mode is Mode.INSERT else ():
        if field.name not in names and not field.nullable and field.default is None:
            raise SetupError(f"`{schema.name}.{field.name}` is NOT NULL and has no default, so it needs a column.")


def _check_names(names: Iterable[str], schema: Schema) -> None:
    for name in names:
        if name not in schema.fields_by_name:
            known = ", ".join(schema.fields_by_name) or "none"
            raise SetupError(f"`{schema.name}` has no property `{name}`. It has: {known}.")


def _roles(sketch: Sketch) -> tuple[str, ...]:
    return ("src", "dst") if sketch.is_edge else ("id",)


def _id_column(role: str, given: ColumnName | None, place: int, table: Table) -> int:
    if given is not None or table.header is None:
        return position_of(place if given is None else given, table)
    if (found := _first_found(_KEY_NAMES[role], table)) is None:
        raise SetupError(
            f"{table.name} has no column `{role}`. Name the one to use with --{role}. {_columns_of(table)}"
        )
    return found


def _first_found(names: tuple[str, ...], table: Table) -> int | None:
    return next((found for name in names if (found := _find(name, table)) is not None), None)


def _find(name: str, table: Table) -> int | None:
    header = table.header or []
    places = [place for place, each in enumerate(header) if each == name]
    places = places or [place for place, each in enumerate(header) if folded(each) == folded(name)]
    if len(places) > 1:
        raise SetupError(
            f"{table.name}: columns {places[0]} and {places[1]} both match `{name}`. Name one by its number."
        )
    return places[0] if places else None


def _columns_of(table: Table) -> str:
    return "It has no header." if table.header is None else f"Its columns are: {', '.join(table.header)}."


def _nulls(field: Field, sketch: Sketch, table: Table) -> tuple[str, ...]:
    is_empty_a_value = field.type.kind is Kind.STRING and not (table.is_text and field.nullable)
    return sketch.nulls if is_empty_a_value else (*sketch.nulls, "")
