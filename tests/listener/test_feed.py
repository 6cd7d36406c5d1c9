"""Feeds over a real standalone store, with a consumer that keeps a dict."""

from contextlib import closing
from types import SimpleNamespace
from unittest.mock import Mock

import gevent
import pytest

from nebula_py.listener import sources
from nebula_py.listener.batches import in_batches
from nebula_py.listener.feed import Feed
from nebula_py.listener.interface import Subscription
from nebula_py.meta.state import ListenerType
from nebula_py.runtime.errors import ExecutionError
from nebula_py.runtime.flags import Flags
from nebula_py.schema.catalog import Field, Schema, Space
from nebula_py.schema.types import BaseType, PropertyType
from nebula_py.storage.interface import TagRows
from nebula_py.storage.journal import Cleared, Delete, Put, SnapshotBegun
from nebula_py.storage.keys import JOURNAL, part_of
from nebula_py.storage.local import LocalStorage

INT = PropertyType(BaseType.INT64)
FIELD = Field("n", INT, 1)
TAG, OTHER, EDGE = (Schema(each, f"s{each}", each == 4, ((FIELD,),)) for each in (2, 3, 4))
SPACE = Space(1, "s", INT, 3, tags={"s2": TAG, "s3": OTHER}, edges={"s4": EDGE})


class Copy:
    def __init__(self):
        self.rows, self.snapshots, self.identity, self.is_down = {}, 0, "a", False

    def open(self):
        return self.identity

    def apply(self, codec, events):
        if self.is_down:
            raise ExecutionError("It is down.")
        for event in events:
            match event:
                case Put(owner, keys, rows):
                    self.rows.update(zip(keys, codec.rows[owner].values(FIELD, rows)))
                case Delete(_, keys):
                    self.rows = {key: row for key, row in self.rows.items() if key not in keys}
                case Cleared(parts) | SnapshotBegun(parts):
                    self.snapshots += isinstance(event, SnapshotBegun)
                    self.rows = {key: row for key, row in self.rows.items() if part_of(key) not in parts}

    def close(self):
        pass

    @property
    def values(self):
        return sorted(self.rows.values())


def follow(store, copy, parts=(1, 2, 3), owners=None, pause_secs=0):
    subscription = Subscription(ListenerType.SYNC, "copy", lambda: copy, owners, pause_secs=pause_secs)
    return closing(Feed(store, parts, subscription, await_rows=lambda parts: None))


def put(store, *vids, tag=TAG):
    store.insert_vertices(vids, [TagRows(tag, [list(vids)])], False)


def settle(feed):
    with gevent.Timeout(30):
        while feed.lag_entries:
            gevent.sleep(0.005)


def journal_keys(store):
    return [key for key, _ in store.data.kv.items(bytes([JOURNAL]))]


@pytest.fixture
def flags(tmp_path):
    return Flags(data_path=str(tmp_path))


@pytest.fixture
def store(flags):
    with closing(LocalStorage(flags)) as storage:
        yield storage.space(SPACE)


def test_a_consumer_gets_the_rows_and_then_each_change(store):
    put(store, 1, 2)
    assert journal_keys(store) == []
    with follow(store, copy := Copy()) as feed:
        settle(feed)
        assert copy.values == [1, 2]
        store.insert_edges(EDGE, [(1, 2, EDGE.id, 0)], [[12]], False)
        store.insert_vertices([2, 3], [TagRows(TAG, [[20, 30]])], True)
        store.delete_vertices([1], with_edges=False)
        settle(feed)
        assert copy.values == [2, 12, 30]
        store.clear()
        put(store, 7)
        settle(feed)
        assert (copy.values, copy.snapshots) == ([7], 1)
    store.journal.trim(1 << 20)
    assert len(journal_keys(store)) == 1  # The cursor.


def test_only_a_batch_that_comes_soon_after_another_waits_to_gather(store):
    with follow(store, copy := Copy(), pause_secs=1000) as feed:
        settle(feed)
        put(store, 1)
        settle(feed)
        put(store, 2)
        gevent.sleep(0.1)
        assert copy.values == [1]
        feed.catch_up(30)
        assert copy.values == [1, 2]


def test_it_gets_only_its_parts_and_owners(store):
    put(store, 0, 1, 2)
    with follow(store, copy := Copy(), (1,), frozenset({TAG.id})) as feed:
        settle(feed)
        put(store, 3, 4, 5)
        put(store, 6, tag=OTHER)
        settle(feed)
    assert copy.values == [0, 3]


def test_it_goes_on_from_its_cursor_after_a_restart(flags):
    copy = Copy()
    with closing(LocalStorage(flags)) as storage, follow(storage.space(SPACE), copy) as feed:
        settle(feed)
    for vid in (1, 2):
        with closing(LocalStorage(flags)) as storage:
            put(storage.space(SPACE), vid)
    with closing(LocalStorage(flags)) as storage, follow(storage.space(SPACE), copy) as feed:
        settle(feed)
    assert (copy.values, copy.snapshots) == ([1, 2], 1)


@pytest.mark.parametrize(("backlog_bytes", "identity", "snapshots"), [(999, "a", 1), (9, "a", 2), (999, "b", 2)])
def test_a_failing_consumer_catches_up(store, backlog_bytes, identity, snapshots):
    put(store, 1)
    with follow(store, copy := Copy()) as feed:
        settle(feed)
        copy.is_down = True
        put(store, 2)
        store.delete_tags([1], [TAG])
        feed.catch_up(30)
        assert (feed.fault, feed.lag_entries) == ("It is down.", 2)
        store.journal.trim(backlog_bytes)
        copy.is_down, copy.identity = False, identity
        settle(feed)
        assert (copy.values, copy.snapshots, feed.fault) == ([2], snapshots, "")


def test_no_snapshot_is_taken_of_a_replica_that_is_being_filled(store):
    put(store, 1)
    store.unfilled_parts.add(2)
    with follow(store, copy := Copy()) as feed:
        feed.catch_up(0.05)
        assert (copy.snapshots, feed.is_filled) == (0, False)
        store.unfilled_parts.clear()
        settle(feed)
        assert copy.values == [1]


def test_nor_of_one_that_lacks_what_the_voters_have(monkeypatch):
    monkeypatch.setattr(sources, "ask_each", lambda *_: {"a": {1: 7, 2: 9}, "b": {2: 3}})
    groups = {(SPACE.id, part): SimpleNamespace(applied_index=8) for part in (1, 2, 3)}
    source = sources.ListeningReplicas(Mock(), Mock(groups=lambda: groups))
    with pytest.raises(ExecutionError, match="No storage host of part 3"):
        source.await_rows(SPACE, (1, 3))
    waiting = gevent.spawn(source.await_rows, SPACE, (1, 2))
    gevent.sleep(0.01)
    assert not waiting.ready()
    groups[SPACE.id, 2].applied_index = 9
    waiting.get(timeout=30)


def test_large_rows_come_a_few_at_a_time_and_in_order():
    keys, rows = [b"a", b"b", b"c", b"d"], [b"1" * 5, b"2" * 5, b"3" * 99, b"4"]
    assert list(in_batches([Cleared((1,)), Put(2, keys, rows), Delete(2, keys), Put(3, keys[:2], rows[:2])], 8)) == [
        [Cleared((1,)), Put(2, keys[:2], rows[:2])],
        [Put(2, keys[2:3], rows[2:3])],
        [Put(2, keys[3:], rows[3:]), Delete(2, keys), Put(3, keys[:1], rows[:1])],
        [Put(3, keys[1:2], rows[1:2])],
    ]
