"""A part as Raft's state machine.

One statement makes an entry in each of up to a hundred parts, and they commit together. So entries are applied in
waves: the next entry of every part of a space, as one set of commands and one RocksDB batch. Parts share no keys, so
the result is the same however the waves fall on a replica.

The runs of a wave are ingested as sorted files, just before its batch. After a crash between the two, the entries are
applied again, and put the same rows once more.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import repeat, zip_longest
from operator import itemgetter
from typing import Protocol, assert_never

import structlog

from nebula_py.kv.reader import KvError
from nebula_py.raft.interface import Entry, OutcomeUnknownError
from nebula_py.rpc.packing import unpack
from nebula_py.runtime.errors import ExecutionError
from nebula_py.storage import ingestion, state_machine
from nebula_py.storage.commands import Change, Command, DeleteRows, PutAbsentRows, PutRows, SwapRows, joined
from nebula_py.storage.data import SpaceData
from nebula_py.storage.keys import EDGE, part_of
from nebula_py.storage.replicated.part import Part, Receipt, SharedStore
from nebula_py.storage.replicated.steps import Clear, InEdges, Load, Stage, Step, Write, decode_step, encode
from nebula_py.storage.replicated.toss import Half, Outbox
from nebula_py.storage.runs import Run, cut_run, decode_run, in_edge_runs, joined_runs
from nebula_py.storage.staging import staged_key

_log = structlog.get_logger()


class Dispatch(Protocol):
    """Whoever gets halves to their targets."""

    outbox: Outbox

    def wake(self) -> None: ...


class PartMachine(Part):
    def __init__(self, store: SharedStore, number: int, dispatch: Dispatch) -> None:
        super().__init__(store, number)
        self.dispatch = dispatch

    def apply(self, entries: Sequence[Entry]) -> Sequence[object]:
        return _apply(self.store, {self: entries})[self]

    def make_durable(self) -> None:
        self.store.data.kv.sync()

    def recover(self) -> None:
        """Go back to what is on the disk, after a batch that failed. On another data path, its share may be there."""
        expected_index = self.applied_index
        self.load()
        if self.applied_index != expected_index and self.dispatch.outbox.leads(self.number):
            self.on_leadership(True)

    def on_leadership(self, is_leader: bool) -> None:
        if is_leader:
            self.dispatch.outbox.lead(self.number, self.intents())
        else:
            self.dispatch.outbox.resign(self.number)
        self.dispatch.wake()


def apply_many(backlogs: list[tuple[PartMachine, Sequence[Entry]]]) -> list[Sequence[object] | Exception]:
    """Each entry's result is a `Receipt`, or an error. A fault of one space's RocksDB does not hold up the others."""
    by_store: defaultdict[SharedStore, dict[PartMachine, Sequence[Entry]]] = defaultdict(dict)
    for part, entries in backlogs:
        by_store[part.store][part] = entries
    results: dict[PartMachine, Sequence[object] | Exception] = {}
    for store, share in by_store.items():
        try:
            results.update(_apply(store, share))
        except KvError as fault:
            for part, entries in share.items():
                # Raft takes a part for broken until it applies something, so one that got through must not be blamed.
                is_through = part.applied_index == entries[-1].index
                results[part] = [_lost_result()] * len(entries) if is_through else fault
    return [results[part] for part, _ in backlogs]


def _apply(store: SharedStore, backlogs: dict[PartMachine, Sequence[Entry]]) -> dict[PartMachine, list[object]]:
    results: dict[PartMachine, list[object]] = {}
    for part, entries in backlogs.items():
        if part.needs_load:
            part.recover()
        results[part] = [_lost_result() for entry in entries if entry.index <= part.applied_index]
    for wave in zip_longest(*(zip(repeat(part), entries[len(results[part]) :]) for part, entries in backlogs.items())):
        for part, result in _apply_wave(store, dict(filter(None, wave))):
            results[part].append(result)
    return results


def _apply_wave(store: SharedStore, entries: dict[PartMachine, Entry]) -> Iterator[tuple[PartMachine, object]]:
    wave, indexes = _Wave(store), {part: part.applied_index for part in entries}
    try:
        receipts = [wave.add(part, entry.index, decode_step(entry.data)) for part, entry in entries.items()]
        wave.write()
    except BaseException as error:
        # First for all, since a disk that cannot be written may not be readable either.
        for part, index in indexes.items():
            part.applied_index, part.needs_load = index, True
        for part in entries:
            part.recover()
        if isinstance(error, KvError | MemoryError) or not isinstance(error, Exception):
            raise
        # A bug of ours fails alike on all replicas. It must cost one write, and not stop the part for ever.
        for part, entry in entries.items():
            yield from _apply_wave(store, {part: entry}) if len(entries) > 1 else [(part, _pass_over(part, entry))]
    else:
        yield from zip(entries, receipts)


def _pass_over(part: PartMachine, entry: Entry) -> ExecutionError:
    _log.exception("an entry could not be applied", space_id=part.store.data.space.id, part=part.number)
    batch, index = part.store.data.kv.new_batch(), part.applied_index
    part.keep_applied_index(entry.index, batch)
    try:
        part.store.data.kv.write(batch)
    finally:
        part.applied_index = index
        part.load()
    return ExecutionError("Storage Error: Internal error; see the log of the storaged.")


def _lost_result() -> OutcomeUnknownError:
    return OutcomeUnknownError("The result was lost.")


class _Wave:
    def __init__(self, store: SharedStore) -> None:
        self._store = store
        self._batch = store.data.kv.new_batch()
        self._has_cleared = False
        self._changes: list[Change] = []
        self._commands: defaultdict[tuple[SpaceData, int], list[Command]] = defaultdict(list)  # By catalog and moment.
        self._runs: defaultdict[SpaceData, list[Run]] = defaultdict(list)  # By catalog.
        self._in_edges: dict[bytes, bytes | None] = {}
        self._writers: dict[int, tuple[PartMachine, int | None, Receipt]] = {}  # By part; with the lane.
        self._intents: defaultdict[int, list[Half]] = defaultdict(list)  # By part.

    def add(self, part: PartMachine, index: int, step: Step) -> Receipt:
        """The receipt is complete once the wave is written."""
        part.keep_applied_index(index, self._batch)
        part.clear_intents(step.settled, self._batch)
        if step.catalog and step.catalog_version > part.catalog_version:
            part.keep_catalog(step.catalog_version, step.catalog, self._batch)
        match step.work:
            case Write() | Clear() | Load() | Stage():
                return self._add_write(part, step.work, step)
            case InEdges(halves):
                must_clear, fresh = part.ledger.receive(halves)
                part.keep_ledger(self._batch)
                if must_clear:
                    self._clear(part)
                self._add_in_edges(fresh, must_clear)
            case None:
                pass
            case _:
                assert_never(step.work)
        return Receipt(0, step.unix_secs)

    def write(self) -> None:
        for (data, now), commands in self._commands.items():
            self._carry_out(data, joined(commands), now)
        self._stage_in_edges()
        for number, (part, lane, receipt) in self._writers.items():
            if halves := self._intents.get(number):
                part.keep_intent(halves, self._batch)
                receipt.first_stamp, receipt.last_stamp = halves[0].stamp, halves[-1].stamp
            if lane is not None:
                part.keep_receipt(lane, receipt, self._batch)
        for data, runs in self._runs.items():
            self._put_runs(data, joined_runs(runs))
        self._store.journal.stage_changes(self._changes, self._batch)
        state_machine.write(self._store, self._batch, self._changes)
        if self._has_cleared:
            self._store.cache.clear()
        for number, halves in self._intents.items():
            dispatch = self._writers[number][0].dispatch
            if dispatch.outbox.leads(number):
                dispatch.outbox.add(number, halves)
                dispatch.wake()

    def _add_write(self, part: PartMachine, work: Write | Clear | Load | Stage, step: Step) -> Receipt:
        ticket = work.ticket
        if ticket and (earlier := part.earlier_receipt(ticket)):
            return earlier
        assert part.data, "a part's first entry brings the catalog"
        receipt = Receipt(ticket.serial if ticket else 0, step.unix_secs)
        self._writers[part.number] = part, ticket.lane if ticket else None, receipt
        if isinstance(work, Clear):
            self._clear(part)
            self._intents[part.number] = part.ledger.intend_clearing(range(1, part.data.space.partition_num + 1))
        elif isinstance(work, Stage):
            self._batch.put(staged_key(part.number, work.stamp), encode(work.runs))
        elif isinstance(work, Load):
            self._add_load(part, part.data, work)
        elif SwapRows in map(type, commands := unpack(work.commands)):
            receipt.is_written = self._carry_out(part.data, commands, step.now)  # Alone, since it may fail alone.
        else:
            self._commands[part.data, step.now] += commands
        return receipt

    def _add_load(self, part: PartMachine, data: SpaceData, work: Load) -> None:
        if work.stamp:
            if data.kv.get(key := staged_key(part.number, work.stamp)) is None:
                return
            self._batch.delete(key)
        self._runs[data] += work.runs
        for run in in_edge_runs(data.keys, work.runs):
            for target, share in cut_run(run):
                self._intents[part.number].append(part.ledger.intend(target, b"", encode(share)))

    def _add_in_edges(self, halves: list[Half], follows_clearing: bool) -> None:
        """Files go in before the batch, so a run that may have to follow something there is taken apart."""
        if not follows_clearing and not any(half.key for half in halves):
            if runs := [decode_run(half.row or b"") for half in halves]:
                self._runs[self._store.data] += runs
            return
        for half in halves:
            if half.key:
                self._in_edges[half.key] = half.row
            else:
                command = decode_run(half.row or b"").as_command()
                self._in_edges.update(zip(command.keys, command.rows))

    def _put_runs(self, data: SpaceData, runs: list[Run]) -> None:
        if ingestion.suits_files(runs, self._store.journal) and not data.kv.is_crowded():
            with closing(data.kv.new_files()) as files:
                for _ in ingestion.write_files(data, runs, files):
                    pass
                ingestion.ingest(self._store, runs, files)
        else:
            changes = [run.as_command() for run in runs]
            state_machine.stage(data, changes, self._batch)
            self._changes += changes

    def _clear(self, part: PartMachine) -> None:
        part.clear_rows(self._batch)
        self._has_cleared = True

    def _carry_out(self, data: SpaceData, commands: list[Command], now: int) -> bool:
        changes = state_machine.decide(data, commands, now)
        if changes is None:
            return False
        state_machine.stage(data, changes, self._batch)
        self._changes += changes
        halves: list[tuple[bytes, bytes, bytes | None]] = []
        for change in state_machine.edge_changes(changes):
            rows = change.rows if isinstance(change, PutRows) else repeat(None)
            halves += zip(change.keys, data.keys.mirrors(change.keys), rows)
        # By key, for stamps must not depend on which other parts are in the wave. Rows of one key keep their order.
        for out_key, in_key, row in sorted(halves, key=itemgetter(0)):
            source = part_of(out_key)
            self._intents[source].append(self._writers[source][0].ledger.intend(part_of(in_key), in_key, row))
        for command in commands:
            if isinstance(command, PutAbsentRows) and command.keys[0][0] == EDGE:
                self._follow_earlier_halves(data, command.keys)
        return True

    def _follow_earlier_halves(self, data: SpaceData, out_keys: list[bytes]) -> None:
        """An edge that was there already may still lack its in-half. That arrives before any later half, even empty."""
        routes = set(zip(map(part_of, out_keys), map(part_of, data.keys.mirrors(out_keys))))
        routes -= {(half.source, half.target) for halves in self._intents.values() for half in halves}
        for source, target in sorted(routes):
            part = self._writers[source][0]
            if part.has_intents_up_to(part.ledger.last_stamp):
                self._intents[source].append(part.ledger.intend(target, b"", None))

    def _stage_in_edges(self) -> None:
        data = self._store.data
        keys_by_change = defaultdict(list)
        for owner, (key, row) in zip(data.keys.owners(self._in_edges), self._in_edges.items()):
            keys_by_change[owner, row is None].append(key)
        changes: list[Change] = [
            DeleteRows(owner, keys) if is_gone else PutRows(owner, keys, [self._in_edges[key] or b"" for key in keys])
            for (owner, is_gone), keys in keys_by_change.items()
        ]
        state_machine.stage(data, changes, self._batch)
        self._changes += changes
