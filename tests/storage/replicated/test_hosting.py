"""Data paths, snapshots, and parts that come and go."""

from contextlib import ExitStack, closing
from dataclasses import replace

import gevent
import pytest

from nebula_py.kv.directory import DataDirectory
from nebula_py.kv.engine import KvEngine
from nebula_py.kv.reader import KvError
from nebula_py.meta.hosts import Replicas
from nebula_py.meta.state import MetaState
from nebula_py.runtime.errors import StartupError
from nebula_py.storage.interface import TagRows
from nebula_py.storage.local import LocalStorage
from nebula_py.storage.remote import router
from nebula_py.storage.replicated import host as host_module
from nebula_py.storage.replicated import part as part_module
from nebula_py.storage.replicated.part import Part, stored_parts
from nebula_py.storage.replicated.paths import DataPaths
from tests.storage.consistency import cluster_faults
from tests.storage.replicated.hosts import soon, until
from tests.storage.spaces import BY_AGE, KNOWS, PEOPLE, PERSON, flat, space

VIDS = [f"v{number}" for number in range(200)]


def insert(hosts, age):
    hosts.writer.insert_vertices(VIDS, [TagRows(PERSON, [VIDS, [age] * len(VIDS)])], False)


def test_parts_spread_over_data_paths_and_are_found_in_any_order(start_hosts):
    hosts = start_hosts(space(PERSON, KNOWS, BY_AGE, parts=6))
    insert(hosts, 1)
    friends = [VIDS[: number % 3] for number in range(len(VIDS))]
    edges = [(vid, friend, KNOWS.id, 0) for vid, own in zip(VIDS, friends) for friend in own]
    hosts.writer.insert_edges(KNOWS, edges, [[1] * len(edges)] * len(KNOWS.fields), False)
    until(lambda: not hosts.has_intents())
    hosts.assert_consistent()
    hosts.close()
    assert cluster_faults([host.flags.data_path for host in hosts.all], PEOPLE.id) == []
    host = hosts.all[2]
    paths = host.flags.data_path.split(",")
    for path in paths:
        with closing(KvEngine(replace(host.flags, data_path=path), PEOPLE.id)) as engine:
            assert len(list(stored_parts(engine))) == 2

    for fewer, complaint in ((paths[:2], "lie on 3 data paths"), (paths[1:], "no Raft log")):
        with pytest.raises(StartupError, match=complaint):
            DataPaths(replace(host.flags, data_path=",".join(fewer)))
    host.flags.data_path = ",".join(reversed(paths))
    host.start()
    assert host.store.tag_values(PERSON, "name", VIDS) == VIDS
    assert [list(each[0]) for each in host.store.get_neighbors(KNOWS.id, VIDS)] == friends


def test_the_data_of_a_standalone_server_is_left_alone(flags):
    with closing(LocalStorage(flags)) as storage:
        storage.space(PEOPLE)
    with pytest.raises(StartupError, match="standalone"):
        DataPaths(flags)


def test_a_snapshot_that_a_crash_cut_short_is_installed_again(start_hosts, monkeypatch):
    monkeypatch.setattr(part_module, "_CHUNK_BYTES", 2000)
    hosts = start_hosts(space(PERSON, KNOWS, BY_AGE, parts=1), raft_log_keep_entries=2)
    insert(hosts, 0)
    absent = next(host for host in hosts.all if host is not hosts.leader(1))
    absent.stop()
    for age in range(1, 40):
        insert(hosts, age)

    restore, sizes = Part.restore, []

    def restore_in_part(part, index, chunks):
        def some():
            for _ in range(2):
                sizes.append(len(chunk := next(chunks)))
                yield chunk
            raise KvError("cut short")

        restore(part, index, some())

    with monkeypatch.context() as patch:
        patch.setattr(Part, "restore", restore_in_part)
        absent.start()
        until(lambda: len(sizes) >= 2)
        until(lambda: 0 < len(flat(absent.store.scan_vertices(PERSON))) < len(VIDS))  # Each new attempt erases first.
        absent.store.tag_values(PERSON, "age", VIDS)
        assert absent.store.unfilled_parts == {1}
        absent.stop()
    assert max(sizes) < 3000
    absent.start()
    hosts.hand_over(1, absent)
    assert absent.store.tag_values(PERSON, "age", VIDS) == [39] * len(VIDS)
    assert not absent.store.unfilled_parts
    hosts.assert_consistent()


def test_a_part_moves_to_another_host_and_back_under_writes(start_hosts):
    hosts = start_hosts(space(PERSON, BY_AGE, parts=1), count=2, replica_factor=1, raft_log_keep_entries=2)
    ages = []

    def write():
        while len(ages) < 10 or moves:
            insert(hosts, len(ages))
            ages.append(len(ages))

    def move(old, new):
        hosts.placement[1] = Replicas((old.address,), new.address, old.address)
        hosts.publish()
        old.group(1).add_learner(new.address, soon())
        old.group(1).promote(new.address, soon())
        hosts.hand_over(1, new)
        new.group(1).remove(old.address, soon())
        hosts.placement[1] = Replicas((new.address,), has_moved=True)
        hosts.publish()
        assert DataDirectory(old.flags.data_path.split(",")[0]).space_ids() == []

    home = hosts.leader(1)
    away = next(host for host in hosts.all if host is not home)
    moves = [(away, home), (home, away)]
    writer = gevent.spawn(write)
    until(lambda: len(ages) > 5)
    while moves:
        move(*moves[-1])
        moves.pop()
    writer.get()
    assert home.store.tag_values(PERSON, "age", VIDS) == [ages[-1]] * len(VIDS)


def test_a_space_that_was_dropped_is_removed_even_by_a_host_that_was_down(hosts):
    insert(hosts, 1)
    hosts.all[1].stop()
    dropped = MetaState(last_id=999)
    hosts.all[0].parts.adopt(dropped)
    hosts.all[1].start(dropped)
    for host in hosts.all[:2]:
        assert not host.parts.groups()
        assert not any(DataDirectory(path).space_ids() for path in host.flags.data_path.split(","))


def test_a_host_tells_readers_that_a_part_was_erased(hosts):
    insert(hosts, 1)
    leaving = next(host for host in hosts.all if host is not hosts.leader(1))
    hosts.leader(1).group(1).remove(leaving.address, soon())
    assert leaving.parts.erasures(PEOPLE.id, [1]) == 0
    hosts.placement[1] = Replicas(tuple(host.address for host in hosts.all if host is not leaving))
    hosts.publish()
    until(lambda: leaving.parts.erasures(PEOPLE.id, [1]) > 0)
    assert leaving.parts.erasures(PEOPLE.id, [2]) == 0


def test_a_part_that_leaves_while_a_read_waits_for_another_is_refused(start_hosts, monkeypatch):
    hosts = start_hosts(space(PERSON, parts=2), count=2, replica_factor=2)
    home, away = hosts.all
    for part in (1, 2):
        hosts.hand_over(part, home)
    home.group(1).confirm_read(soon())
    with monkeypatch.context() as patch:
        patch.setattr(home.group(2).replica, "can_read", lambda since, now: False)
        reading = gevent.spawn(home.parts.readable, PEOPLE.id, 0, [1, 2], soon())
        gevent.sleep(0)
        hosts.hand_over(1, away)
        away.group(1).remove(home.address, soon())
        hosts.placement[1] = Replicas((away.address,), has_moved=True)
        hosts.publish()
    assert 1 in reading.get()[1]


def test_a_read_goes_on_elsewhere_when_the_last_part_leaves_its_host(start_hosts, monkeypatch):
    hosts = start_hosts(space(KNOWS, parts=1), count=2, replica_factor=2)
    edge, (home, away) = ("a", "b", KNOWS.id, 0), hosts.all
    hosts.writer.insert_edges(KNOWS, [edge], [[1]], False)
    hosts.hand_over(1, home)
    hosts.route.leaders[1] = home.address
    monkeypatch.setattr(router, "_SUSPICION_SECS", 60)  # Or a slow move would make it look elsewhere by itself.

    def move_meanwhile(pages):
        monkeypatch.undo()
        hosts.hand_over(1, away)
        away.group(1).remove(home.address, soon())
        hosts.placement[1] = Replicas((away.address,), has_moved=True)
        hosts.publish()
        return pages

    monkeypatch.setattr(host_module, "paced", move_meanwhile)
    assert hosts.writer.edges_of(["a"]) == [edge]
    assert not home.parts.groups()


def test_held_writes_wait(hosts):
    with hosts.all[0].parts.hold_writes(), hosts.all[1].parts.hold_writes(), hosts.all[2].parts.hold_writes():
        writer = gevent.spawn(insert, hosts, 1)
        writer.join(0.2)
        assert not any(flat(host.store.scan_vertices(PERSON)) for host in hosts.all)
    writer.get()


def test_hosts_start_from_their_checkpoints(hosts):
    insert(hosts, 1)
    with ExitStack() as holds:
        for host in hosts.all:
            holds.enter_context(host.parts.hold_writes())
        for host in hosts.all:
            host.parts.checkpoint("then")
    insert(hosts, 2)
    hosts.close()
    for host in hosts.all:
        host.flags.data_path = ",".join(f"{path}/checkpoints/then" for path in host.flags.data_path.split(","))
        host.start()
    until(lambda: all(host.store.tag_values(PERSON, "age", VIDS) == [1] * len(VIDS) for host in hosts.all))
    insert(hosts, 3)
    hosts.assert_consistent()
