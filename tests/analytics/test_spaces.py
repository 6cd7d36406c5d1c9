"""Reading a space and writing results back, on a standalone server and through a cluster."""

import datetime
import itertools
import math
import pickle
import random
import time
from concurrent.futures import ThreadPoolExecutor

import pyarrow as pa
import pytest

from nebula_py.analytics import ConnectionFailedError, NebulaError
from nebula_py.analytics.reader import Reader
from nebula_py.analytics.selections import Edges, Vertices
from nebula_py.analytics.source import Source, Tls
from nebula_py.analytics.writing import write
from tests.analytics.tool import by_vid, open_space, rows
from tests.support.certificates import Authority

_numbers = itertools.count()


@pytest.fixture(params=["server", "cluster"])
def graphd(request):
    running = request.getfixturevalue(request.param)
    return running if request.param == "server" else running.graphds[0]


@pytest.fixture
def new_space(graphd):
    """Gives root's client in a new space, and the API's login to it."""
    name, opened = f"analytics_{next(_numbers)}", []

    def create(script, options="vid_type=FIXED_STRING(16)"):
        client.run(f"CREATE SPACE {name}({options}); USE {name}")
        client.run(script)
        opened.append(open_space(graphd, name))
        return client, opened[-1]

    create.name = name
    with graphd.connect() as client:
        yield create
        for space in opened:
            space.close()
        client.run(f"DROP SPACE IF EXISTS {name}")


def test_every_type_arrives_as_its_arrow_type(new_space):
    cells = {
        "bool": ("true", True),
        "int8": ("-8", -8),
        "int32": ("-70000", -70000),
        "int64": (str(2**63 - 1), 2**63 - 1),
        "float": ("1.5", 1.5),
        "double": ("0.1", 0.1),
        "timestamp": ("1700000000", 1700000000),
        "string": ('"né"', "né"),
        "fixed_string(4)": ('"ab"', "ab"),
        "date": ('date("1969-12-31")', datetime.date(1969, 12, 31)),
        "time": ('time("01:02:03.000004")', datetime.time(1, 2, 3, 4)),
        "datetime": ('datetime("2024-02-29T01:02:03")', datetime.datetime(2024, 2, 29, 1, 2, 3, tzinfo=datetime.UTC)),
        "duration": ("duration({months: 1})", "P1MT0.000000000S"),
        "geography": ("ST_Point(3, 8)", "POINT(3 8)"),
        "list<int>": ("[1, 2]", [1, 2]),
        "set<string>": ('{"x"}', ["x"]),
    }
    _, space = new_space(
        f"CREATE TAG t({', '.join(f'p{place} {kind}' for place, kind in enumerate(cells))}); CREATE TAG empty(n int);"
        f'INSERT VERTEX t VALUES "a":({", ".join(text for text, _ in cells.values())}); INSERT VERTEX t() VALUES "b":()'
    )
    table = space.vertices("t").sort_by("_vid")
    assert rows(table) == [("a", *(value for _, value in cells.values())), ("b", *[None] * len(cells))]
    assert space.vertices("t", ["p7", "p1"]).column_names == ["_vid", "p7", "p1"]
    assert space.vertices("empty") == pa.schema([("_vid", pa.string(), False), ("n", pa.int64())]).empty_table()


@pytest.mark.parametrize(
    ("vid_type", "vids"),
    [("INT64", [-(2**63), -1, 0, 256, 2**63 - 1]), ("FIXED_STRING(9)", ["", "a", "a\0b", "ninebytes", "日本語"])],
)
def test_odd_vids_and_ranks_come_back_as_they_were(new_space, vid_type, vids):
    def literal(vid):
        return '"' + vid.replace("\0", "\\u0000") + '"' if isinstance(vid, str) else str(vid)

    edges = [(a, b, rank) for a, b in itertools.product(vids, vids[1:]) for rank in (-(2**63), 0, 7)]
    values = ", ".join(f"{literal(a)}->{literal(b)}@{rank}:()" for a, b, rank in edges)
    script = f"CREATE EDGE e(); CREATE TAG t(n int); INSERT EDGE e() VALUES {values}"
    _, space = new_space(script, f"vid_type={vid_type}")
    assert sorted(rows(space.edges("e"))) == sorted(edges)
    degrees = space.run("degree", "e", direction="in")
    assert rows(degrees) == [(vids[0], 0), *((vid, 15) for vid in vids[1:])]
    space.write(degrees, "t", "n")
    assert sorted(rows(space.vertices("t"))) == rows(degrees)


def test_rows_of_older_versions_and_expired_rows(new_space):
    now = int(time.time())
    client, space = new_space(
        'CREATE EDGE e(gone string, w int8, at int) TTL_DURATION=1000, TTL_COL="at"; CREATE EDGE f(w float);'
        f'INSERT EDGE e VALUES "a"->"b":("x", 1, {now}), "a"->"old":("x", 2, {now - 2000}), "b"->"c":("", 3, NULL);'
        "ALTER EDGE e DROP (gone); ALTER EDGE e CHANGE (w int64); ALTER EDGE e ADD (n int DEFAULT 9, m double);"
        f'INSERT EDGE e VALUES "c"->"d":(4000, {now - 500}, 5, 0.5); INSERT EDGE f VALUES "a"->"b":(0.5), "d"->"a":(2)'
    )
    expected = [("a", "b", 0, 1, 9, None), ("b", "c", 0, 3, 9, None), ("c", "d", 0, 4000, 5, 0.5)]
    assert sorted(rows(space.edges("e", ["w", "n", "m"]))) == expected
    assert space.graph("e").vids.to_pylist() == ["a", "b", "c", "d"]
    matrix = space.graph("*", weight="w").matrix
    assert matrix.toarray().tolist() == [[0, 1.5, 0, 0], [0, 0, 3, 0], [0, 0, 0, 4000], [2, 0, 0, 0]]
    client.run("ALTER EDGE e TTL_DURATION=100; ALTER EDGE e TTL_DURATION=100000")
    assert sorted(rows(space.edges("e", ["w", "n", "m"]))) == expected[:2]


def test_a_part_of_many_pages_comes_whole_and_can_be_stopped(graphd, new_space):
    client, space = new_space("CREATE EDGE e(text string, n int)", "vid_type=INT64, partition_num=2")
    edges = [(2 * (number // 50), number, 0, f"{number:20000}", number) for number in range(500)]
    for start in range(0, len(edges), 100):
        values = ", ".join(f'{a}->{b}:("{text}", {n})' for a, b, _, text, n in edges[start : start + 100])
        client.run(f"INSERT EDGE e VALUES {values}")
    assert sorted(rows(space.edges("e"))) == edges
    source = pickle.loads(pickle.dumps(Source(f"127.0.0.1:{graphd.port}", "root", "nebula", new_space.name)))
    with Reader(source) as reader:
        assert list(reader.batches(Edges("e"), 2)) == []
        with pytest.raises(NebulaError, match="a part from 1 to 2"):
            next(reader.batches(Edges("e"), 3))
        batches = reader.batches(Edges("e"), 1)
        assert next(batches).nbytes < 5 << 20
        client.run(f"DROP SPACE {new_space.name}; CREATE SPACE {new_space.name}(vid_type=INT64)")
        with pytest.raises(NebulaError, match="SpaceNotFound"):
            list(batches)  # The second page may have been read ahead, and the third was not.


def test_a_value_that_does_not_fit_is_found_before_any_is_written(new_space):
    _, space = new_space("CREATE TAG t(hops int8, far float)", "vid_type=INT64, partition_num=1")
    for name, last, wanted in ("hops", 2**63 - 1, "int64"), ("far", float("inf"), "double"):
        with pytest.raises(NebulaError, match=f"cannot hold the value {last}. Write to a property of type {wanted}"):
            space.write(pa.table({"vid": range(9000), "value": [1] * 8999 + [last]}), "t", name)
    assert len(space.vertices("t")) == 0


def test_a_write_keeps_other_properties_fills_in_defaults_and_serves_indexes(new_space):
    client, space = new_space(
        'CREATE TAG t(name string DEFAULT "new", odd double, part string); CREATE TAG INDEX by_part ON t(part(8));'
        'CREATE EDGE e(); INSERT EDGE e() VALUES "a"->"b":(), "c"->"d":();'
        'INSERT VERTEX t(name, odd) VALUES "a":("Ann", 0.0 / 0.0), "lone":("Lone", 2)'
    )
    space.write(space.run("wcc", "e"), "t", "part")
    found = {vid: rest for vid, *rest in rows(space.vertices("t"))}
    assert math.isnan(found["a"].pop(1))
    assert found == {
        "a": ["Ann", "a"],
        "b": ["new", None, "a"],
        "c": ["new", None, "c"],
        "d": ["new", None, "c"],
        "lone": ["Lone", 2, None],
    }
    assert sorted(client.rows('LOOKUP ON t WHERE t.part == "c" YIELD id(vertex)')) == [("c",), ("d",)]
    assert by_vid(space.run("wcc", "e", tags="t"))["lone"] == "lone"
    space.write(space.run("sssp", "e", source="a"), "t", "odd")
    assert client.rows('FETCH PROP ON t "c" YIELD t.odd, t.part') == [(math.inf, "c")]


@pytest.mark.parametrize("value", [True, 1, 0.1, "text", [1], [0.1], ["text"]])
def test_the_statement_that_a_refusal_advises_makes_the_write_work(server, client, space, value):
    table = pa.table({"vid": ["a", "b"], "value": [value, None]})
    with open_space(server, space) as opened:
        for name in "first", "second one":
            with pytest.raises(NebulaError) as refusal:
                opened.write(table, "order", name)
            client.run(str(refusal.value).partition("Run: ")[2])
            opened.write(table, "order", name)
        assert sorted(rows(opened.vertices("order"))) == [("a", value, value), ("b", None, None)]


def test_a_write_loses_no_concurrent_update(graphd, new_space):
    values = ", ".join(f"{vid}:(0)" for vid in range(20))
    client, space = new_space(f"CREATE TAG t(n int, score int); INSERT VERTEX t(n) VALUES {values}", "vid_type=INT64")

    def count_up():
        for vid in random.Random(1).choices(range(20), k=100):
            client.run(f"UPDATE VERTEX ON t {vid} SET n = n + 1")

    with ThreadPoolExecutor() as pool:
        counting = pool.submit(count_up)
        for score in itertools.count():
            space.write(pa.table({"vid": range(20), "value": [score] * 20}), "t", "score")
            if counting.done():
                break
        counting.result()
    table = space.vertices("t")
    assert (sum(table["n"].to_pylist()), set(table["score"].to_pylist())) == (100, {score})


def test_faults_name_their_cause(new_space):
    _, space = new_space(
        "CREATE TAG t(n int, short fixed_string(1)); CREATE TAG strict(must int NOT NULL, n int);"
        'CREATE EDGE e(w double, s string); INSERT EDGE e VALUES "aa"->"b":(1, ""), "b"->"c":(NULL, "")'
    )
    ranks, degrees, labels = (space.run(name, "e") for name in ("pagerank", "degree", "wcc"))
    dates = pa.table({"vid": ["b"], "value": [datetime.date.min]})
    for message, attempt in {
        "has no edge type `f'. It has e.": lambda: space.graph(["e", "f"]),
        "has no tag `u'. It has t, strict.": lambda: space.graph("e", tags="u"),
        "at least one edge type": lambda: space.graph([]),
        "`e' has no property `x'. It has w, s.": lambda: space.graph("e", weight="x"),
        "A weight must be a number, and `e.s' is a string": lambda: space.graph("e", weight="s"),
        "The `e' edge 'b'->'c' has no finite number in `w'": lambda: space.graph("e", weight="w"),
        "wcc uses no weights": lambda: space.run("wcc", "e", weight="w"),
        "hanp has no engine `spark'": lambda: space.run("hanp", "e", engine="spark"),
        "Run: CREATE TAG `u`(`rank` double)": lambda: space.write(ranks, "u", "rank"),
        "Run: ALTER TAG `t` ADD (`part` string)": lambda: space.write(labels, "t", "part"),
        "`t.n' is of type int64, and the result of type double": lambda: space.write(ranks, "t", "n"),
        "Values of type date32[day] cannot": lambda: space.write(dates, "t", "n"),
        "vid must be of type string": lambda: space.write(pa.table({"vid": [1], "value": [1]}), "t", "n"),
        "type string, with no NULL": lambda: space.write(pa.table({"vid": dates["value"], "value": [1]}), "t", "n"),
        "a value has 2 bytes": lambda: space.write(labels, "t", "short"),
        "`must' is NOT NULL and has no default": lambda: space.write(degrees, "strict", "n"),
    }.items():
        with pytest.raises(NebulaError) as refusal:
            attempt()
        assert message in str(refusal.value)
    assert len(space.vertices("t")) == len(space.vertices("strict")) == 0


def test_it_runs_under_the_role_of_its_user(graphd, new_space):
    client, _ = new_space('CREATE TAG t(n int); CREATE EDGE e(); INSERT EDGE e() VALUES "a"->"b":()')
    user = name = new_space.name
    client.run(f'CREATE USER {user} WITH PASSWORD "secret"')
    with pytest.raises(ConnectionFailedError, match="Cannot log in"):
        open_space(graphd, name, user, "wrong")
    with pytest.raises(NebulaError, match="No permission to read"):
        open_space(graphd, name, user, "secret")
    client.run(f"GRANT ROLE GUEST ON {name} TO {user}")
    with Reader(Source(f"127.0.0.1:{graphd.port}", user, "secret", name)) as reader:
        degrees = pa.table({"vid": ["a"], "value": [1]})
        assert rows(reader.table(Edges("e"))) == [("a", "b", 0)]
        with pytest.raises(NebulaError, match="No permission to write data"):
            write(reader, degrees, "t", "n")
        client.run(f"GRANT ROLE USER ON {name} TO {user}")
        write(reader, degrees, "t", "n")
        assert rows(reader.table(Vertices("t"))) == [("a", 1)]
        client.run("SET VARIABLES read_only=true")
        with pytest.raises(NebulaError, match="read-only"):
            write(reader, degrees, "t", "n")
        client.run(f"SET VARIABLES read_only=false; REVOKE ROLE USER ON {name} FROM {user}")
        with pytest.raises(NebulaError, match="No permission to read"):
            reader.table(Edges("e"))
    client.run(f"DROP USER {user}")


def test_an_opencypher_space(new_space):
    client, space = new_space(
        "CREATE (a:P {name: 'a', n: 1})-[:R {w: 2}]->(b:P:Q {name: 'b', n: 1.5, day: date('2024-02-29')}),"
        "(b)-[:R {w: 0.5}]->({name: 'c'}), (a)-[:S {w: 'heavy'}]->(b), ({name: 'lone'})",
        'dialect="opencypher"',
    )
    table = space.vertices("P", ["name", "n", "day"]).sort_by("name")
    assert [row[1:] for row in rows(table)] == [("a", 1, None), ("b", 1.5, "2024-02-29")]
    start = table["_vid"][0].as_py()
    space.write(space.run("sssp", "R", weight="w", tags="*", source=start), "Seen", "far")
    expected = [("a", 0), ("b", 2), ("c", 2.5), ("lone", math.inf)]
    assert client.rows("MATCH (n:Seen) RETURN n.name, n.far ORDER BY n.name") == expected
    assert client.value("MATCH (n:Q) RETURN n.far") == 2
    assert space.graph("*").matrix.sum() == 3
    with pytest.raises(NebulaError, match=r"The `S' edge .* has no finite number in `w'"):
        space.graph("*", weight="w")


def test_over_tls_a_read_outlives_a_leader_but_not_a_part(start_cluster, tmp_path):
    files = Authority(tmp_path).issue()
    cluster = start_cluster(metad=1, storaged=3, graphd=1, enable_ssl=True, **files)
    with cluster.connect() as client:
        client.run("CREATE SPACE s(vid_type=INT64, partition_num=1, replica_factor=3); USE s; CREATE EDGE e(t string)")
        for start in range(0, 300, 100):
            values = ", ".join(f'1->{number}:("{number:20000}")' for number in range(start, start + 100))
            client.run(f"INSERT EDGE e VALUES {values}")
        leader = cluster.at(client.rows("SHOW PARTS")[0][1])
    tls = Tls(authority=str(files["ca_path"]))
    with Reader(Source(cluster.graphds[0].address, "root", "nebula", "s", tls)) as reader:
        batches = reader.batches(Edges("e"), 1)
        first = next(batches)
        leader.kill()
        assert sorted(pa.Table.from_batches([first, *batches])["_dst"].to_pylist()) == list(range(300))
        assert len(first) < 300
        for storaged in cluster.storageds:
            storaged.kill()
        with pytest.raises(NebulaError, match="Part 1 is unavailable"):
            reader.table(Edges("e"))
