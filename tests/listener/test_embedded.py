"""The shortcuts of the embedded index, each of which must find what the long way finds."""

import random
import shutil
import sys
from types import SimpleNamespace

import gevent
import pytest
import tantivy

from nebula_py.listener.text import fields, known_keys, pattern_cost, syntax
from nebula_py.listener.text.analyzers import analyzer_named, quick_analyzer_named, spacer_of
from nebula_py.listener.text.documents import Documents
from nebula_py.listener.text.known_keys import KnownKeys
from nebula_py.listener.text.matching import Matcher
from nebula_py.listener.text.patterns import of_regexp
from nebula_py.listener.text.requests import TextSearchError
from nebula_py.listener.text.syntax import parse
from nebula_py.query.session import RunningQuery
from nebula_py.runtime.errors import QueryKilledError
from nebula_py.storage import pacing
from tests.support.embedded import open_embedded
from tests.support.listeners import catch_up


@pytest.mark.parametrize("name", ["standard", "simple", "whitespace", "keyword", "stop", "english"])
def test_the_quick_analyzer_finds_the_same_words_in_the_same_places(name):
    def words(analyzer, text):
        return [(token.position, token.text) for token in analyzer.pre_tokenize(text).tokens]

    chance, characters = random.Random(1), list(map(chr, range(128)))
    pieces = [*"aZ19__.,;:' -", "the", "Dogs"]
    texts = [f"{before}{each}{after}" for each in characters for before in "a1_ " for after in "a1_ "]
    texts += ["".join(chance.choices(pieces, k=chance.randint(0, 9))) for _ in range(3000)]
    for text, spaced in zip(texts, (spacer_of(name) or list)(texts), strict=True):
        assert words(quick_analyzer_named(name), spaced) == words(analyzer_named(name), text), text


def test_a_class_that_lucene_lacks_is_refused():
    with pytest.raises(TextSearchError, match=r"no class `\\p'"):
        of_regexp(r"\pL+")


@pytest.mark.parametrize("text", ["a:[b TO c]", "a:>b", "a:<=b", "a:(>=b AND <c)"])
def test_a_range_is_refused(text):
    with pytest.raises(TextSearchError, match="no ranges"):
        parse(text)


def matcher_of(*properties):
    index = SimpleNamespace(fields=properties, analyzer=None)
    return Matcher(index, fields.schema_of(index))


@pytest.mark.parametrize("pattern", ["x*", "*", "/x+/", "word~"])
def test_patterns_are_counted_for_each_property_up_to_a_limit(pattern):
    most = f"({pattern}) plain 'some words' " * 128
    (matcher := matcher_of("a", "b")).query(most)
    assert matcher.pattern_count == 256
    with pytest.raises(TextSearchError, match="more than 256 wildcards"):
        matcher_of("a", "b").query(f"{most} a:{pattern}")


@pytest.mark.parametrize(("text", "properties"), [("/x+/ /y+/", "a"), ("/x+/", "ab")])
def test_others_run_while_patterns_are_compiled(monkeypatch, text, properties):
    monkeypatch.setattr(pacing, "_TURN_SECS", -1)
    other = gevent.spawn(lambda: "ran")
    matcher_of(*properties).query(text)
    assert other.value == "ran"


@pytest.mark.parametrize(
    "text", ["/(.?){999}/", "/(()|.){1500}/", "/(.{0,2}){ 1,900 }/", r"/(\w+){900}/", r"/(\w|\w\w){30}{30}/"]
)
def test_a_pattern_that_takes_long_to_compile_is_refused_before_the_server_compiles_it(monkeypatch, text):
    monkeypatch.setattr(pattern_cost, "_MOST_CPU_SECS", 0.01)
    other = gevent.spawn(lambda: "ran")
    with pytest.raises(TextSearchError, match=r"takes more than 0\.01 s to compile"):
        matcher_of("a").query(text)
    assert other.value == "ran"


@pytest.mark.parametrize(
    "text", ["/(a?){256}/", "/a?b{0,255}/", r"/[\w?*]{300}/", r"/(\?|\*){300}/", r"/a?\{999\}/", "*" * 300 + "a"]
)
def test_a_large_pattern_that_compiles_quickly_is_taken(text):
    assert isinstance(matcher_of("a").query(text), tantivy.Query)


def test_only_a_large_pattern_needs_a_process(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "gone"))
    assert isinstance(matcher_of("a").query(r"/[a-z]{1,20}\d*/ *sal?t*"), tantivy.Query)
    with pytest.raises(TextSearchError, match=r"could not be tried: .*gone"):
        matcher_of("a").query("/q{129}/")


@pytest.mark.parametrize("text", ["/[a/", "/[[[/", "/a)/", "/(a/", "/{2}/", "/a{,}/", "/(a{200}/"])
def test_a_malformed_pattern_is_refused(text):
    with pytest.raises(TextSearchError, match="malformed"):
        matcher_of("a").query(text)


def test_a_long_search_ends_when_it_is_killed_or_late(tmp_path):
    statement = f"LOOKUP ON t WHERE ES_QUERY(i, '{'/(.?){30}/ ' * 256}') YIELD t.a"
    with open_embedded(tmp_path, text_service_timeout_ms=1000) as db:
        db.run("CREATE SPACE s(vid_type=INT64); USE s; CREATE TAG t(a string); CREATE FULLTEXT TAG INDEX i ON t(a)")
        catch_up(db)
        with pytest.raises(TextSearchError, match="longer than 1000 ms"):
            db.run(statement)
        query = RunningQuery(statement)
        gevent.spawn_later(0.1, setattr, query, "killed", True)
        with pytest.raises(QueryKilledError):
            db.engine.execute(db.session, query, {})


def test_rows_of_both_kinds_share_a_batch_and_replace_each_other(tmp_path):
    def insert(text_of):
        db.run("INSERT VERTEX t(a) VALUES " + ",".join(f"{vid}:('{text_of(vid)}')" for vid in range(0, 2100, 3)))
        catch_up(db)

    def found(condition):
        return [vid for (vid,) in db.rows(f"LOOKUP ON t WHERE {condition} YIELD id(vertex)")]

    with open_embedded(tmp_path) as db:
        db.run("CREATE SPACE s(vid_type=INT64, partition_num=1); USE s; CREATE TAG t(a string)")
        db.run("CREATE FULLTEXT TAG INDEX i ON t(a)")
        catch_up(db)
        for slow in {3, 900}, set(), {6}:
            insert(lambda vid, slow=slow: "thé-cup" if vid in slow else "tea-cup")
            assert found("ES_QUERY(i, 'thé')") == sorted(slow)
            assert found("ES_QUERY(i, 'cup')") == list(range(0, 2100, 3))
            assert len(found("PREFIX(t.a, 'tea-c')")) == 700 - len(slow)


def test_known_keys_miss_none_across_restarts_and_soon_spare_the_new(tmp_path, monkeypatch):
    monkeypatch.setattr(known_keys, "_SMALLEST_PAGE", 20)
    chance, held, spared = random.Random(1), set(), 0
    index = SimpleNamespace(fields=["a"])
    engine = tantivy.Index(fields.schema_of(index))
    engine.register_tokenizer("analyzer", analyzer_named("standard"))
    fields.register_column_tokenizers(engine)
    writer = engine.writer(num_threads=1)
    for step in range(150):
        if step % 40 == 0:
            known = KnownKeys(engine)
        is_purge = step % 40 == 20 and step > 40
        keys = sorted(held)[10:] if is_purge else sorted({b"%d" % chance.randrange(3000) for _ in range(12)})
        replaced = known.note(keys)
        assert held.intersection(keys) <= set(replaced)
        spared += len(keys) - len(replaced)
        writer.delete_documents_by_query(fields.with_keys(engine.schema, replaced))
        held = held.difference(keys) if is_purge else held.union(keys)
        serials = [step * 5 + chance.randrange(-50, 50) for _ in keys]  # Clocks step back, so serials may repeat.
        if not is_purge:
            for each in fields.filled(Documents(keys, serials, [["x"] * len(keys)]), fields.fields_of(index), None):
                writer.add_document(each)
        writer.commit()
        engine.reload()
        assert engine.searcher().num_docs == len(held)
    assert spared > 150 * 12 / 2


def test_rows_are_replaced_after_a_restart_and_an_index_of_another_format_is_made_anew(tmp_path):
    def found(word):
        return [vid for (vid,) in db.rows(f"LOOKUP ON t WHERE ES_QUERY(i, '{word}') YIELD id(vertex)")]

    with open_embedded(tmp_path) as db:
        db.run("CREATE SPACE s(vid_type=INT64, partition_num=2); USE s; CREATE TAG t(a string)")
        db.run("CREATE FULLTEXT TAG INDEX i ON t(a); INSERT VERTEX t(a) VALUES 1:('old'), 2:('old')")
        catch_up(db)
    with open_embedded(tmp_path) as db:
        db.run("USE s; INSERT VERTEX t(a) VALUES 1:('new')")
        assert (found("old"), found("new")) == ([2], [1])
    [folder] = tmp_path.glob("**/text/*")
    shutil.rmtree(folder)
    folder.mkdir()
    tantivy.Index(tantivy.SchemaBuilder().add_integer_field("part", indexed=True).build(), str(folder))
    (folder / "IDENTITY").write_text("0123456789abcdef")
    with open_embedded(tmp_path) as db:
        db.run("USE s")
        catch_up(db)
        assert (found("old"), found("new")) == ([2], [1])


@pytest.mark.parametrize(("text", "shown"), [("salt^2~1", "`~1'"), ("salt^2^3", r"`\^3'")])
def test_a_misplaced_sign_is_shown_with_its_number(text, shown):
    with pytest.raises(TextSearchError, match=f"has {shown} out of place"):
        syntax.parse(text)
