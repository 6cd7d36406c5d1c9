"""TOSS in Raft's simulator: the real state machine and outbox, over a dict, with faulty links between the parts.

python -m tests.storage.replicated.simulation --seeds 10000
"""

import itertools
from dataclasses import dataclass, field
from functools import partial

from nebula_py.kv.reader import prefix_range
from nebula_py.rpc.packing import pack
from nebula_py.runtime.errors import NebulaError
from nebula_py.runtime.flags import Flags
from nebula_py.storage.cache import CacheBudget
from nebula_py.storage.commands import DeleteRows, PutAbsentRows, PutRows, SwapRows, cut_by_part
from nebula_py.storage.data import SpaceCodec, SpaceData
from nebula_py.storage.replicated.machine import PartMachine
from nebula_py.storage.replicated.part import Receipt, SharedStore
from nebula_py.storage.replicated.steps import CLEARING_PART, Clear, InEdges, Step, Ticket, Write, encode
from nebula_py.storage.replicated.toss import Outbox
from tests.raft.simulator import Workload, main
from tests.storage.consistency import part_records, record_faults
from tests.storage.spaces import INT, KNOWS, space

FLAGS = Flags()
SPACES = {parts: space(KNOWS, vid_type=INT, parts=parts) for parts in (2, 3)}
RETRY_SECS = 0.7
LONGEST_BACKLOG = 3  # Where Raft is slow, retries would otherwise come faster than they are applied.


class MemoryBatch(list):
    def put(self, key, value):
        self.append((key, None, value))

    def put_many(self, keys, values):
        self.extend(zip(keys, itertools.repeat(None), values))

    def delete(self, key):
        self.put(key, None)

    def delete_many(self, keys):
        self.put_many(keys, itertools.repeat(None))

    def delete_range(self, start, stop):
        self.append((start, stop, None))


class MemoryEngine:
    """A crash leaves it in any state that it has had since the last sync."""

    new_batch = MemoryBatch

    def __init__(self, records):
        self.states = [records]

    def multi_get(self, keys):
        return list(map(self.states[-1].get, keys))

    def items(self, prefix=b""):
        return zip(*self.scan([prefix_range(prefix) if prefix else (b"", b"\xff")])[0])

    def scan(self, ranges, with_values=True):
        keys = sorted(key for key in self.states[-1] if any(start <= key < stop for start, stop in ranges))
        return [(keys, self.multi_get(keys))]

    def write(self, batch):
        records = dict(self.states[-1])
        for key, stop, value in batch:
            if stop:
                records = {each: records[each] for each in records if not key <= each < stop}
            elif value is None:
                records.pop(key, None)
            else:
                records[key] = value
        self.states.append(records)

    def sync(self):
        del self.states[:-1]


@dataclass
class Courier:
    """What a host has in memory, from one start to the next crash."""

    outbox: Outbox = field(default_factory=Outbox)
    shipments: dict = field(default_factory=dict)  # Those under way, by target.
    waiting: list = field(default_factory=list)  # Writes that are applied and wait for their in-edges.
    has_news: bool = False

    def wake(self):
        self.has_news = True


class TossWorkload(Workload):
    fault_secs = 4

    def __init__(self, simulation):
        super().__init__(simulation)
        random = self.random = simulation.random
        self.space = SPACES[random.choice((2, 2, 2, 2, 2, 3))]
        self.groups = [(self.space.id, part + 1) for part in range(self.space.partition_num)]
        self.requests_per_sec = random.choice((3, 5))
        self._codec, self._catalog = SpaceCodec(FLAGS, self.space), pack(self.space)
        self._keys = self._codec.keys.edge_keys([(*random.choices(range(6), k=2), KNOWS.id, 0) for _ in range(5)])
        self._shipment_length = random.choice((1, 100))
        self._clearing = random.choice((0, 0, 0.15))
        self._couriers = {}
        self._lanes, self._idle_lanes = itertools.count(), []
        self._unacknowledged = {}  # Parts, by ticket.
        self._first_results = {}  # By ticket.
        self._written = {}  # By source and target: the highest stamp that the target has applied.
        self._targets = {}  # By source and stamp.

    def new_machine(self, host, group, records=()):
        store = SharedStore(SpaceData(FLAGS, self.space, int, MemoryEngine(dict(records))), CacheBudget(0))
        return PartMachine(store, group[1], self._courier(host))

    def recover(self, host, group, machine):
        return self.new_machine(host, group, self.random.choice(machine.store.data.kv.states))

    def state(self, machine):
        return part_records([machine.store.data.kv])

    def request(self):
        last = self._idle_lanes.pop() if self._idle_lanes else Ticket(next(self._lanes), 0)
        ticket = Ticket(last.lane, last.serial + 1)
        if self.random.random() < self._clearing:
            part, work = CLEARING_PART, Clear(ticket)
        else:
            part, commands = self.random.choice(list(cut_by_part([self._some_command()]).items()))
            work = Write(ticket, pack(commands))
        self._unacknowledged[ticket] = part
        self._keep_writing(part, work)

    def step(self, host):
        courier = self._courier(host)
        if not courier.has_news:
            return
        courier.has_news = False
        for target, halves in courier.outbox.take(self._shipment_length).items():
            self._targets.update({(half.source, half.stamp): target for half in halves})
            courier.shipments[target] = halves
            self._keep_shipping(host, target, halves)
        for entry in [each for each in courier.waiting if courier.outbox.have_arrived(each[0], each[2])]:
            courier.waiting.remove(entry)
            self._acknowledge(*entry)

    def is_settled(self):
        """Idle parts get an entry that clears their intents, as on a real host."""
        are_cleared = True
        for group in self.groups:
            (host,) = self.simulation.leaders(group)
            if host.machines[group].intents():
                self._submit(host, group[1], None, lambda _: None)
                are_cleared = False
        return are_cleared and not self._unacknowledged

    def check(self):
        records = {}
        for group in self.groups:
            records |= self.state(self.simulation.leaders(group)[0].machines[group]).get(group[1], {})
        faults = record_faults(records, self.space)
        assert not faults, faults[0]

    def _some_command(self):
        keys, random = self.random.sample(self._keys, self.random.randint(1, 3)), self.random
        rows = self._codec.rows[KNOWS.id].encode(KNOWS, [[random.randrange(4) for _ in keys]], len(keys))
        expected = random.choice([None, {"since": random.randrange(4)}])
        swap = SwapRows(KNOWS.id, 0, keys[:1], [expected], [{"since": random.randrange(4)}])
        put = PutRows(KNOWS.id, keys, rows)
        return random.choice([put, put, PutAbsentRows(KNOWS.id, keys, rows), DeleteRows(KNOWS.id, keys), swap])

    def _keep_writing(self, part, work):
        if work.ticket in self._unacknowledged:
            leaders = self.simulation.leaders((self.space.id, part))
            waiting = (each for host in leaders for each in self._courier(host).waiting)
            if not self.simulation.faults.is_healed or all(ticket != work.ticket for _, ticket, _ in waiting):
                self._call(None, part, work, partial(self._on_applied, part, work.ticket))
            self.simulation.after(RETRY_SECS, self._keep_writing, part, work)

    def _on_applied(self, part, ticket, host, receipt):
        if receipt.serial == ticket.serial:
            if ticket in self._first_results:
                self.simulation.counts["repeats answered"] += 1
            assert self._first_results.setdefault(ticket, receipt) == receipt, "a write was applied twice"
            self._courier(host).waiting.append((part, ticket, receipt.stamps))
            self._courier(host).wake()

    def _acknowledge(self, part, ticket, stamps):
        for stamp in stamps:
            is_written = stamp <= self._written.get((part, self._targets.get((part, stamp))), 0)
            assert is_written, "a write was acknowledged without its in-edge"
        is_answer_lost = not self.simulation.faults.is_healed and self.random.random() < 0.2
        if not is_answer_lost and self._unacknowledged.pop(ticket, None):
            self._idle_lanes.append(ticket)
            self.simulation.counts["writes acknowledged"] += 1

    def _keep_shipping(self, host, target, halves):
        courier, starts = self._courier(host), host.starts

        def on_applied(leader, _):
            for source, stamp in leader.machines[self.space.id, target].ledger.received.items():
                self._written[source, target] = max(stamp, self._written.get((source, target), 0))
            for delay in self.simulation.faults.delays(leader.address, host.address):
                if host.starts == starts:
                    host.after(delay, on_answer)

        def on_answer():
            if courier.shipments.get(target) is halves:
                courier.outbox.arrived(target, courier.shipments.pop(target))
                courier.wake()
                self.simulation.counts["halves delivered"] += len(halves)

        if courier.shipments.get(target) is halves:
            self._call(host, target, InEdges(halves), on_applied)
            host.after(RETRY_SECS, self._keep_shipping, host, target, halves)

    def _call(self, sender, part, work, on_applied):
        """The request may be lost, repeated, or seconds late; it outlives its sender."""

        def arrive():
            if leaders := self.simulation.leaders((self.space.id, part)):
                leader = self.random.choice(leaders)
                self._submit(leader, part, work, partial(on_applied, leader))

        receiver = self.random.choice(self.simulation.leaders((self.space.id, part)) or [None])
        for delay in self.simulation.faults.delays(sender and sender.address, receiver and receiver.address):
            self.simulation.after(delay, arrive)

    def _submit(self, host, part, work, on_applied):
        def done(result):
            if isinstance(result, Receipt):
                on_applied(result)
            else:
                assert isinstance(result, NebulaError) and "Internal error" not in str(result), result

        replica = host.replicas[self.space.id, part]
        if replica.node.log.last_index - replica.applied_index > LONGEST_BACKLOG:
            return
        machine, version = host.machines[self.space.id, part], self.space.version
        catalog = self._catalog if machine.catalog_version < version else None
        step = Step(work, self._courier(host).outbox.settled(machine.ledger), 0, 0, version, catalog)
        replica.submit(encode(step), done)

    def _courier(self, host):
        if (host, host.starts) not in self._couriers:
            self._couriers[host, host.starts] = Courier()
        return self._couriers[host, host.starts]


if __name__ == "__main__":
    main(TossWorkload)
