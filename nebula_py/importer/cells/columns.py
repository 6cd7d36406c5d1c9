"""A column at a time. Arrow converts one whose cells are all in the usual form; any other is read cell by cell."""

import datetime
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import pyarrow as pa
import pyarrow.compute as pc

from nebula_py.importer.cells.errors import AmbiguousCellError, BadCellError
from nebula_py.importer.cells.numbers import EXACT_FLOATS
from nebula_py.importer.cells.single import read_cell
from nebula_py.importer.job import Notation
from nebula_py.importer.tables.table import Cells, cell_text, values_of
from nebula_py.schema.conversion import FLOAT32_MAX, INTEGER_RANGES
from nebula_py.schema.types import BaseType, PropertyType
from nebula_py.values.calendar import SECOND_US
from nebula_py.values.model import Value
from nebula_py.values.temporal import Date, DateTime

# An array has numbers or truth values, and is masked where they are NULL.
Values: TypeAlias = npt.NDArray[Any] | list[Value]


def read_column(cells: Cells, declared: PropertyType, notation: Notation) -> tuple[Values, dict[int, str]]:
    """The values, and what is wrong with each cell that has none."""
    if not isinstance(cells, list) and cells.null_count < len(cells):
        with suppress(pa.ArrowInvalid):
            if (whole := _at_once(cells, declared, notation)) is not None:
                return whole, {}
    values: list[Value] = [None] * len(cells)
    faults, limit = {}, exact_below(cells)
    for row, cell in enumerate(values_of(cells)):
        try:
            if cell is not None:
                values[row] = read_cell(cell, declared, notation, limit)
        except BadCellError as error:
            faults[row] = f"{_shown(cell)} {error}"
        except AmbiguousCellError as error:
            placed = AmbiguousCellError(f"{_shown(cell)} {error}")
            placed.row = row
            raise placed from None
    return values, faults


def exact_below(cells: Cells) -> int:
    """The floats of this column tell every smaller integer from the next."""
    return 2**24 if not isinstance(cells, list) and cells.type == pa.float32() else EXACT_FLOATS


def _shown(cell: object) -> str:
    text = cell_text(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def _at_once(cells: pa.Array, declared: PropertyType, notation: Notation) -> Values | None:
    is_text, is_integer = pa.types.is_string(cells.type), pa.types.is_integer(cells.type)
    match declared.base:
        case BaseType.STRING | BaseType.FIXED_STRING if is_text or is_integer:
            texts = cells.cast(pa.string())
            fits = not declared.length or (
                pc.max(pc.binary_length(texts)).as_py() <= declared.length and _bytes(texts).all()
            )
            return texts.to_numpy(zero_copy_only=False).tolist() if fits else None
        case BaseType.BOOL if is_text or pa.types.is_boolean(cells.type):
            return _array(cells.cast(pa.bool_()), False)
        # Letters are kept from Arrow, which wraps a hexadecimal number around.
        case base if base in INTEGER_RANGES and (is_integer or (is_text and _bytes(cells).max(initial=0) <= ord("9"))):
            return _within(cells.cast(pa.int64()), *INTEGER_RANGES[base])
        case BaseType.FLOAT | BaseType.DOUBLE if (
            is_integer or pa.types.is_floating(cells.type) or (is_text and notation.decimal != "comma")
        ):
            most = FLOAT32_MAX if declared.base is BaseType.FLOAT else np.finfo(float).max
            return _within(cells.cast(pa.float64()), -most, most)
        case BaseType.DATE if is_text or pa.types.is_date(cells.type):
            return _structs(Date, cells.cast(pa.date32()), "year", "month", "day")
        case BaseType.DATETIME | BaseType.TIMESTAMP if is_text or pa.types.is_timestamp(cells.type):
            if (microseconds := _microseconds(cells, notation.zone or datetime.UTC)) is None:
                return None
            if declared.base is BaseType.DATETIME:
                moments = microseconds.cast(pa.timestamp("us"))
                return _structs(DateTime, moments, "year", "month", "day", "hour", "minute", "second", "fraction")
            if pc.min(microseconds).as_py() >= 0:
                return _within(pc.divide(microseconds, SECOND_US), *INTEGER_RANGES[BaseType.TIMESTAMP])
    return None


def _bytes(texts: pa.Array) -> npt.NDArray[np.uint8]:
    """All that the array's buffer holds, which may be more than its cells."""
    return np.frombuffer(texts.buffers()[2] or b"", np.uint8)


def _array(cells: pa.Array, filler: object) -> npt.NDArray[Any]:
    values: npt.NDArray[Any] = cells.fill_null(filler).to_numpy(zero_copy_only=False)
    return np.ma.MaskedArray(values, cells.is_null().to_numpy(zero_copy_only=False)) if cells.null_count else values


def _within(numbers: pa.Array, least: float, most: float) -> Values | None:
    values = _array(numbers, 0)
    return values if least <= values.min() and values.max() <= most else None


def _microseconds(cells: pa.Array, zone: datetime.tzinfo) -> pa.Array | None:
    """Since 1970 in UTC. None if that takes the rules of a zone."""
    if pa.types.is_string(cells.type):
        try:
            cells = cells.cast(pa.timestamp("us"))
        except pa.ArrowInvalid:
            cells = cells.cast(pa.timestamp("us", "UTC"))
    offset = datetime.timedelta() if cells.type.tz else zone.utcoffset(None)
    if offset is None:
        return None
    local = cells.cast(pa.timestamp("us", cells.type.tz)).cast(pa.int64())
    return pc.subtract_checked(local, offset // datetime.timedelta(microseconds=1))


def _structs(struct: type[Date | DateTime], cells: pa.Array, *fields: str) -> Values | None:
    def field(name: str) -> pa.Array:
        if name == "fraction":
            return pc.add(pc.multiply(pc.millisecond(cells), 1000), pc.microsecond(cells))
        return pc.call_function(name, [cells])

    days = cells.cast(pa.date32()).cast(pa.int32())
    if _within(days, -719_162, 2_932_896) is None:  # The years 1 to 9999.
        return None
    values: list[Value] = list(map(struct, *(field(name).fill_null(1).to_numpy().tolist() for name in fields)))
    for row in np.flatnonzero(cells.is_null()):
        values[row] = None
    return values
