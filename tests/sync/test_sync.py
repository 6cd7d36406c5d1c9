"""Two clusters with certificates of their own, each of which can be the primary of the other."""

import itertools
import shutil
from contextlib import ExitStack

import pytest

from tests.support.certificates import Authority
from tests.support.cluster import eventually
from tests.support.sync import Site, add_drainers, add_listeners, await_sync, contents, listed, sign_in
from tests.support.web import Web

_numbers = itertools.count()

SCHEMA = "CREATE TAG t(n int, s string); CREATE EDGE e(n int); CREATE TAG INDEX by_n ON t(n)"


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    authorities = [Authority(tmp_path_factory.mktemp("authority")) for _ in range(2)]
    trusted = tmp_path_factory.mktemp("trusted") / "ca.pem"
    trusted.write_text("".join(each.path.read_text() for each in authorities))
    tls = {"enable_ssl": True, "require_client_cert": True, "ca_path": trusted}
    both = [
        Site(tmp_path_factory.mktemp("site"), listeners=1, drainers=1, **each.issue() | tls) for each in authorities
    ]
    with ExitStack() as stack:
        east, west = map(stack.enter_context, both)
        for here, there in (east, west), (west, east):
            with here.connect() as client:
                sign_in(client, there)
        yield east, west


@pytest.fixture
def new_space():
    """Gives a session that uses it."""

    def create(site, parts, options="vid_type=FIXED_STRING(12)"):
        client, name = stack.enter_context(site.connect()), f"s{next(_numbers)}"
        client.run(f"CREATE SPACE {name}(partition_num={parts}, {options}); USE {name}")
        stack.callback(client.run, f"DROP SPACE IF EXISTS {name}")
        client.space = name
        return client

    with ExitStack() as stack:
        yield create


def link(primary, writer, secondary, reader):
    add_drainers(reader, secondary)
    add_listeners(writer, primary, reader.space)


def fill(client, numbers):
    vertices = ", ".join(f'"v{n}":({n}, "text {n}")' for n in numbers)
    edges = ", ".join(f'"v{n}"->"v{numbers[n * 7 % len(numbers)]}"@{n % 2}:({n})' for n in numbers)
    client.run(f"INSERT VERTEX t(n, s) VALUES {vertices}; INSERT EDGE e(n) VALUES {edges}")


def assert_level(writer, reader):
    await_sync(writer, reader)
    assert contents(reader) == contents(writer)


def test_every_kind_of_change_arrives(sites, new_space):
    east, west = sites
    writer, reader = new_space(east, 4), new_space(west, 6)
    writer.run(SCHEMA)
    fill(writer, range(60))
    reader.run("CREATE TAG gone(); CREATE EDGE t(); CREATE EDGE e(n int)")
    strays = ", ".join(f'"v1"->"v7"@{rank}:(0)' for rank in range(5000))  # More than a page of keys.
    reader.run(f'INSERT VERTEX gone() VALUES "x":(); INSERT EDGE e(n) VALUES {strays}')
    link(east, writer, west, reader)
    assert_level(writer, reader)
    assert len(contents(reader)) == 180

    writer.run("""
        UPDATE VERTEX ON t "v1" SET n = n + 100; UPSERT EDGE ON e "v1"->"v3" SET n = 5;
        INSERT VERTEX IF NOT EXISTS t(n) VALUES "v2":(-1), "new":(-1); DELETE VERTEX "v4" WITH EDGE;
        DELETE TAG t FROM "v5"; DELETE EDGE e "v6"->"v42"; ALTER TAG t ADD (d double DEFAULT 1.5);
        INSERT VERTEX t(n, d) VALUES "later":(7, 2.5); CREATE EDGE INDEX by_e ON e(n); REBUILD EDGE INDEX by_e
    """)
    assert_level(writer, reader)
    assert sorted(reader.rows("LOOKUP ON t WHERE t.n IN [7, 101] YIELD t.d")) == [(1.5,), (1.5,), (2.5,)]
    assert len(reader.rows("LOOKUP ON e WHERE e.n == 5 YIELD e.n")) == 2

    writer.run('DROP TAG INDEX by_n; DROP TAG t; CREATE TAG t(n int, s string); INSERT VERTEX t(n) VALUES "v9":(9)')
    assert_level(writer, reader)
    assert reader.rows("MATCH (v:t) RETURN id(v)") == [("v9",)]
    assert reader.rows("SHOW TAG INDEXES") == []

    writer.run(f'CLEAR SPACE {writer.space}; INSERT VERTEX t(n) VALUES "after":(1)')
    assert_level(writer, reader)
    assert len(contents(reader)) == 1


def test_stop_and_restart_and_a_drainer_that_lost_its_disk(sites, new_space):
    east, west = sites
    writer, reader = new_space(east, 2), new_space(west, 3)
    link(east, writer, west, reader)
    writer.run(SCHEMA)
    fill(writer, range(10))
    assert_level(writer, reader)
    before = contents(reader)

    writer.run('STOP SYNC; CREATE TAG late(); DELETE VERTEX "v1" WITH EDGE')
    fill(writer, range(20, 30))
    assert all(status == "OFFLINE" and lag > 0 for _, status, lag, _ in writer.rows("SHOW SYNC STATUS"))
    assert (contents(reader), reader.rows("SHOW TAGS")) == (before, [("t",)])
    writer.run("RESTART SYNC")
    assert_level(writer, reader)

    # Rows that wait for their schema are in the drainer's log alone.
    (drainer,), (meta_listener,) = west.drainers, east.meta_listeners
    meta_listener.stop()
    writer.run('CREATE TAG later(); INSERT VERTEX later() VALUES "w":(); DELETE VERTEX "v2" WITH EDGE')
    eventually(lambda: any(row[2] for row in reader.rows("SHOW DRAINER SYNC STATUS")), "rows to wait")
    assert writer.rows("SHOW SYNC STATUS")[0] == (0, "OFFLINE", None, None)
    drainer.kill()
    shutil.rmtree(drainer.data_path)
    west.start()
    east.start()
    writer.run('INSERT VERTEX later() VALUES "x":()')
    assert_level(writer, reader)


def test_a_chain_and_a_switch_of_roles_in_opencypher(sites, new_space):
    east, west = sites
    first, second, third = (new_space(site, n, 'dialect="opencypher"') for n, site in enumerate((east, west, east), 1))
    link(east, first, west, second)
    link(west, second, east, third)
    first.run("UNWIND range(1, 5) AS n CREATE (:A {n: n})-[:R {at: date('2020-01-02')}]->(:B:C {list: [n]})")
    first.run("MATCH (a:A {n: 1}) DETACH DELETE a")
    assert_level(first, second)
    assert_level(second, third)
    assert len(contents(third)) == 9 + 2 * 4
    assert "is read-only" in second.error("CREATE (:A)")

    second.run("STOP SYNC; RESTART SYNC; REMOVE DRAINER; SET VARIABLES read_only=false; REMOVE LISTENER SYNC")
    first.run("CREATE (:Lost)-[:R]->(:A {n: -1}); REMOVE LISTENER SYNC")
    second.run("CREATE (:A {n: 6}), (:New)")
    assert second.value("MATCH (v) RETURN count(DISTINCT id(v))") == 11
    link(west, second, east, first)
    assert_level(second, first)
    assert first.rows("MATCH (a:A) RETURN a.n ORDER BY a.n") == [(n,) for n in range(2, 7)]


def test_the_end_of_a_chain_can_feed_its_former_head(sites, new_space):
    east, west = sites
    first, second, third = (new_space(site, 1) for site in (west, east, west))
    link(west, first, east, second)
    link(east, second, west, third)
    first.run(SCHEMA)
    fill(first, range(3))
    assert_level(first, second)
    assert_level(second, third)
    second.run("REMOVE DRAINER")
    first.run("REMOVE LISTENER SYNC")
    relay = new_space(east, 1)  # Each site ships only to the other.
    link(west, third, east, relay)
    link(east, relay, west, first)
    assert_level(third, relay)
    assert_level(relay, first)


def test_what_is_shown_and_what_is_refused(sites, new_space):
    east, west = sites
    writer, reader = new_space(east, 1), new_space(west, 1, "vid_type=INT64")
    (meta_listener,), (listener,), (drainer,) = east.meta_listeners, east.storage_listeners, west.drainers
    assert "ADD LISTENER SYNC" in writer.error("STOP SYNC")
    assert "ADD DRAINER" in reader.error("REMOVE DRAINER")
    assert "is not a drainer" in reader.error(f"ADD DRAINER {listed(west.storageds)}")
    assert reader.rows("SHOW DRAINERS") == []
    link(east, writer, west, reader)

    assert writer.rows("SHOW DRAINER CLIENTS") == [("DRAINER", "127.0.0.1", drainer.port)]
    assert [(*row[:4], row[4][:6]) for row in writer.rows("SHOW LISTENER SYNC")] == [
        (part, "SYNC", daemon.quoted, reader.space, "ONLINE") for part, daemon in enumerate((meta_listener, listener))
    ]
    assert writer.rows("SHOW HOSTS META LISTENER")[0][1:4] == (meta_listener.port, "ONLINE", "META_LISTENER")
    assert reader.rows("SHOW HOSTS DRAINER")[0][1:4] == (drainer.port, "ONLINE", "DRAINER")
    assert reader.rows("SHOW DRAINERS") == [(drainer.quoted, "ONLINE")]
    assert reader.error(f"ADD DRAINER {listed(west.drainers)}").startswith("Existed!")
    assert "follow those of its primary" in reader.error("SET VARIABLES read_only=false; CREATE TAG t()")

    eventually(lambda: "the same vid_type" in meta_listener.log, "the cause to be logged")
    assert writer.rows("SHOW SYNC STATUS")[0][:3] == (0, "OFFLINE", 1)
    assert writer.rows("SHOW LISTENER SYNC")[0][-1].startswith(
        f"ONLINE, 1 behind: `{reader.space}' (int64, ngql) cannot"
    )
    assert Web(meta_listener).metric("nebula_listener_lag_entries", space=writer.space) == 1
