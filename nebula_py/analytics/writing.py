"""Results on their way back: one property of some vertices."""

from typing import Final

import pyarrow as pa
import pyarrow.compute as pc

from nebula_py.analytics.arrow import arrow_type
from nebula_py.analytics.errors import AnalyticsError
from nebula_py.analytics.session import Session
from nebula_py.backup.progress import Advance
from nebula_py.query.commands.cells import backticked
from nebula_py.schema.catalog import NGQL
from nebula_py.schema.conversion import FLOAT32_MAX, INTEGER_RANGES
from nebula_py.schema.types import BaseType
from nebula_py.services.columns.calls import WriteColumn
from nebula_py.services.columns.names import field_named, schema_named
from nebula_py.values.model import Column

_VALUES_PER_WRITE: Final = 8192
_DECLARED_AS: Final = {
    pa.bool_(): "bool",
    pa.int64(): "int64",
    pa.float64(): "double",
    pa.string(): "string",
    pa.list_(pa.int64()): "list<int>",
    pa.list_(pa.float64()): "list<float>",
    pa.list_(pa.string()): "list<string>",
}


def check_writable(session: Session, tag: str, name: str, value_type: pa.DataType) -> None:
    """Fail now on what would fail a write of such values."""
    declared = _declaration(value_type)
    if declared is None:
        cure = f"Cast them to one of {', '.join(map(str, _DECLARED_AS))}."
        raise AnalyticsError(f"Values of type {value_type} cannot be written.", cure=cure)
    if session.space.dialect != NGQL:
        return session.call(WriteColumn(tag, name, [], []))
    schema, column = session.space.tags.get(tag), f"{backticked(name)} {declared}"
    if schema is None:
        raise AnalyticsError(f"There is no tag `{tag}'.", cure=f"Run: CREATE TAG {backticked(tag)}({column})")
    if name not in schema.fields_by_name:
        cure = f"Run: ALTER TAG {backticked(tag)} ADD ({column})"
        raise AnalyticsError(f"`{tag}' has no property `{name}'.", cure=cure)
    stored = schema.fields_by_name[name].type
    is_widened = (value_type, arrow_type(stored)) == (pa.int64(), pa.float64())
    if _declaration(arrow_type(stored)) != declared and not is_widened:
        raise AnalyticsError(f"`{tag}.{name}' is of type {stored}, and the result of type {declared}.")
    if schema.ttl_field == name:
        raise AnalyticsError(f"`{tag}.{name}' is the ttl_col, so writing to it would make rows expire.")
    return session.call(WriteColumn(tag, name, [], []))


def write(
    session: Session, results: pa.Table | pa.RecordBatch, tag: str, name: str, advance: Advance = lambda rows: None
) -> None:
    """Set a property of each `vid` to its `value`. The other properties stay."""
    check_fit(session, results["value"], tag, name)
    is_list = pa.types.is_list(results["value"].type)
    length = _VALUES_PER_WRITE // ((is_list and pc.max(pc.list_value_length(results["value"])).as_py()) or 1) + 1
    for start in range(0, len(results), length):
        piece = results.slice(start, length)
        vids, values = piece["vid"].to_pylist(), piece["value"].to_pylist()
        if session.space.dialect == NGQL:
            session.call(WriteColumn(tag, name, vids, values))
        else:
            _set(session, tag, name, vids, values)
        advance(len(piece))


def check_fit(session: Session, values: pa.Array | pa.ChunkedArray, tag: str, name: str) -> None:
    """Before the first is written. A FIXED_STRING would cut them short, and so make two labels one."""
    if session.space.dialect != NGQL:
        return
    stored = field_named(schema_named(session.space, False, tag), name).type
    is_cut = stored.base is BaseType.FIXED_STRING and values.type == pa.string()
    if is_cut and (longest := pc.max(pc.binary_length(values)).as_py() or 0) > stored.length:
        raise AnalyticsError(f"`{tag}.{name}' is of type {stored}, and a value has {longest} bytes.")
    bounds = (-FLOAT32_MAX, FLOAT32_MAX) if stored.base is BaseType.FLOAT else INTEGER_RANGES.get(stored.base)
    if bounds is None:
        return
    for value in pc.min_max(values).as_py().values():
        if value is not None and (value < bounds[0] or value > bounds[1]):
            raise AnalyticsError(
                f"`{tag}.{name}' is of type {stored}, which cannot hold the value {value}.",
                cure=f"Write to a property of type {_declaration(values.type)}.",
            )


def _set(session: Session, label: str, key: str, vids: Column, values: Column) -> None:
    label, key = ("`" + each.replace("`", "``") + "`" for each in (label, key))
    text = f"UNWIND $rows AS row MATCH (n) WHERE id(n) = row[0] SET n:{label}, n.{key} = row[1]"
    session.execute(text, {"rows": list(map(list, zip(vids, values)))})


def _declaration(kind: pa.DataType) -> str | None:
    """Libraries differ in what they call the members of a list, which must not matter."""
    return _DECLARED_AS.get(pa.list_(kind.value_type) if pa.types.is_list(kind) else kind)
