"""Runs a job: its first hooks, its sources in order, and its last hooks."""

from contextlib import ExitStack, closing
from pathlib import Path

import gevent

from nebula_py.importer.errors import SetupError, StoppedError
from nebula_py.importer.job import Hook, Job, Mode, Sketch, Source
from nebula_py.importer.loader import Loader
from nebula_py.importer.mapping import TableFeed
from nebula_py.importer.matching import completed, expected_of
from nebula_py.importer.report import Report
from nebula_py.importer.server import Destination, RefusedError, Session, describe
from nebula_py.importer.tables.opening import open_table
from nebula_py.importer.tables.table import folded
from nebula_py.importer.tables.text import unzipped


def run_job(job: Job, loader: Loader) -> None:
    modes = {target.mode for source in job.sources for target in source.targets}
    if loader.method.only_inserts and modes != {Mode.INSERT}:
        raise SetupError("A first load only inserts. Leave out --method and --stage to update or delete.")
    journal, facts = loader.journal, _facts(job, loader)
    with ExitStack() as resources:
        session = resources.enter_context(closing(Session(loader.server, job.space)))
        if loader.resumes:
            loader.open_journal(facts)
        else:
            session.open()  # Before the record of an earlier import is given up.
            loader.open_journal(facts)
            _run_hooks(job.before, loader)
        wanted = {(target.is_edge, target.name) for source in job.sources for target in source.targets}
        to = describe(session, job.space, wanted)
        # Every source is checked before the first row is written.
        feeds = [feed for source in job.sources if (feed := _feed(source, job, to, loader.report, resources))]
        if not feeds:
            raise SetupError("There is nothing to import.")
        journal.save([])
        loader.load(job.space, feeds)
    _run_hooks(job.after, loader)
    journal.end()


def _facts(job: Job, loader: Loader) -> list[object]:
    """It also finds a file that cannot be read, before a hook drops what the file was to replace."""
    facts: list[object] = [job]
    for path in (source.origin for source in job.sources if isinstance(source.origin, Path)):
        with unzipped(path):
            facts.append((path.stat().st_size, path.stat().st_mtime_ns))
        loader.journal.check_spares(path)
    return facts


def _run_hooks(hooks: tuple[Hook, ...], loader: Loader) -> None:
    with closing(Session(loader.server)) as session:
        for hook in hooks:
            for statement in filter(str.strip, hook.statements):
                try:
                    session.run(statement)
                except RefusedError as error:
                    raise StoppedError(f"A hook failed: {error}\nIn: {statement.strip()[:300]}") from None
            gevent.sleep(hook.wait_secs)


def _feed(source: Source, job: Job, to: Destination, report: Report, resources: ExitStack) -> TableFeed | None:
    schemas = [to.schemas[target.is_edge, target.name] for target in source.targets]
    expected = expected_of(source, schemas)
    table = open_table(source, expected, report.note, resources)
    if not table.width:
        report.note(f"{table.name} is empty.")
        return None
    if (
        table.is_text
        and source.layout.has_header is None
        and expected.names.isdisjoint(map(folded, table.header or ()))
    ):
        raise SetupError(
            f"{table.name} starts with no name of an id or a property: {', '.join(table.header or ())[:200]}. "
            "Give --no-header if that is a row of data, and --header if it is not."
        )
    targets = [
        completed(target, schema, table, report.note) if isinstance(target, Sketch) else target
        for target, schema in zip(source.targets, schemas)
    ]
    return TableFeed(table, targets, to, job.notation, source.statement_rows, report.note)
