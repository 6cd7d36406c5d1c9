"""What `nebula-py algorithm` does."""

import argparse
import sys
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import pyarrow as pa

from nebula_py.analytics import spark
from nebula_py.analytics.engines import check_job, engines_of, read_graph, resolved, run_job
from nebula_py.analytics.errors import AnalyticsError
from nebula_py.analytics.files import csv_sink, export_plato, file_sink
from nebula_py.analytics.job import Job
from nebula_py.analytics.options import OPTIONS
from nebula_py.analytics.reader import Reader
from nebula_py.analytics.registry import REQUIRED, Shape, algorithms, find_algorithm
from nebula_py.analytics.selections import Projection
from nebula_py.analytics.source import Source, Tls
from nebula_py.analytics.writing import check_writable, write
from nebula_py.backup.progress import Progress
from nebula_py.cli.backup_session import progress_bars
from nebula_py.cli.console import login


def describe(options: argparse.Namespace) -> None:
    for algorithm in algorithms().values():
        flags = ["[--weight PROP]"] if algorithm.uses_weight else []
        for name, default in algorithm.defaults.items():
            flag = f"--{name} {OPTIONS[name].metavar if default in (None, REQUIRED) else default}"
            flags.append(flag if default is REQUIRED else f"[{flag}]")
        print(algorithm.name, *flags)
        print(f"    {algorithm.summary}")
        print(f"    Columns: {','.join(algorithm.shape.value)}. Engines: {', '.join(engines_of(algorithm))}.")


def export(options: argparse.Namespace) -> None:
    with Reader(_source(options)) as reader:
        projection, progress = _projection(options, reader), progress_bars(options.quiet)
        graph = export_plato(options.plato, lambda: read_graph(reader, projection, progress))
    print(f"Exported {len(graph):,} vertices and {len(graph.sources):,} edges to {options.plato}.")


def run(options: argparse.Namespace) -> None:
    algorithm, source, progress = find_algorithm(options.name), _source(options), progress_bars(options.quiet)
    with Reader(source) as reader:
        schema, checked = algorithm.schema(reader.vid_type), algorithm.checked(options.given, reader.vid_type)
        job = Job(source, _projection(options, reader), algorithm, checked, options.master)
        check_job(job, options.engine)
        if options.write:
            if algorithm.shape is not Shape.VERTICES:
                raise AnalyticsError(f"{algorithm.name} has no single value for a vertex.", cure="Use --output.")
            tag, name = options.write
            check_writable(reader, tag, name, schema.field("value").type)
            if options.engine == "spark":
                _write_from_spark(job, schema, options.output, tag, name, progress)
                return
        with closing(run_job(job, options.engine, reader, progress)) as batches:
            kept: list[pa.RecordBatch] = []
            if options.output:  # First, so that a write that fails does not cost the result.
                _save(batches, schema, options.output, kept if options.write else None)
            elif not options.write:
                _print(batches, schema)
            if options.write:
                _write_back(pa.Table.from_batches([*kept, *batches], schema), reader, tag, name, progress)


def _print(batches: Iterable[pa.RecordBatch], schema: pa.Schema) -> None:
    stdout, sink = sys.stdout.buffer, None
    for batch in list(batches) if stdout.isatty() else batches:  # On a terminal, only once the bars are done.
        (sink := sink or csv_sink(stdout, schema))(batch)
    if sink is None:  # The header waits for a result, so that a run that fails prints nothing.
        csv_sink(stdout, schema)


def _save(batches: Iterable[pa.RecordBatch], schema: pa.Schema, path: Path, kept: list[pa.RecordBatch] | None) -> None:
    rows = 0
    with file_sink(path, schema) as sink:
        for batch in batches:
            sink(batch)
            rows += len(batch)
            if kept is not None:
                kept.append(batch)
    print(f"Wrote {rows:,} rows to {path}.")


def _write_back(results: pa.Table, reader: Reader, tag: str, name: str, progress: Progress) -> None:
    with progress("Writing", len(results)) as advance:
        write(reader, results, tag, name, advance)
    print(f"Wrote {tag}.{name} of {len(results):,} vertices.")


def _write_from_spark(job: Job, schema: pa.Schema, path: Path | None, tag: str, name: str, progress: Progress) -> None:
    with closing(spark.open_run(job, progress)) as run:
        if path:
            _save(run.batches(schema), schema, path, None)
        print(f"Wrote {tag}.{name} of {run.write(tag, name):,} vertices.")


def _source(options: argparse.Namespace) -> Source:
    files = login.tls_files(options)
    tls = files and Tls(files.authority, files.certificate, files.key, not options.ssl_insecure_skip_verify)
    return Source(str(login.address(options)), options.user, login.password(options), options.space, tls or None)


def _projection(options: argparse.Namespace, reader: Reader) -> Projection:
    return resolved(Projection(options.edges, options.weight, options.tags, options.undirected), reader)
