"""The embedded index has a quick way for ASCII text, which must find what the slow one finds."""

import random

import pytest

from nebula_py.listener.text.analyzers import analyzer_named, quick_analyzer_named, spacer_of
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
