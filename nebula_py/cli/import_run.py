"""Makes a job of the options of `nebula-py import`, runs it, and gives the exit status."""

import argparse
import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Final

from nebula_py.cli.console import login
from nebula_py.cli.interrupts import raise_interrupts
from nebula_py.graph.connection import Connection, ConnectionFailedError
from nebula_py.importer.config import Client, column_named, files_matching, read_configuration
from nebula_py.importer.errors import SetupError, StoppedError
from nebula_py.importer.job import Job, Layout, Mode, Notation, Query, Sketch, Source
from nebula_py.importer.journal import REJECTS_SUFFIX, Journal
from nebula_py.importer.loader import Loader
from nebula_py.importer.report import Report
from nebula_py.importer.running import run_job
from nebula_py.importer.server import Server
from nebula_py.importer.writers import Method
from nebula_py.rpc.address import Address
from nebula_py.rpc.tls import Files, TlsFileError, client_context
from nebula_py.runtime.errors import NebulaError

_STOPPED, _NO_CONNECTION, _SOME_REJECTED, _INTERRUPTED = 1, 2, 3, 130
_REPLY_SECS: Final = 600.0


def run(options: argparse.Namespace) -> int:
    raise_interrupts()
    report, journal = Report(options.quiet), None
    try:
        work, server, report = _plan(options)
        journal = Journal(options.rejects or Path(_input_name(options) + REJECTS_SUFFIX))
        if options.config:
            journal.check_spares(options.config)
        work(Loader(server, Method.STAGE if options.stage else Method(options.method), journal, report, options.resume))
    except (StoppedError, NebulaError, ConnectionFailedError, TlsFileError, KeyboardInterrupt) as error:
        report.close()
        report.note(str(error) or "Interrupted.")
        if journal and journal.can_resume:
            _summarize(journal, report, options.stage)
            if not isinstance(error, SetupError):
                report.note("The import is not complete. The same command with --resume goes on from here.")
            elif journal.state.position is None:
                journal.end()
        if isinstance(error, KeyboardInterrupt):
            return _INTERRUPTED
        return _STOPPED if isinstance(error, StoppedError | NebulaError) else _NO_CONNECTION
    _summarize(journal, report, options.stage)
    return _SOME_REJECTED if journal.state.rejected else 0


def _summarize(journal: Journal, report: Report, is_staged: bool) -> None:
    for label, count in journal.state.counts.items():
        report.result(f"{label}: {count:,}")
    if is_staged and any(journal.state.counts.values()):
        report.result("They are staged. SUBMIT JOB INGEST makes them seen.")
    if journal.state.rejected:
        report.result(f"Rejected: {journal.state.rejected:,}. See {journal.rejects_path}")


def _input_name(options: argparse.Namespace) -> str:
    if options.from_nebula:
        return "from-nebula"
    if options.config:
        return Path(options.config).name
    return files_matching(options.files[0], Path())[0].name if options.files else "query"


def _plan(options: argparse.Namespace) -> tuple[Callable[[Loader], None], Server, Report]:
    if options.from_nebula:
        return partial(_copy, options), _server(options), Report(options.quiet)
    if not options.config:
        return partial(run_job, _as_typed(_job(options), options)), _server(options), Report(options.quiet)
    configuration = read_configuration(options.config)
    client = configuration.client
    _take_login(client, options)
    server = replace(
        _server(options),
        connections_per_address=client.concurrency_per_address or 1,
        retries=client.retry,
        retry_secs=configuration.retry_secs,
    )
    report = Report(options.quiet or configuration.is_quiet, configuration.progress_secs, configuration.log_paths)
    for notice in configuration.notices:
        report.note(notice)
    return partial(run_job, _as_typed(configuration.job, options)), server, report


def _job(options: argparse.Namespace) -> Job:
    ids = (options.id,) if options.tag else (options.src, options.dst)
    sketch = Sketch(
        options.tag or options.edge,
        tuple(each and column_named(each) for each in ids),
        options.rank and column_named(options.rank),
        tuple((name, column_named(column)) for name, column in options.prop or ()),
        Mode[(options.mode or "insert").upper()],
        bool(options.hash),
        tuple(options.null or ()),
    )
    origins: list[Path | Query] = [path for pattern in options.files for path in files_matching(pattern, Path())]
    return Job(options.space[0], tuple(Source(each, (sketch,)) for each in origins or [Query(*options.sql)]))


def _as_typed(job: Job, options: argparse.Namespace) -> Job:
    """With what the options say of how the input is written."""
    layout = {each.name: value for each in fields(Layout) if (value := getattr(options, each.name)) is not None}
    sources = tuple(replace(source, layout=replace(source.layout, **layout)) for source in job.sources)
    return replace(job, sources=sources, notation=Notation(options.decimal, options.dates, options.timezone))


def _take_login(client: Client, options: argparse.Namespace) -> None:
    if client.address and not options.typed & {"address", "port"}:
        options.address = str(client.address)
    if client.user and "user" not in options.typed:
        options.user = str(client.user)
    if client.password is not None and options.password is None:
        options.password = str(client.password)
    if client.ssl.enable and options.enable_ssl is None:
        options.enable_ssl = True
        options.ssl_root_ca_path = options.ssl_root_ca_path or client.ssl.ca_path
        options.ssl_cert_path = options.ssl_cert_path or client.ssl.cert_path
        options.ssl_private_key_path = options.ssl_private_key_path or client.ssl.key_path
        if options.ssl_insecure_skip_verify is None:
            options.ssl_insecure_skip_verify = client.ssl.insecure_skip_verify


def _server(options: argparse.Namespace) -> Server:
    def at(address: str) -> argparse.Namespace:
        return argparse.Namespace(**vars(options) | {"address": address.strip()})

    addresses = [login.address(at(each)) for each in options.address.split(",")]
    return Server(addresses, lambda address: login.connect(at(str(address)), _REPLY_SECS))


def _copy(options: argparse.Namespace, loader: Loader) -> None:
    from nebula_py.importer.migration.copying import copy_spaces
    from nebula_py.importer.migration.origin import Origin

    tls_context = client_context(Files("", "", authority=options.from_ca)) if options.from_ca else None
    password = options.from_password or os.environ.get("NEBULA_FROM_PASSWORD", "nebula")

    def log_in(to: Address) -> Connection:
        return Connection(to.host, to.port, options.from_user or "root", password, _REPLY_SECS, tls_context)

    with closing(Origin(options.from_nebula, log_in, tls_context, dict(options.from_alias or ()))) as origin:
        copy_spaces(origin, options.space or [], dict(options.rename or ()), loader)
