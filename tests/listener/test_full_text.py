"""What users see of full text. Each test runs on the embedded index and, with --tools, on a real search server."""

import itertools
import random
import time
from contextlib import suppress

import pytest

from nebula_py.listener.text.requests import TextSearchError
from nebula_py.runtime.errors import NebulaError
from tests.support.embedded import open_embedded
from tests.support.listeners import catch_up

_numbers = itertools.count()

BOOKS = {
    1: ("The Quick Brown Fox", "jumps over the lazy dog"),
    2: ("quick-silver foxes", None),
    3: ("Lazy Sunday", "a brown study: don't disturb"),
    4: ("图数据库 v3.8", "高性能"),
    5: ('say "hello" {"match_all":{}}', "C:/temp a*b"),
}


@pytest.fixture(scope="module", params=["embedded", "search_server"])
def server(request, tmp_path_factory):
    node = request.getfixturevalue("search_node") if request.param == "search_server" else None
    with open_embedded(tmp_path_factory.mktemp("text")) as server:
        if node:
            server.run(node.sign_in)
        yield server


def new_space(server, vid_type="INT64"):
    name, db = f"s{next(_numbers)}", server.fork()
    db.run(f"CREATE SPACE {name}(vid_type={vid_type}, partition_num=3); USE {name}")
    return db


@pytest.fixture
def db(server):
    return new_space(server)


@pytest.fixture(scope="module")
def books(server):
    db = new_space(server)
    db.run("CREATE TAG t(a string, b string); CREATE TAG other(a string)")
    for vid, (a, b) in BOOKS.items():
        db.run(f"INSERT VERTEX t(a, b) VALUES {vid}:($a, $b)", {"a": a, "b": b})
    db.run("CREATE FULLTEXT TAG INDEX i ON t(a, b)")
    catch_up(db)
    return db


def found(db, condition, **parameters):
    catch_up(db)
    return sorted(vid for (vid,) in db.rows(f"LOOKUP ON t WHERE {condition} YIELD id(vertex)", parameters))


QUERIES = {
    "QUICK": [1, 2],
    "fox sunday": [1, 3],
    "quick AND lazy": [1],
    "quick && !dog": [2],
    "+brown -fox": [3],
    "NOT quick": [3, 4, 5],
    "sunday OR quick AND silver": [2],
    "(sunday OR quick) AND brown": [1, 3],
    "a:lazy": [3],
    "b:(lazy study)": [1, 3],
    "nowhere:lazy": [],
    "_exists_:b": [1, 3, 4, 5],
    "_exists_:b^2": [1, 3, 4, 5],
    "_exists_:(a AND NOT b)": [2],
    '"brown fox"': [1],
    '"quick fox"': [],
    '"quick fox"~1': [1],
    "Fox*": [1, 2],
    "l?zy": [1, 3],
    "*": [1, 2, 3, 4, 5],
    "/fox(es)+/": [2],
    "/fox[a-z]{0,300}/": [1, 2],
    "quikc~": [1, 2],
    "foxs~1": [1, 2],
    "don't": [3],
    "don": [],
    "silver-sunday": [2, 3],
    "fox - sunday": [1, 3],
    "v3.8": [4],
    "据": [4],
    '"数据"': [4],
    '"据数"': [],
    r"\{\"match_all\"\:\{\}\}": [5],
    r"c\:\/temp": [5],
    '"}},"size":1,"x":{"': [],
    "": [],
    "...": [],
}


@pytest.mark.parametrize(("text", "vids"), QUERIES.items())
def test_query_syntax(books, text, vids):
    assert found(books, "ES_QUERY(i, $text)", text=text) == vids


@pytest.mark.parametrize("text", ['"open', "(a", "a)", "a AND", "a:", "/(/", "a^"])
def test_a_malformed_query_is_refused(books, text):
    with pytest.raises(NebulaError, match="Full-text search failed: "):
        found(books, "ES_QUERY(i, $text)", text=text)


@pytest.mark.parametrize(
    ("condition", "vids"),
    [
        ('PREFIX(t.a, "The Q")', [1]),
        ('prefix(t.a, "the")', []),
        ('PREFIX(t.b, "C:/temp a*")', [5]),
        ('WILDCARD(t.a, "*uick*")', [1, 2]),
        ('WILDCARD(t.b, "?性?")', [4]),
        ('REGEXP(t.a, "[A-Z].*(day|Fox)")', [1, 3]),
        ('REGEXP(t.a, "Lazy")', []),
        (r'REGEXP(t.a, "\\w+\\s\\w+")', [3]),
        (r'REGEXP(t.a, "[\\w ]+")', [1, 3]),
        (r'REGEXP(t.a, "\\W+v\\d\\.\\d")', [4]),
        (r'REGEXP(t.b, "\\w+")', []),
        ('REGEXP(t.a, "([a-z-]{1,63} ){1,5}[a-z]{2,6}")', [2]),
        (r'REGEXP(t.a, "\\<?Lazy[[&& ]Sunday")', [3]),
        ('FUZZY(t.a, "Lasy Sundy", AUTO, OR)', [3]),
        ('FUZZY(t.a, "Lasy Sundy")', [3]),
        ('FUZZY(t.a, "Lasy Sundy", 1, AND, 10)', []),
    ],
)
def test_the_forms_on_one_property_match_whole_values(books, condition, vids):
    assert found(books, condition) == vids


def test_a_pattern_may_end_in_a_capital_sigma(db):
    db.run("CREATE TAG t(a string); CREATE FULLTEXT TAG INDEX i ON t(a); INSERT VERTEX t(a) VALUES 1:('ΟΔΟΣ')")
    for text in "ΟΔΟΣ", "ΟΔΟΣ*", "/ΟΔΟΣ/", "ΟΔΟΣ~0":
        assert found(db, "ES_QUERY(i, $text)", text=text) == [1], text


def test_an_offset_with_the_greatest_limit(books):
    assert len(books.rows(f"LOOKUP ON t WHERE ES_QUERY(i, '*') YIELD t.a | LIMIT 2, {2**63 - 1}")) == 3


def test_they_take_a_limit_and_a_timeout(books):
    assert len(found(books, 'WILDCARD(t.a, "*", 2, 60000)')) == 2


@pytest.mark.parametrize(
    ("statement", "error"),
    [
        ("LOOKUP ON t WHERE ES_QUERY(j, 'a') YIELD t.a", "Index j is not found"),
        ("LOOKUP ON other WHERE ES_QUERY(i, 'a') YIELD other.a", "Index i is not on `other'"),
        ("LOOKUP ON other WHERE PREFIX(other.a, 'a') YIELD other.a", "No full-text index has `other.a'"),
        ("LOOKUP ON t WHERE ES_QUERY(i, $number) YIELD t.a", "must be a string"),
        ("LOOKUP ON t WHERE ES_QUERY(i, $missing) YIELD t.a", "Undefined parameters"),
        ("CREATE FULLTEXT TAG INDEX i ON t(a)", "Existed!"),
        ("CREATE FULLTEXT TAG INDEX j ON t(c)", "Key not existed!"),
        ("CREATE FULLTEXT TAG INDEX j ON t(a) ANALYZER='klingon'", "klingon"),
        ("DROP FULLTEXT INDEX j", "Index not existed!"),
    ],
)
def test_refusals(books, statement, error):
    with pytest.raises(NebulaError, match=error):
        books.run(statement, {"number": 1})


def test_any_text_gets_hits_or_a_clear_error(books):
    chance = random.Random(1)
    pieces = [*'()"/\\~^:*?+-![]{}<>=. ', " ", " AND ", " OR ", "NOT ", "a:", "fox", "lazy dog", "2", "高", "\udcff"]
    for _ in range(150):
        text = "".join(chance.choices(pieces, k=chance.randint(1, 6)))
        for form in "ES_QUERY(i, $text)", chance.choice(["WILDCARD(t.a, $text)", "REGEXP(t.a, $text)"]):
            with suppress(TextSearchError):
                assert set(found(books, form, text=text)) <= BOOKS.keys()


def test_the_best_hit_comes_first_and_one_plan_serves_other_texts(books):
    for text, vids in ("fox^9 sunday", [1, 3]), ("fox sunday^9", [3, 1]):
        rows = books.rows(f"LOOKUP ON t WHERE ES_QUERY(i, '{text}') YIELD id(vertex), score()")
        assert [vid for vid, _ in rows] == vids
        assert rows[0][1] > rows[1][1] > 0


def test_every_kind_of_write_reaches_the_index(db):
    db.run("CREATE TAG t(a string, n int DEFAULT 0); CREATE FULLTEXT TAG INDEX i ON t(a)")
    db.run(r"INSERT VERTEX t(a) VALUES 1:('red'), 2:('red'), 3:('red'), 4:('red'), 5:('red'), 6:('red \377')")
    db.run("INSERT VERTEX IF NOT EXISTS t(a) VALUES 6:('blue'), 7:('blue'); UPSERT VERTEX ON t 8 SET a = 'blue'")
    db.run("UPDATE VERTEX ON t 1 SET a = a + ' blue'; UPDATE VERTEX ON t 2 SET a = NULL")
    db.run("UPDATE VERTEX ON t 3 SET a = 'blue' WHEN n > 0; DELETE VERTEX 4; DELETE TAG t FROM 5")
    assert (found(db, "ES_QUERY(i, 'red')"), found(db, "ES_QUERY(i, 'blue')")) == ([1, 3, 6], [1, 7, 8])
    db.run("ALTER TAG t ADD (b string); INSERT VERTEX t(a, b) VALUES 4:('green', 'red')")
    assert db.rows("SHOW JOB " + str(db.rows("REBUILD FULLTEXT INDEX")[0][0]))[0][1] == "REBUILD_FULLTEXT_INDEX"
    assert found(db, "ES_QUERY(i, 'red')") == [1, 3, 6]
    db.run(f"CLEAR SPACE {db.session.space_name}; INSERT VERTEX t(a) VALUES 9:('red'), 1:('white')")
    assert found(db, "ES_QUERY(i, 'red')") == [9]


def test_a_hit_whose_row_has_expired_takes_no_place_under_a_limit(db):
    db.run("CREATE TAG t(a string, at int) TTL_COL='at', TTL_DURATION=1000; CREATE FULLTEXT TAG INDEX i ON t(a)")
    db.run(f"INSERT VERTEX t(a, at) VALUES 1:('x', 1), 2:('x', 1), 3:('x and more', {int(time.time())})")
    catch_up(db)
    assert db.rows("LOOKUP ON t WHERE ES_QUERY(i, 'x') YIELD id(vertex) | LIMIT 1") == [(3,)]


def test_edges_between_long_vids(server):
    db, near, far = new_space(server, "FIXED_STRING(600)"), "a" * 600, "b" * 600
    db.run("CREATE EDGE e(a string); CREATE FULLTEXT EDGE INDEX i ON e(a) ANALYZER='english'")
    db.run(f"INSERT EDGE e(a) VALUES '{near}'->'{far}'@-1:('the running dogs'), '{near}'->'{far}'@2:('runs')")
    db.run(f"DELETE EDGE e '{near}'->'{far}'@2")
    catch_up(db)
    assert db.rows("LOOKUP ON e WHERE ES_QUERY(i, 'run') YIELD src(edge), dst(edge), rank(edge)") == [(near, far, -1)]


def test_more_than_ten_thousand_hits(db):
    db.run("CREATE TAG t(a string); CREATE FULLTEXT TAG INDEX i ON t(a)")
    db.run("INSERT VERTEX t(a) VALUES " + ",".join(f"{vid}:('x')" for vid in range(10_500)))
    assert found(db, "ES_QUERY(i, 'x')") == list(range(10_500))
    assert "('limit', '7')" in repr(db.run("EXPLAIN LOOKUP ON t WHERE ES_QUERY(i, 'x') YIELD t.a | LIMIT 2, 5").plan)
