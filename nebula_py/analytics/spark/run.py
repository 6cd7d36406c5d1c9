"""From a job to its result. The driver never holds the graph, and of the result only a partition at a time."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import cached_property
from itertools import islice
from typing import Final

import pyarrow as pa
from pyspark.sql import DataFrame

from nebula_py.analytics.graph import not_in_graph
from nebula_py.analytics.job import Job
from nebula_py.analytics.session import Session
from nebula_py.analytics.spark import algorithms
from nebula_py.analytics.spark.data_source import FORMAT, NebulaDataSource, login_options
from nebula_py.analytics.spark.graph import SparkGraph
from nebula_py.analytics.spark.session import open_session, plain_errors
from nebula_py.analytics.writing import check_fit
from nebula_py.backup.progress import Progress

_ROWS_PER_BATCH: Final = 65_536
_EXTREMES: Final = ("min(value)", "max(value)", "max_by(value, octet_length(CAST(value AS STRING)))")


class SparkRun:
    """The work is done once, when the result is first wanted. Close it afterwards."""

    def __init__(self, job: Job, progress: Progress) -> None:
        self._job, self._progress, self._stack = job, progress, ExitStack()

    def close(self) -> None:
        with plain_errors():
            self._stack.close()

    def batches(self, schema: pa.Schema) -> Iterator[pa.RecordBatch]:
        """In the order of the VIDs."""
        with plain_errors():
            rows = self._result.orderBy("vid").toLocalIterator()
            while piece := list(islice(rows, _ROWS_PER_BATCH)):
                yield pa.record_batch(list(zip(*piece)), schema)

    def write(self, tag: str, name: str) -> int:
        """The executors do it. Gives the number of vertices."""
        with plain_errors():
            if count := int(self._result.count()):
                extremes = self._result.selectExpr(*_EXTREMES).first()
                with Session(self._job.source) as session:  # Each task sees only its own values, and too late.
                    check_fit(session, pa.array(extremes), tag, name)
                options = {**login_options(self._job.source), "tag": tag, "property": name}
                with self._progress("Writing", 0):
                    self._result.write.format(FORMAT).options(**options).mode("append").save()
            return count

    @cached_property
    def _result(self) -> DataFrame:
        job, session = self._job, open_session(self._job.master, self._stack)
        session.dataSource.register(NebulaDataSource)
        with self._progress("Reading", 0):
            graph = SparkGraph(session, job.source, job.projection, self._stack)
        named = [job.options["source"]] if "source" in job.options else job.options.get("sources")
        if named and (missing := graph.missing(named)):
            raise not_in_graph(missing[0])
        if not graph.size:
            return graph.vertices.selectExpr("id AS vid", "NULL AS value")
        with self._progress("Running", 0):
            values = getattr(algorithms, job.algorithm.name)(graph, **job.options)
            return graph.checkpoint(values.withColumnRenamed("id", "vid"))
