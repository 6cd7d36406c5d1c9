"""The command with its flags, against a server."""

import datetime
import decimal
import gzip
import json
import math
import os
import random
import sqlite3
from contextlib import closing
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet
import pytest

from tests.importer.graph import Graph, rejects, saved
from tests.support.cluster import eventually

PEOPLE = {"p1": (34, "1990-02-01", "José"), "p2": (None, None, "Ann")}


@pytest.fixture
def people(graph):
    graph.client.run("CREATE TAG person(name string NOT NULL, age int8, born date); CREATE EDGE knows(weight double)")
    return graph


def test_vertices_and_edges_with_their_indexes(people, method):
    people.client.run("CREATE TAG INDEX by_age ON person(age)")
    saved("people.csv", "Born,ID,Name,Age,Shoe\n1990-02-01,p1,José,34,9\n,p2,Ann,,7\n")
    printed = people.load("people.csv", "--tag", "person", *method)
    assert "not imported: Shoe" in printed and "Vertices of person inserted: 2" in printed
    people.load(saved("knows.csv", "from,to,rank,weight\np1,p2,-3,0.5\np1,p2,0,1e-7\n"), "--edge", "knows", *method)
    assert people.vertices("person") == PEOPLE
    assert people.edges("knows", "p1") == {("p1", "p2", -3): (0.5,), ("p1", "p2", 0): (1e-7,)}
    assert people.client.rows("LOOKUP ON person WHERE person.age == 34 YIELD id(vertex)") == [("p1",)]
    assert sorted(path.name for path in Path().iterdir()) == ["knows.csv", "people.csv"]


def test_every_type(graph, method):
    cells = {
        "bool": ("TRUE", True),
        "int64": ("-9223372036854775808", -(2**63)),
        "float": ("0.5", 0.5),
        "double": ("-inf", -math.inf),
        "fixed_string(4)": ("abé", "abé"),
        "date": ("-0044-03-15", "-044-03-15"),
        "time": ("18:38:23.284", "18:38:23.284000"),
        "datetime": ("2020-01-11 19:28:23+01:00", "2020-01-11T18:28:23.000000"),
        "timestamp": ("2020-01-11T19:28:23", 1578770903),
        "duration": ("P1MT2S", "P1MT2.000000000S"),
        "geography(point)": ("POINT(1e-9 1.5)", "POINT(1e-09 1.5)"),
        "list<string>": ('"[""a"", ""b""]"', ["a", "b"]),
        "list<int>": ("[]", []),
    }
    names = [f"p{number:02}" for number in range(len(cells))]
    graph.client.run(f"CREATE TAG t({', '.join(map(' '.join, zip(names, cells)))}, z int DEFAULT 7)")
    texts, values = zip(*cells.values())
    saved("all.csv", f"id,{','.join(names)}\nfull,{','.join(texts)}\nempty{',' * len(cells)}\n")
    assert "no column for: z" in graph.load("all.csv", "--tag", "t", *method)
    assert graph.vertices("t") == {"full": (*values, 7), "empty": (*[None] * len(cells), 7)}


def test_bad_rows_are_set_aside_and_the_rest_load(people, method):
    lines = [
        "id,name,age,born",
        "p1,José,34,1990-02-01",
        "p3,Al,300,",
        ",Bo,1,",
        "p4,Cy",
        f"{'p' * 17},Di,,",
        "p2,Ann,,",
    ]
    printed = people.load(saved("people.csv", "\n".join(lines)), "--tag", "person", *method, status=3)
    assert "line 3: age: '300' is out of range for int8" in printed and "Rejected: 4. See people.csv.rejects" in printed
    assert people.vertices("person") == PEOPLE
    causes = {3: "out of range", 4: "the id is empty", 5: "this row has 2", 6: "too many for fixed_string(16)"}
    assert [each["line"] for each in rejects("people.csv")] == list(causes)
    for each in rejects("people.csv"):
        assert causes[each["line"]] in each["cause"] and each["row"] == lines[each["line"] - 1]

    people.load(saved("people.csv", "\n".join(lines[:2])), "--tag", "person", *method)
    assert not Path("people.csv.rejects").exists()


def test_the_last_row_of_a_key_wins(people, method):
    rows = "".join(f"a,v{number % 7},{number}\n" for number in range(3500))
    people.load(saved("knows.csv", rows), "--edge", "knows", "--no-header", *method)
    assert people.edges("knows", "a") == {("a", f"v{number % 7}", 0): (number,) for number in range(3493, 3500)}


def test_staged_rows_wait_for_the_job(people):
    assert "staged" in people.load(saved("knows.csv", "src,dst,weight\na,b,1\n"), "--edge", "knows", "--stage")
    assert people.edges("knows", "a") == {}
    people.client.run("SUBMIT JOB INGEST")
    assert eventually(lambda: people.edges("knows", "a")) == {("a", "b", 0): (1,)}


def test_update_and_delete(people):
    people.load(saved("people.csv", "id,name,age\np1,Al,1\np2,Bo,2\np3,Cy,3\n"), "--tag", "person")
    people.load(saved("ages.csv", "id,age\np1,10\np9,90\np2,20\n"), "--tag", "person", "--mode", "update", status=3)
    assert [(each["line"], each["cause"]) for each in rejects("ages.csv")] == [
        (3, "Storage Error: Vertex or edge not found.")
    ]
    people.load(saved("gone.csv", "id\np3\n"), "--tag", "person", "--mode", "delete")
    assert people.vertices("person") == {"p1": (10, None, "Al"), "p2": (20, None, "Bo")}


def test_an_ambiguous_cell_stops_the_import(people):
    saved("knows.csv", "src;dst;weight\na;b;1.500\na;c;2,5\n")
    printed = people.load("knows.csv", "--edge", "knows", status=1)
    assert "line 3: weight: '2,5'" in printed and "--decimal comma" in printed and "--resume" not in printed
    assert people.edges("knows", "a") == {}
    people.load("knows.csv", "--edge", "knows", "--decimal", "comma")
    assert people.edges("knows", "a") == {("a", "b", 0): (1500,), ("a", "c", 0): (2.5,)}


def test_among_semicolons_a_point_may_stand_between_thousands(people):
    printed = people.load(saved("knows.csv", "src;dst;weight\na;b;7\na;c;1.500\n"), "--edge", "knows", status=1)
    assert "line 3: weight: '1.500'" in printed and "--decimal" in printed
    people.load(saved("knows.csv", "src;dst;weight\na;b;0.25\na;c;1.500\n"), "--edge", "knows")
    assert people.edges("knows", "a") == {("a", "b", 0): (0.25,), ("a", "c", 0): (1.5,)}


def test_a_comment_that_becomes_an_edge_is_pointed_out(people):
    options = saved("knows.txt", "# From\tTo\na\tb\n"), "--edge", "knows", "--no-header"
    assert "comment" not in people.load(*options, "--comment", "#")
    assert "line 1: '# From' is loaded as an id. If the line is a comment, give --comment '#'" in people.load(*options)


def test_ids_that_would_name_another_vertex(people):
    lines = [f'{{"src": "a", "dst": {each}}}' for each in ("1.0", "NaN", "9007199254740993.0", '"NA"', '"b\\u00a0c"')]
    saved("knows-1.jsonl", "\n".join(lines))
    printed = people.load("knows-*", "--edge", "knows", "--null", "NA", status=3)
    assert "line 5: the id 'b\\xa0c' has a no-break space" in printed
    assert people.edges("knows", "a").keys() == {("a", "1", 0), ("a", "b\xa0c", 0)}
    assert [each["line"] for each in rejects("knows-1.jsonl")] == [2, 3, 4]


def test_a_bare_edge_list_leaves_the_properties_to_their_defaults(people):
    people.load(saved("knows.txt", "a\tb\n"), "--edge", "knows", "--no-header")
    assert people.edges("knows", "a") == {("a", "b", 0): (None,)}


def test_a_strict_server_in_another_zone_takes_any_text_as_text(start_server):
    draw = random.Random(0)
    pieces = [*"\"'\\`$;#()\n\r\t\0\x7f\u2028é😀 ", "\\u0041", "\\101", "/*", "*/", '"); DROP TAG t; //', "hash("]
    texts = {"".join(draw.choices(pieces, k=draw.randrange(1, 6))) for _ in range(300)}
    wanted = {text.replace("\0", "0"): ("2024-07-01T10:00:00.000000", text) for text in texts}
    lines = [json.dumps({"id": vid, "text": text, "at": "2024-07-01 12:00"}) for vid, (_, text) in wanted.items()]
    server = start_server(strict_ngql=True, timezone_name="Europe/Berlin", max_allowed_query_size=4000)
    with server.connect() as client:
        client.run("CREATE SPACE s(vid_type=FIXED_STRING(128), partition_num=1); USE s")
        graph = Graph(client, "s", server.port)
        for method in ("auto", "statements"):
            client.run(f"CREATE TAG `{method} tag`(text string, at datetime)")
            graph.load(saved("texts.jsonl", "\n".join(lines)), "--tag", f"{method} tag", "--method", method)
            assert graph.vertices(f"{method} tag") == wanted


def test_json_lines(people, small_chunks):
    lines = ['{"id": "p2", "name": "Ann"}'] * 30 + [
        '{"id": "p3", "name": null}',
        "{oops",
        "",
        '{"name": "Jos\\u00e9", "id": "p1", "age": 34.0, "born": "1990-02-01", "other": NaN}',
    ]
    people.load(saved("people.jsonl.gz", gzip.compress("\n".join(lines).encode())), "--tag", "person", status=3)
    assert people.vertices("person") == PEOPLE
    assert [(each["line"], each["cause"][:17]) for each in rejects("people.jsonl.gz")] == [
        (31, "name has no value"),
        (32, "it is not JSON: E"),
    ]


def test_a_json_number_past_a_double_is_not_infinity(graph):
    graph.client.run("CREATE TAG t(a double)")
    graph.load(saved("t.jsonl", '{"id": 1, "a": 1e400}\n{"id": 2, "a": Infinity}\n'), "--tag", "t", status=3)
    assert graph.vertices("t") == {"2": (math.inf,)}
    assert [each["cause"] for each in rejects("t.jsonl")] == ["a: '1e400' is out of range"]


@pytest.mark.parametrize("zipped", [False, True])
def test_parquet(graph, zipped):
    graph.client.run("CREATE TAG t(a int8, b double, c datetime, d date, e string, f list<int>, g time)")
    columns = {
        "id": [1, 2, 3],
        "a": pa.array([1, None, 200], pa.uint8()),
        "b": [decimal.Decimal("1.234"), None, None],
        "c": pa.array([1_500_001_999, None, None], pa.timestamp("ns", "Asia/Tokyo")),
        "d": [datetime.date(2024, 2, 29), None, None],
        "e": pa.array([" x ", "", None]).dictionary_encode(),
        "f": [[1, 2], None, None],
        "g": [datetime.time(1, 2, 3), None, None],
    }
    pyarrow.parquet.write_table(pa.table(columns), "data", row_group_size=2)
    if zipped:
        saved("data", gzip.compress(Path("data").read_bytes()))
    graph.load("data", "--tag", "t", status=3)
    assert graph.vertices("t") == {
        "1": (1, 1.234, "1970-01-01T00:00:01.500001", "2024-02-29", " x ", [1, 2], "01:02:03.000000"),
        "2": (None, None, None, None, "", None, None),
    }
    assert [(each["line"], json.loads(each["row"])["a"]) for each in rejects("data")] == [(3, 200)]


def test_parquet_with_nanoseconds_within_other_types(graph):
    graph.client.run("CREATE TAG t(a int8, b string, c string, d string, e string)")
    moment = pa.timestamp("ns")
    columns = {
        "id": [1, 2],
        "a": [1, 200],
        "b": pa.array([{"at": 1}] * 2, pa.struct([("at", moment)])),
        "c": pa.array([[1]] * 2, pa.list_(moment)),
        "d": pa.array([[("at", 1)]] * 2, pa.map_(pa.string(), moment)),
        "e": pa.array([1_000_000_001] * 2, pa.duration("ns")),
    }
    pyarrow.parquet.write_table(pa.table(columns), "data")
    graph.load("data", "--tag", "t", status=3)
    at = '"1970-01-01 00:00:00.000000001"'
    assert graph.vertices("t") == {"1": (1, f'{{"at": {at}}}', f"[{at}]", f'[["at", {at}]]', "0:00:01")}
    assert [each["line"] for each in rejects("data")] == [2]


def test_a_sql_query(people):
    with closing(sqlite3.connect("people.db")) as database, database:
        database.execute("CREATE TABLE people(key, name, age, born)")
        rows = [("p1", "José", 34, "1990-02-01"), ("p2", "Ann", None, None), ("p3", "Al", "old", None)]
        database.executemany("INSERT INTO people VALUES (?, ?, ?, ?)", rows)
    query = "SELECT * FROM people WHERE name NOT LIKE '%:x%'"
    people.load("--sql", "sqlite:///people.db", query, "--tag", "person", "--id", "key", status=3)
    assert people.vertices("person") == PEOPLE
    assert [each["line"] for each in rejects("query")] == [3]
    assert "no such table" in people.load(
        "--sql", "sqlite:///people.db", "SELECT * FROM x", "--tag", "person", status=1
    )


@pytest.mark.parametrize(
    ("url", "query", "message"),
    [
        ("sqlite:///a.db", "DROP TABLE t", "readonly"),
        ("sqlite:///b.db", "SELECT * FROM t", "There is no database b.db."),
        ("postgresql://al:secret/db", "SELECT 1", "The URL is not like"),
        ("a.db", "SELECT 1", "The URL is not like"),
    ],
)
def test_a_slip_in_a_sql_source_is_named_and_changes_nothing(people, url, query, message):
    with closing(sqlite3.connect("a.db")) as database:
        database.execute("CREATE TABLE t(id)")
        printed = people.load("--sql", url, query, "--tag", "person", status=1)
        assert message in printed and "secret" not in printed
        assert database.execute("SELECT * FROM t").fetchall() == [] and os.listdir() == ["a.db"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("key,name\na,b\n", "", "no column `id`. Name the one to use with --id. Its columns are: key, name."),
        ("p1,Al\np2,Bo\n", "--id 0 --prop name=1", "--no-header"),
        ("p1,Al\n", "--no-header", "--prop NAME=COLUMN"),
        ("id,age\na,1\n", "", "`person.name` is NOT NULL"),
        ("id,Name,NAME\na,b,c\n", "", "both match `name`"),
        ("id,name\na,b\n", "--prop nome=name", "has no property `nome`"),
        ("id,name\na,b\n", "--hash", "A hash is an integer"),
        ("id,name\na,b\n", "--tag robot", "no tag `robot`. It has: person."),
        ("id,name\na,b\n", "--rejects input", "would be overwritten"),
        ("id,name\na,b\n", "--rejects missing/bad", "Cannot write"),
        ("id,name\na,b\n", "--resume", "to resume from"),
        ("id,name\na,b\n", "--mode delete --stage", "only inserts"),
        ("id,name\na,b\n", "--encoding utf-16", "input is not in utf-16"),
        ("", "", "input is empty"),
        ("BZh91AY&SY", "", "bzip2"),
        ("PK\x03\x04", "", "workbook"),
        ("PAR1\x15...", "", "cannot be read as Parquet"),
    ],
)
def test_a_fault_in_the_set_up_is_named_and_nothing_is_written(people, content, options, message):
    assert message in people.load(saved("input", content), "--tag", "person", *options.split(), status=1)
    assert people.vertices("person") == {} and [path.name for path in Path().iterdir()] == ["input"]


@pytest.mark.parametrize("make", [os.mkfifo, lambda name: os.symlink("elsewhere", name)], ids=["pipe", "link"])
def test_only_a_plain_file_is_replaced_by_the_rejected_rows(people, make):
    make("special")
    printed = people.load(saved("input", "id,name\na,b\n"), "--tag", "person", "--rejects", "special", status=1)
    assert "special cannot be the file of rejected rows" in printed and os.path.lexists("special")


def test_options_that_do_not_go_together(tool):
    assert "--id does not go with --edge" in tool("file", "--space", "s", "--edge", "e", "--id", "0")[1]
    assert "--null does not go with --config" in tool("--config", "file", "--null", "-")[1]


def test_a_login_needs_the_right_to_write(people, tool, method):
    people.client.run(
        f"CREATE USER IF NOT EXISTS onlooker WITH PASSWORD 'x'; GRANT GUEST ON {people.space} TO onlooker"
    )
    options = saved("people.csv", "id,name\na,b\n"), "--tag", "person", "--user", "onlooker", *method
    try:
        assert "PermissionError" in people.load(*options, "--password", "x", status=1)
        assert "Cannot log in" in people.load(*options, "--password", "y", status=2)
    finally:
        people.client.run("DROP USER onlooker")
    assert people.vertices("person") == {}
