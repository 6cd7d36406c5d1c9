"""The format `nebula`. A task reads one part, or writes one partition, over a login of its own."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Final

import pyarrow as pa
from pyspark.sql.datasource import (
    DataSource,
    DataSourceArrowWriter,
    DataSourceReader,
    InputPartition,
    WriterCommitMessage,
)
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema
from pyspark.sql.types import StructType

from nebula_py.analytics.errors import AnalyticsError
from nebula_py.analytics.options import names
from nebula_py.analytics.reader import Reader
from nebula_py.analytics.selections import Edges, Links, Selection, Vertices
from nebula_py.analytics.session import Session
from nebula_py.analytics.source import Source, Tls
from nebula_py.analytics.writing import check_writable, write

FORMAT: Final = "nebula"
_LOGIN: Final = "address", "user", "password", "space"
_TLS_FILES: Final = "tls_authority", "tls_certificate", "tls_key"
_TLS: Final = "tls", "tls_verify", *_TLS_FILES
_KEY_COLUMNS: Final = "_vid", "_src", "_dst", "_rank"


class NebulaDataSource(DataSource):
    @classmethod
    def name(cls) -> str:
        return FORMAT

    def schema(self) -> StructType:
        selection = _selection(self.options, None)
        with Reader(_source(self.options)) as reader:
            schema = reader.schema(selection)
        if untyped := [field.name for field in schema if pa.types.is_null(field.type)]:
            raise AnalyticsError(f"`{untyped[0]}' has no declared type.", cure="Give the reader a schema.")
        return from_arrow_schema(pa.schema([field.with_type(_for_spark(field.type)) for field in schema]))

    def reader(self, schema: StructType) -> DataSourceReader:
        source, selection = _source(self.options), _selection(self.options, schema.names)
        with Reader(source) as reader:
            known, parts = reader.schema(selection).names, reader.parts
        if unknown := [name for name in schema.names if name not in known]:
            raise AnalyticsError(f"There is no column `{unknown[0]}'.", cure=f"These rows have {', '.join(known)}.")
        return _PartReader(source, selection, parts, to_arrow_schema(schema, timezone="UTC"))

    def writer(self, schema: StructType, overwrite: bool) -> DataSourceArrowWriter:
        _check(self.options, "tag", "property")
        if overwrite:
            raise AnalyticsError("A write sets one property and removes nothing.", cure="Use the mode `append'.")
        if not {"vid", "value"}.issubset(schema.names):
            raise AnalyticsError(f"A write needs the columns vid and value, not {', '.join(schema.names)}.")
        writer = _PropertyWriter(_source(self.options), self.options["tag"], self.options["property"])
        with Session(writer.source) as session:
            value_type = to_arrow_schema(schema, timezone="UTC").field("value").type
            check_writable(session, writer.tag, writer.name, value_type)
        return writer


@dataclass
class _PartReader(DataSourceReader):
    source: Source
    selection: Selection
    parts: range
    schema: pa.Schema

    def partitions(self) -> list[InputPartition]:
        return list(map(InputPartition, self.parts))

    def read(self, partition: InputPartition) -> Iterator[pa.RecordBatch]:
        with Reader(self.source) as reader:
            for batch in reader.batches(self.selection, partition.value):
                yield pa.record_batch([_cast(batch[field.name], field) for field in self.schema], self.schema)


@dataclass
class _PropertyWriter(DataSourceArrowWriter):
    """Setting a value twice does no harm, so Spark may retry a task."""

    source: Source
    tag: str
    name: str

    def write(self, batches: Iterator[pa.RecordBatch]) -> WriterCommitMessage:
        with Session(self.source) as session:
            for batch in batches:
                write(session, batch, self.tag, self.name)
        return WriterCommitMessage()


def login_options(source: Source) -> dict[str, str]:
    options = {name: getattr(source, name) for name in _LOGIN}
    if tls := source.tls:
        options.update(zip(_TLS, ("true", str(tls.verify), tls.authority, tls.certificate, tls.key)))
    return options


def listed(members: Sequence[str]) -> str:
    """As an option holds them: a line of CSV, since a name may have a comma in it."""
    line = io.StringIO()
    csv.writer(line, quoting=csv.QUOTE_ALL, lineterminator="").writerow(members)
    return line.getvalue()


def _source(options: Mapping[str, str]) -> Source:
    authority, certificate, key = files = [options.get(name, "") for name in _TLS_FILES]
    tls = Tls(authority, certificate, key, _is_on(options, "tls_verify", True))
    address, user, password, space = (options[name] for name in _LOGIN)
    return Source(address, user, password, space, tls if _is_on(options, "tls", any(files)) else None)


def _selection(options: Mapping[str, str], columns: Sequence[str] | None) -> Selection:
    """Once the columns are known, they say which properties to read."""
    if "links" in options:
        _check(options, "links", optional="weight")
        return Links(names(options["links"]), options.get("weight"))
    if "tag" not in options and "edge" not in options:
        raise AnalyticsError("A read needs one of the options `tag', `edge' and `links'.")
    kind = "tag" if "tag" in options else "edge"
    _check(options, kind, optional="properties")
    properties = names(options["properties"]) if "properties" in options else None
    if columns is not None:
        properties = tuple(name for name in columns if name not in _KEY_COLUMNS)
    return Vertices(options[kind], properties) if kind == "tag" else Edges(options[kind], properties)


def _check(options: Mapping[str, str], *required: str, optional: str = "") -> None:
    if missing := [name for name in (*_LOGIN, *required) if name not in options]:
        raise AnalyticsError(f"The option `{missing[0]}' is missing.")
    if unknown := [name for name in options if name not in (*_LOGIN, *_TLS, *required, optional)]:
        raise AnalyticsError(f"There is no option `{unknown[0]}' to go with `{required[0]}'.")


def _is_on(options: Mapping[str, str], name: str, default: bool) -> bool:
    given = options.get(name, str(default))
    if given.lower() not in ("true", "false"):
        raise AnalyticsError(f"The option `{name}' must be true or false, not {given!r}.")
    return given.lower() == "true"


def _for_spark(kind: pa.DataType) -> pa.DataType:
    """A time of day goes as text, since Spark's own type for it cannot be counted on."""
    if pa.types.is_list(kind):
        return pa.list_(_for_spark(kind.value_type))
    return pa.string() if pa.types.is_time(kind) else kind


def _cast(column: pa.Array, field: pa.Field) -> pa.Array:
    try:
        return column.cast(field.type)
    except pa.ArrowException as error:
        raise AnalyticsError(f"The values of `{field.name}' are not of type {field.type}: {error}.") from None
