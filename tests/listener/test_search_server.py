"""What only an outside text service has: its wire, its faults, and its agreement with the embedded index."""

import base64
import json
import random
from contextlib import closing

import gevent
import pytest
from gevent import ssl
from gevent.pywsgi import WSGIServer

from nebula_py.listener.text import elastic
from nebula_py.listener.text.analyzers import analyzer_named
from nebula_py.runtime.errors import NebulaError
from tests.support.certificates import Authority
from tests.support.client import HOST
from tests.support.embedded import open_embedded
from tests.support.listeners import catch_up
from tests.support.ports import free_port_pair

SETUP = "CREATE SPACE s(vid_type=INT64, partition_num=2); USE s; CREATE TAG t(a string, b string)"
INDEX = "CREATE FULLTEXT TAG INDEX i ON t(a, b)"
LOOKUP = "LOOKUP ON t WHERE ES_QUERY(i, $text) YIELD id(vertex), score()"
TEXTS = [
    "The 2 QUICK Brown-Foxes jumped over the lazy dog's bone.",
    "a.b a..b 3.14 1,000.5 v1.2.3 1:2 a:b x_y _x_ ___ 3d 'quoted' U.S.A. o\u2019clock",
    "me@example.com http://example.com/a?b=1 C++ #tag $5 50%",
    "性能高效的图数据库 NebulaGraph3.8版本",
    "ひらがな カタカナー 한국어 문장 ภาษาไทย ง่าย",
    "Straße ÉCOLE Привет naïve cafe\u0301 العربية हिन्दी",
    "ok👍 👩\u200d💻 🇫🇷",
]


@pytest.fixture
def db(tmp_path):
    with open_embedded(tmp_path / "data") as db:
        db.run(SETUP)
        yield db


def until(condition):
    with gevent.Timeout(60):
        while not condition():
            gevent.sleep(0.02)


def test_a_service_that_is_down_fails_text_queries_and_nothing_else(db):
    port = free_port_pair()
    db.run(f"SIGN IN TEXT SERVICE ({HOST}:{port}); {INDEX}; INSERT VERTEX t(a, b) VALUES 1:('x', 'y')")
    assert db.rows("SHOW TEXT SEARCH CLIENTS") == [("ELASTICSEARCH", HOST, port)]
    with pytest.raises(NebulaError, match=rf"cannot be reached at {HOST}:{port} \(Connection refused\)"):
        db.run(LOOKUP, {"text": "x"})
    assert db.rows("FETCH PROP ON t 1 YIELD t.a") == [("x",)]
    assert "behind: Full-text search failed: " in db.rows("SHOW LISTENER")[0][-1]
    db.run("SIGN OUT TEXT SERVICE")
    catch_up(db)
    assert [vid for vid, _ in db.rows(LOOKUP, {"text": "x"})] == [1]


def test_https_with_a_login_and_items_refused_with_429(tmp_path):
    """The real node has neither TLS nor a way to be overloaded on demand, so this one only answers."""
    authority, bulks = Authority(tmp_path), []
    files = authority.issue(HOST)

    def answer(request, start):
        path, lines = request["PATH_INFO"], request["wsgi.input"].read().splitlines()
        is_known = request.get("HTTP_AUTHORIZATION") == f"Basic {base64.b64encode(b'ann:secret').decode()}"
        start("200 OK" if is_known else "401 Unauthorized", [])
        reply = {path.split("/")[1]: {"settings": {"index": {"uuid": "u"}}}, "failures": [], "timed_out": False}
        if path.endswith("_bulk"):
            bulks.append([json.loads(line)["a"] for line in lines[1::2]])
            busy = {"status": 429, "error": {"type": "es_rejected_execution_exception", "reason": "full"}}
            reply["items"] = [{"index": {"status": 201}}, {"index": busy if len(bulks) < 3 else {"status": 201}}]
        return [json.dumps(reply).encode()]

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(files["cert_path"], files["key_path"])
    service = WSGIServer((HOST, 0), answer, log=None, ssl_context=context)
    service.start()
    sign_in = f"SIGN IN TEXT SERVICE ({HOST}:{free_port_pair()}), ({HOST}:{service.server_port}, HTTPS, 'ann', '%s')"
    with closing(service), open_embedded(tmp_path / "data", text_service_ca_path=str(authority.path)) as db:
        db.run(f"{SETUP}; {sign_in % 'wrong'}; {INDEX}; INSERT VERTEX t(a, b) VALUES 1:('x', ''), 2:('y', '')")
        with pytest.raises(NebulaError, match=r"answered 401.*Check the login"):
            db.run(LOOKUP, {"text": "x"})
        db.run(f"SIGN OUT TEXT SERVICE; {sign_in % 'secret'}")
        catch_up(db)
        assert list(map(sorted, bulks)) == [["x", "y"]] * 3
        db.flags.text_service_ca_path = ""
        with pytest.raises(NebulaError, match="its certificate is not trusted"):
            db.run(LOOKUP, {"text": "x"})


@pytest.mark.parametrize("analyzer", ["standard", "simple", "whitespace", "keyword", "stop"])
def test_the_embedded_index_finds_the_same_words(search_node, analyzer):
    for text in TEXTS:
        tokens = search_node.send("POST", "/_analyze", {"analyzer": analyzer, "text": text})["tokens"]
        assert analyzer_named(analyzer).analyze(text) == [each["token"] for each in tokens]


def test_it_gives_the_same_hits_and_scores(search_node, db):
    chance, words = random.Random(1), [f"w{number}" for number in range(9)]

    def text():
        return " ".join(chance.choices(words, k=chance.randint(1, 6)))

    def query(depth=0):
        word = chance.choice(words)
        clauses = [word, word, f"a:{word}", f"{word}^2", f'"{word} w1"', "w*", *([] if depth else [f"({query(1)})"])]
        joined = (chance.choice([" ", " ", " AND ", " OR ", " +", " -"]) + chance.choice(clauses) for _ in range(2))
        return chance.choice(clauses) + "".join(joined)

    def answers():
        catch_up(db)
        return {each: dict(db.rows(LOOKUP, {"text": each})) for each in queries}

    db.run("INSERT VERTEX t(a, b) VALUES " + ",".join(f"{vid}:('{text()}', '{text()}')" for vid in range(40)))
    db.run(INDEX)
    queries = [*words, *(query() for _ in range(100))]
    embedded = answers()
    db.run(search_node.sign_in)
    for each, scores in answers().items():
        assert embedded[each] == (scores if each in words else pytest.approx(scores, rel=1e-5)), each


def test_a_text_that_it_can_never_index_holds_up_no_other(search_node, db):
    db.run(f"{search_node.sign_in}; {INDEX} ANALYZER='keyword'; INSERT VERTEX t(a, b) VALUES 1:('x', '')")
    catch_up(db)
    db.run(f"INSERT VERTEX t(a, b) VALUES 1:('{'y' * 40_000}', ''), 2:('x', '')")
    catch_up(db)
    assert [vid for vid, _ in db.rows(LOOKUP, {"text": "x"})] == [2]


def test_documents_of_another_format_are_replaced(search_node, tmp_path, monkeypatch):
    with monkeypatch.context() as older, open_embedded(tmp_path) as db:
        older.setattr(elastic, "_FORMAT", "")
        older.setattr(elastic, "_ID_BYTES", 30)
        db.run(f"{SETUP}; {search_node.sign_in}; {INDEX}; INSERT VERTEX t(a, b) VALUES 1:('x', ''), 2:('x', '')")
        catch_up(db)
    with open_embedded(tmp_path) as db:
        db.run("USE s; UPDATE VERTEX ON t 1 SET a = 'y'")
        catch_up(db)
        assert [vid for vid, _ in db.rows(LOOKUP, {"text": "x"})] == [2]


def test_a_batch_of_several_bulks_is_searchable_once_it_is_passed_on(search_node, db, monkeypatch):
    monkeypatch.setattr(elastic, "_BULK_DOCUMENTS", 2)
    db.run(f"{search_node.sign_in}; {INDEX} ANALYZER='keyword'")
    catch_up(db)
    texts = {vid: "y" * 40_000 if vid == 5 else "x" for vid in range(9)}
    db.run("INSERT VERTEX t(a, b) VALUES " + ",".join(f"{vid}:('{text}', '')" for vid, text in texts.items()))
    catch_up(db)
    assert sorted(vid for vid, _ in db.rows(LOOKUP, {"text": "x"})) == [0, 1, 2, 3, 4, 6, 7, 8]


def test_an_index_is_made_again_if_it_is_deleted_and_goes_when_it_is_dropped(search_node, db):
    db.run(f"{search_node.sign_in}; {INDEX}; INSERT VERTEX t(a, b) VALUES 1:('x', '')")
    catch_up(db)
    pattern = f"/nebula_*_{db.parts.meta.catalog.spaces['s'].text_indexes['i'].token}"
    (name,) = search_node.send("GET", pattern)
    search_node.send("DELETE", f"/{name}")
    db.run("INSERT VERTEX t(a, b) VALUES 2:('x', '')")
    catch_up(db)
    assert sorted(vid for vid, _ in db.rows(LOOKUP, {"text": "x"})) == [1, 2]
    db.run("DROP FULLTEXT INDEX i")
    until(lambda: not search_node.send("GET", pattern))


def test_a_restored_snapshot_has_an_index_of_its_own(search_node, db, tmp_path):
    db.run(f"{search_node.sign_in}; {INDEX}; INSERT VERTEX t(a, b) VALUES 1:('old', '')")
    catch_up(db)
    db.run("CREATE SNAPSHOT; UPDATE VERTEX ON t 1 SET a = 'new'")
    catch_up(db)
    (folder,) = (tmp_path / "data" / "checkpoints").iterdir()
    with open_embedded(folder) as restored:
        restored.run("USE s")
        catch_up(restored)
        for server, counts in (restored, [1, 0]), (db, [0, 1]):
            assert [len(server.rows(LOOKUP, {"text": text})) for text in ("old", "new")] == counts
