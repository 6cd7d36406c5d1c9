"""The Python API: a login to one space."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Final, Literal, Self, Unpack

import pyarrow as pa

from nebula_py.analytics import writing
from nebula_py.analytics.engines import check_job, read_graph, resolved, run_job
from nebula_py.analytics.errors import AnalyticsError
from nebula_py.analytics.graph import Graph
from nebula_py.analytics.job import Job
from nebula_py.analytics.options import Options
from nebula_py.analytics.reader import Reader
from nebula_py.analytics.registry import find_algorithm
from nebula_py.analytics.selections import Edges, Projection, Vertices
from nebula_py.analytics.source import Source, Tls
from nebula_py.backup.progress import Advance


def connect(address: str, user: str, password: str, space: str, tls: Tls | None = None) -> "Space":
    """`address` is a graphd's, as HOST:PORT."""
    return Space(Source(address, user, password, space, tls))


_TEXT_TYPES: Final = (pa.string(), pa.large_string(), pa.string_view())


class Space:
    """Use it in the thread that opened it, and close it. Wherever names are taken, one may come without a list."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._reader = Reader(source)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._reader.close()

    def vertices(self, tag: str, properties: Sequence[str] | None = None) -> pa.Table:
        """`_vid`, then the properties: by default, all that are declared."""
        self._reader.refresh()
        return self._reader.table(Vertices(tag, None if properties is None else _names(properties)))

    def edges(self, edge_type: str, properties: Sequence[str] | None = None) -> pa.Table:
        """`_src`, `_dst` and `_rank`, then the properties: by default, all that are declared."""
        self._reader.refresh()
        return self._reader.table(Edges(edge_type, None if properties is None else _names(properties)))

    def graph(
        self, edges: Sequence[str], *, weight: str | None = None, tags: Sequence[str] = (), undirected: bool = False
    ) -> Graph:
        """Its vertices are the ends of the edges, and whichever have one of the tags."""
        return read_graph(self._reader, self._projection(edges, weight, tags, undirected), _unseen)

    def run(
        self,
        name: str,
        edges: Sequence[str],
        *,
        weight: str | None = None,
        tags: Sequence[str] = (),
        undirected: bool = False,
        engine: Literal["local", "spark"] = "local",
        master: str | None = None,
        **options: Unpack[Options],
    ) -> pa.Table:
        """One algorithm's result. For several over one graph, `graph` and `Graph.run` read it only once."""
        algorithm, projection = find_algorithm(name), self._projection(edges, weight, tags, undirected)
        vid_type = self._reader.vid_type
        job = Job(self._source, projection, algorithm, algorithm.checked(options, vid_type), master)
        check_job(job, engine)
        return pa.Table.from_batches(run_job(job, engine, self._reader, _unseen), algorithm.schema(vid_type))

    def write(self, results: pa.Table, tag: str, property: str) -> None:
        """Set a property of each `vid` to its `value`. A vertex gets the tag if it lacks it, and loses nothing."""
        if not {"vid", "value"}.issubset(results.column_names):
            raise AnalyticsError(f"A write needs the columns vid and value, not {', '.join(results.column_names)}.")
        vids, vid_type = results["vid"], self._reader.vid_type
        plain_type = vids.type.value_type if pa.types.is_dictionary(vids.type) else vids.type
        fits = pa.types.is_integer(plain_type) if pa.types.is_integer(vid_type) else plain_type in _TEXT_TYPES
        if vids.null_count or not fits:
            raise AnalyticsError(f"The column vid must be of type {vid_type}, with no NULL.")
        self._reader.refresh()
        writing.check_writable(self._reader, tag, property, results["value"].type)
        writing.write(self._reader, results, tag, property)

    def _projection(
        self, edges: Sequence[str], weight: str | None, tags: Sequence[str], undirected: bool
    ) -> Projection:
        self._reader.refresh()
        return resolved(Projection(_names(edges), weight, _names(tags), undirected), self._reader)


def _names(given: Sequence[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


@contextmanager
def _unseen(title: str, total: int) -> Iterator[Advance]:
    yield lambda amount: None
