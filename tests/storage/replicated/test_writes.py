"""Writes to replicated parts: once each, whole edges, and clear errors."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import gevent
import pytest
from gevent.event import Event

from nebula_py.kv.engine import KvEngine
from nebula_py.kv.reader import KvError
from nebula_py.meta.sync import Drainage
from nebula_py.raft import replica
from nebula_py.rpc.packing import pack, unpack
from nebula_py.runtime.errors import ExecutionError
from nebula_py.storage.commands import PutRows
from nebula_py.storage.data import SpaceCodec
from nebula_py.storage.interface import IndexRange, TagRows
from nebula_py.storage.keys import EDGE, SYSTEM, TAG, head, part_of
from nebula_py.storage.remote.writer import RemoteWriter
from nebula_py.storage.replicated.spread import SpreadEngine
from nebula_py.storage.replicated.steps import InEdges, Ticket, Write, WriteParts, decode_works, encode
from nebula_py.storage.replicated.toss import Outbox
from tests.storage.replicated.hosts import soon, until
from tests.storage.spaces import BY_AGE, BY_SINCE, KNOWS, PEOPLE, PERSON, STRING, changed, flat, index, schema, space

VIDS = [f"v{number}" for number in range(30)]
EDGES = [(source, VIDS[(7 * number + 1) % 30], KNOWS.id, 0) for number, source in enumerate(VIDS)]


def person(age):
    return {"name": "Ann", "age": age}


def insert_people(hosts, vids, age, if_not_exists=False):
    hosts.writer.insert_vertices(vids, [TagRows(PERSON, [["Ann"] * len(vids), [age] * len(vids)])], if_not_exists)


def part_with(hosts, vid):
    return part_of(hosts.codec.row_keys(PERSON, [vid])[0])


def people(hosts, vids):
    return [hosts.leader(part_with(hosts, vid)).store.tag_rows(PERSON, [vid])[0] for vid in vids]


def carries_in_edges(call):
    request = unpack(call)[1]
    return isinstance(request, WriteParts) and InEdges in map(type, decode_works(request.works).values())


def record_calls(hosts):
    calls = []
    for host in hosts.all:
        host.intercept = lambda answer, call: (calls.append(call), answer(call))[1]
    return calls


def intents(host):
    return [key for part in host.hosts.placement for key, _ in host.store.data.kv.items(head(SYSTEM, part) + b"\3")]


def test_a_retry_at_a_new_leader_is_applied_once_and_gives_the_first_result(hosts):
    insert_people(hosts, ["a"], 1)
    part, first = part_with(hosts, "a"), hosts.leader(part_with(hosts, "a"))

    def lose_the_answer(answer, call):
        answer(call)
        first.intercept = lambda answer, call: answer(call)
        assert hosts.writer.swap_rows(PERSON, ["a"], [person(2)], [person(1)]) == []  # A second swap would succeed.
        gevent.spawn(first.stop)
        Event().wait(0.5)
        return b""

    first.intercept = lose_the_answer
    assert hosts.writer.swap_rows(PERSON, ["a"], [person(1)], [person(2)]) == []
    assert hosts.leader(part) is not first
    assert people(hosts, ["a"]) == [person(1)]


def test_a_late_copy_of_a_write_does_not_undo_a_later_one(hosts):
    calls = record_calls(hosts)
    insert_people(hosts, ["a"], 1)
    late = unpack(calls[-1])[1]
    insert_people(hosts, ["a"], 2)
    assert not hosts.peers.call(hosts.leader(part_with(hosts, "a")).address, late, 30).refused
    assert people(hosts, ["a"]) == [person(2)]


def test_a_swap_names_the_keys_of_the_part_that_refused_it(hosts):
    insert_people(hosts, VIDS, 1)
    unwritten = hosts.writer.swap_rows(PERSON, VIDS, [person(0)] + [person(1)] * 29, [person(2)] * 30)
    assert unwritten == [vid for vid in VIDS if part_with(hosts, vid) == part_with(hosts, VIDS[0])]
    assert people(hosts, VIDS) == [person(1 if vid in unwritten else 2) for vid in VIDS]


def test_concurrent_swaps_lose_nothing_while_leaders_move(hosts):
    insert_people(hosts, ["a"], 0)

    def count_up():
        for _ in range(10):
            (old,) = people(hosts, ["a"])
            while hosts.writer.swap_rows(PERSON, ["a"], [old], [person(old["age"] + 1)]):
                (old,) = people(hosts, ["a"])

    writers = [gevent.spawn(count_up) for _ in range(4)]
    for host in hosts.all * 2:
        gevent.sleep(0.01)
        hosts.hand_over(part_with(hosts, "a"), host)
    gevent.joinall(writers, raise_error=True)
    assert people(hosts, ["a"]) == [person(40)]
    hosts.assert_consistent()


def test_a_new_leader_finishes_the_edges_that_it_finds(hosts):
    source = hosts.all[0]
    for part in hosts.placement:
        hosts.hand_over(part, source)
    source.intercept = lambda answer, call: b"" if carries_in_edges(call) else answer(call)
    writer = gevent.spawn(hosts.writer.insert_edges, KNOWS, EDGES, [[2020] * 30], False)
    until(lambda: len(intents(hosts.all[1])) == 3)
    assert not writer.ready()
    writer.kill()
    assert any("differs from its mirror" in fault for fault in hosts.faults())

    source.stop()
    hosts.assert_consistent()
    assert Counter(flat(hosts.all[1].store.scan_edges(KNOWS))) == Counter(EDGES)
    until(lambda: not any(map(intents, hosts.running)))


def test_late_in_edges_do_not_bring_back_a_deleted_edge(hosts):
    calls = record_calls(hosts)
    hosts.writer.insert_edges(KNOWS, EDGES, [[2020] * 30], False)
    late = [unpack(call)[1] for call in calls if carries_in_edges(call)]
    hosts.writer.delete_vertices(VIDS[:15], with_edges=True)
    assert late
    for request in late:
        for host in hosts.all:
            hosts.peers.call(host.address, request, 30)
    hosts.assert_consistent()
    left = [edge for edge in EDGES if not {*edge[:2]} & {*VIDS[:15]}]
    assert Counter(flat(hosts.all[0].store.scan_edges(KNOWS))) == Counter(left)


def test_racing_writes_and_clears_leave_both_halves_alike(hosts):
    def write(number):
        for turn in range(8):
            hosts.writer.insert_edges(KNOWS, EDGES, [[number] * 30], if_not_exists=turn % 2 == 0)
            hosts.writer.delete_edges(EDGES[number::5])
            if turn == number:
                hosts.writer.clear()

    gevent.joinall([gevent.spawn(write, number) for number in range(5)], raise_error=True)
    hosts.wait_for_followers()
    assert [fault for fault in hosts.faults() if "mirror" in fault] == []
    hosts.assert_consistent()


def test_a_leader_that_has_not_heard_of_an_index_keeps_it_up(start_hosts):
    hosts = start_hosts(space(PERSON, parts=1))
    informed, ignorant = hosts.all[:2]
    hosts.hand_over(1, informed)
    stale_version = hosts.current.version
    hosts.publish(changed(hosts.current, index(9, PERSON, "age")), to=[informed])
    assert informed.parts.readable(hosts.current.id, hosts.current.version, [1], soon())[1] == {}

    hosts.hand_over(1, ignorant)
    rows = hosts.codec.rows[PERSON.id].encode(PERSON, [["Ann"], [1]], 1)
    work = Write(Ticket(1, 1), pack([PutRows(PERSON.id, hosts.codec.row_keys(PERSON, ["a"]), rows)]))
    assert not hosts.peers.call(ignorant.address, WriteParts(1, stale_version, encode({1: work})), 30).refused
    assert flat(ignorant.store.scan_index(hosts.current.indexes["index9"], [IndexRange()])) == ["a"]


def test_a_statement_that_began_before_the_space_became_read_only_is_refused(hosts):
    insert_people(hosts, ["a"], 1)
    writer = RemoteWriter(SpaceCodec(hosts.flags, hosts.current), hosts.route)
    hosts.publish(replace(changed(hosts.current), is_read_only=True))
    for write in (lambda: writer.delete_vertices(["a"], with_edges=False), writer.clear):
        with pytest.raises(ExecutionError, match="is read-only"):
            write()
    assert people(hosts, ["a"]) == [person(1)]


def test_a_dropped_index_goes_from_all_replicas_without_another_write(hosts):
    insert_people(hosts, VIDS, 1)
    hosts.publish(changed(PEOPLE, without=BY_AGE))
    assert hosts.faults()
    hosts.assert_consistent()


def test_expired_rows_are_reclaimed_with_their_in_edges_and_index_entries(start_hosts, clock):
    brief = replace(KNOWS, ttl_field="since", ttl_duration=10)
    hosts = start_hosts(changed(PEOPLE, brief), clock=clock, ttl_reclaim_interval_secs=1)
    hosts.writer.insert_edges(brief, EDGES, [[1000] * 29 + [2000]], False)
    clock.seconds = 1500
    until(lambda: all(len(list(host.store.data.kv.items(b"\2"))) == 2 for host in hosts.all))
    hosts.assert_consistent()


def test_a_secondary_leaves_expired_rows_to_its_primary(start_hosts, clock):
    """The primary may have lengthened the TTL meanwhile. Rows of a dropped schema go, for it ships no word of those."""
    brief = replace(PERSON, ttl_field="age", ttl_duration=10)
    hosts = start_hosts(space(brief, KNOWS), count=1, replica_factor=1, clock=clock)
    (host,) = hosts.all
    insert_people(hosts, VIDS, 1000)
    hosts.writer.insert_edges(KNOWS, EDGES, [[2020] * 30], False)
    hosts.publish(replace(hosts.current, edges={}, version=hosts.current.version + 1))
    clock.seconds = 1500
    for drainages, rows_left in ({hosts.current.id: Drainage(1, ())}, 30), ({}, 0):
        host.parts.adopt(replace(hosts.state, drainages=drainages))
        list(hosts.run_job(lambda jobs: chain(jobs.reclaim_expired(), jobs.compact())))
        assert [len(list(host.store.data.kv.items(bytes([kind])))) for kind in (TAG, EDGE)] == [rows_left, 0]


def test_a_refused_insert_writes_nothing(hosts):
    with pytest.raises(ExecutionError, match="VID"):
        insert_people(hosts, [*VIDS, "much too long for the space"], 1)
    assert people(hosts, VIDS) == [None] * 30


def test_an_entry_that_cannot_be_applied_costs_only_its_own_write(hosts):
    leader = hosts.leader(part_with(hosts, "a"))
    work = Write(Ticket(1, 1), pack([PutRows(PERSON.id, hosts.codec.row_keys(PERSON, ["a"]), [b"no row"])]))
    with pytest.raises(ExecutionError, match="Internal error"):
        hosts.peers.call(leader.address, WriteParts(1, 0, encode({part_with(hosts, "a"): work})), 30)
    insert_people(hosts, ["a"], 1)
    assert people(hosts, ["a"]) == [person(1)]
    hosts.assert_consistent()


def test_without_a_majority_no_write_is_acknowledged(start_hosts):
    hosts = start_hosts(storage_client_leader_wait_ms=300)
    survivor = hosts.leader(part_with(hosts, "a"))
    for host in hosts.all:
        if host is not survivor:
            host.stop()
    with pytest.raises(ExecutionError, match="A part needs most of its replicas"):
        insert_people(hosts, ["a"], 1)
    assert survivor.store.tag_rows(PERSON, ["a"]) == [None]


def test_an_edge_whose_target_is_down_is_an_error_and_is_completed_later(start_hosts):
    hosts = start_hosts(replica_factor=1, storage_client_leader_wait_ms=300)
    vid_in = {part_with(hosts, vid): vid for vid in VIDS}
    edge, other = ((vid_in[1], vid_in[target], KNOWS.id, 0) for target in (2, 3))
    target = hosts.leader(2)
    target.stop()
    with pytest.raises(ExecutionError, match=r"part 2 is unavailable\. The write is logged"):
        hosts.writer.insert_edges(KNOWS, [edge], [[2020]], False)
    hosts.leader(1).flags.storage_client_leader_wait_ms = 30_000
    hosts.writer.insert_edges(KNOWS, [other], [[2020]], False)
    target.start()
    until(lambda: edge[0] in target.store.get_neighbors(-KNOWS.id, [edge[1]])[0][0])


def test_an_insert_that_finds_the_edge_waits_for_its_in_half(start_hosts):
    hosts = start_hosts(replica_factor=1, storage_client_leader_wait_ms=300)
    vid_in = {part_with(hosts, vid): vid for vid in VIDS}
    edge, other = ((vid_in[1], vid_in[target], KNOWS.id, 0) for target in (2, 3))
    source, target = hosts.leader(1), hosts.leader(2)
    hosts.writer.insert_edges(KNOWS, [other], [[2020]], False)
    target.stop()
    for keys in [edge], [edge], [other, edge]:
        with pytest.raises(ExecutionError, match=r"part 2 is unavailable\. The write is logged"):
            hosts.writer.insert_edges(KNOWS, keys, [[2020] * len(keys)], True)
    source.flags.storage_client_leader_wait_ms = 30_000
    hosts.writer.insert_edges(KNOWS, [other], [[1]], True)
    target.start()
    hosts.writer.insert_edges(KNOWS, [edge], [[1]], True)
    assert edge[0] in target.store.get_neighbors(-KNOWS.id, [edge[1]])[0][0]
    hosts.assert_consistent()


def test_a_disk_that_is_nearly_full_refuses_writes_and_serves_reads(hosts):
    insert_people(hosts, ["a"], 1)
    for host in hosts.all:
        host.flags.minimum_reserved_bytes = 2**62
    with pytest.raises(ExecutionError, match=r"No space left.*minimum_reserved_bytes"):
        insert_people(hosts, ["a"], 2)
    assert people(hosts, ["a"]) == [person(1)]
    hosts.writer.clear()
    assert people(hosts, ["a"]) == [None]


def test_a_batch_that_reaches_only_one_data_path_is_finished_once(start_hosts, monkeypatch):
    hosts = start_hosts(space(KNOWS, BY_SINCE, parts=4), count=2, replica_factor=1)
    hosts.writer.insert_edges(KNOWS, EDGES, [[1] * 30], False)
    spread = hosts.all[1].store
    spread.edge_values(KNOWS, "since", EDGES)

    def write_one_share(kv, batch):
        if len(batch.shares) == 1:
            return write(kv, batch)
        monkeypatch.undo()
        engine, share = next(iter(batch.shares.items()))
        engine.write(share)
        raise KvError("No space left on device")

    write = SpreadEngine.write
    monkeypatch.setattr(SpreadEngine, "write", write_one_share)
    with suppress(ExecutionError):
        hosts.writer.insert_edges(KNOWS, EDGES, [[2] * 30], False)
    assert SpreadEngine.write is write
    until(lambda: 1 not in spread.edge_values(KNOWS, "since", EDGES))
    hosts.assert_consistent()


def test_no_entry_is_skipped_when_the_disk_can_be_neither_written_nor_read(start_hosts, monkeypatch):
    hosts = start_hosts(count=1, replica_factor=1)
    insert_people(hosts, VIDS, 1)

    def fail(*_):
        raise KvError("Input/output error")

    with monkeypatch.context() as patch:
        patch.setattr(KvEngine, "write", fail)
        patch.setattr(KvEngine, "items", fail)
        with pytest.raises(ExecutionError, match="Input/output error"):
            insert_people(hosts, VIDS, 2)
    until(lambda: people(hosts, VIDS) == [person(2)] * 30, 10)  # It was committed, so other replicas would have it.
    insert_people(hosts, VIDS, 3)
    hosts.assert_consistent()


def test_a_backlog_of_in_edges_that_is_too_large_for_one_entry_arrives(start_hosts, monkeypatch):
    monkeypatch.setattr(replica, "MAX_COMMAND_BYTES", 2 << 20)
    noted = schema(9, "noted", is_edge=True, text=STRING)
    hosts = start_hosts(space(noted, parts=8), count=1, replica_factor=1)
    (host,) = hosts.all
    with monkeypatch.context() as patch:
        patch.setattr(Outbox, "take", lambda *_: {})
        edges = [(vid, "hub", noted.id, 0) for vid in VIDS]
        writer = gevent.spawn(hosts.writer.insert_edges, noted, edges, [["x" * (1 << 17)] * 30], False)
        until(lambda: len(flat(host.store.scan_edges(noted))) == 30)
    hosts.writer.insert_edges(noted, [("last", "hub", noted.id, 0)], [["x"]], False)
    writer.get()
    assert sorted(host.store.get_neighbors(-noted.id, ["hub"])[0][0]) == sorted([*VIDS, "last"])
