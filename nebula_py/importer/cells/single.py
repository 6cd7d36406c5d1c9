"""One cell at a time. This defines what a cell means, and `columns` has shortcuts that must agree with it."""

import datetime
import json
import re
from dataclasses import replace
from typing import Final

from nebula_py.importer.cells import times
from nebula_py.importer.cells.errors import BadCellError
from nebula_py.importer.cells.numbers import EXACT_FLOATS, LOST_DIGITS, read_float, read_integer
from nebula_py.importer.job import Notation
from nebula_py.importer.tables.table import cell_text
from nebula_py.schema.conversion import FLOAT32_MAX, INTEGER_RANGES
from nebula_py.schema.types import BaseType, PropertyType
from nebula_py.values import calendar, sphere
from nebula_py.values.geography import Geography
from nebula_py.values.model import Kind, Value, ValueSet
from nebula_py.values.text import encode_text
from nebula_py.values.well_known import from_wkb, from_wkt

_NO_VALUES: Final = ("n/a", "na", "#n/a", "none", "-")
_TRUTHS: Final = {
    **dict.fromkeys(("true", "t", "yes", "y", "1"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0"), False),
}


def read_cell(cell: object, declared: PropertyType, notation: Notation, exact_below: int = EXACT_FLOATS) -> Value:
    if declared.kind is Kind.STRING:
        return _fitting_string(cell_text(cell), declared)
    if isinstance(cell, bytes) and declared.base is BaseType.GEOGRAPHY:
        return _valid_geography(from_wkb(cell), declared)
    if isinstance(cell, datetime.timedelta) and declared.base is BaseType.DURATION:
        return calendar.make_duration(0, 0, cell // datetime.timedelta(microseconds=1))
    if not isinstance(cell, str):
        notation = replace(notation, decimal="point")
    if not (text := cell_text(cell).strip()):
        raise BadCellError("is empty")
    if text.lower() in _NO_VALUES:
        raise BadCellError(f"is no {declared}; --null, or a configuration's nullValue, reads it as NULL")
    match declared.base:
        case BaseType.BOOL:
            if text.lower() not in _TRUTHS:
                raise BadCellError("is neither true nor false")
            return _TRUTHS[text.lower()]
        case BaseType.FLOAT | BaseType.DOUBLE:
            number = read_float(text, notation)
            if declared.base is BaseType.FLOAT and abs(number) > FLOAT32_MAX:
                raise BadCellError("is out of range for float")
            return number
        case BaseType.DATE:
            return times.read_date(text, notation)
        case BaseType.TIME:
            return times.read_time(text, notation)
        case BaseType.DATETIME:
            return times.read_datetime(text, notation)
        case BaseType.TIMESTAMP if not re.fullmatch(r"[-+]?\d+(?:\.\d*)?(?:[eE]\+?\d+)?", text):
            moment = times.read_datetime(text, notation)
            return _in_range(calendar.epoch_microseconds(moment) // calendar.SECOND_US, declared)
        case BaseType.DURATION:
            return times.read_duration(text)
        case BaseType.GEOGRAPHY:
            return _valid_geography(from_wkt(text), declared)
        case BaseType.LIST | BaseType.SET:
            return _collection(text, declared, notation)
    number = _in_range(read_integer(text, notation), declared)
    if isinstance(cell, float) and abs(cell) >= exact_below:
        raise BadCellError(LOST_DIGITS)
    return number


def _in_range(number: int, declared: PropertyType) -> int:
    least, most = INTEGER_RANGES[declared.base]
    if not least <= number <= most:
        unit = ", which counts seconds from 1970 to 2262" if declared.base is BaseType.TIMESTAMP else ""
        raise BadCellError(f"is out of range for {declared}{unit}")
    return number


def _fitting_string(text: str, declared: PropertyType) -> str:
    if declared.base is BaseType.FIXED_STRING:
        if (length := len(encode_text(text))) > declared.length:
            raise BadCellError(f"has {length} bytes, too many for {declared}")
        if "\0" in text:
            raise BadCellError(f"has a NUL, which {declared} cannot hold")
    return text


def _valid_geography(geography: Geography | None, declared: PropertyType) -> Geography:
    normal = geography and sphere.normalized(geography)
    if not (normal and sphere.is_valid(normal)):
        raise BadCellError("is not a valid shape like POINT(3 8)")
    if declared.shape not in (None, normal.shape):
        raise BadCellError(f"is not a {declared}")
    return normal


def _collection(text: str, declared: PropertyType, notation: Notation) -> Value:
    assert declared.element is not None
    try:
        members = json.loads(text)
    except (ValueError, RecursionError):
        members = None
    if not isinstance(members, list) or None in members:
        raise BadCellError("is not a JSON array without nulls")
    try:
        values = [read_cell(member, PropertyType(declared.element), notation) for member in members]
    except BadCellError as error:
        raise BadCellError(f"has a member that {error}") from None
    return values if declared.base is BaseType.LIST else ValueSet(values)
