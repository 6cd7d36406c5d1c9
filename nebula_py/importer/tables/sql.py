"""The rows of a SQL query, through SQLAlchemy, on a cursor that stays in the database where its driver has one."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from nebula_py.importer.errors import SetupError, StoppedError
from nebula_py.importer.job import Query
from nebula_py.importer.tables import table
from nebula_py.importer.tables.table import Chunk, cells_of, numbered_chunk

try:
    import sqlalchemy
except ImportError:
    raise SetupError("--sql needs SQLAlchemy: pip install sqlalchemy") from None


class QueryResult:
    name = "the query"
    is_text = suggests_decimal_comma = False

    def __init__(self, query: Query, resources: ExitStack) -> None:
        with _explained(SetupError):
            try:
                engine = sqlalchemy.create_engine(query.url)
            except ImportError as error:
                raise SetupError(f"The database's driver is missing: {error}. Install it with pip.") from None
            except (ValueError, sqlalchemy.exc.ArgumentError) as error:
                # A ValueError may quote a part of the password.
                cause = "a port or an option is no number" if isinstance(error, ValueError) else error
                raise SetupError(f"The URL is not like postgresql://user:password@host:5432/db: {cause}.") from None
            resources.callback(engine.dispose)
            is_sqlite, file = engine.dialect.name == "sqlite", engine.url.database or ":memory:"
            if is_sqlite and not (file == ":memory:" or "uri" in engine.url.query or os.path.exists(file)):
                raise SetupError(
                    f"There is no database {file}. An absolute path follows sqlite:/// with its own slash."
                )
            # Nothing is committed, so a statement that is no query changes nothing where it can be rolled back.
            connection = resources.enter_context(engine.connect())
            if is_sqlite:  # Its driver runs DROP and ALTER outside any transaction.
                connection.exec_driver_sql("PRAGMA query_only = ON")
            streaming = connection.execution_options(stream_results=True, no_parameters=True)
            self._result = streaming.exec_driver_sql(query.text)
            self.header: list[str] | None = list(self._result.keys())
        self.width = len(self.header)

    def chunks(self) -> Iterator[Chunk]:
        done = 0
        with _explained(StoppedError):
            for rows in self._result.partitions(table.CHUNK_ROWS):
                yield numbered_chunk(self.header or [], list(map(cells_of, zip(*rows))), done, None)
                done += len(rows)


@contextmanager
def _explained(kind: type[StoppedError]) -> Iterator[None]:
    try:
        yield
    except sqlalchemy.exc.SQLAlchemyError as error:
        raise kind(f"The SQL query failed: {getattr(error, 'orig', None) or error}") from error
