"""Makes tantivy's query of the text of an ES_QUERY, with the meaning that Elasticsearch gives it."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Final, assert_never

from tantivy import Occur, Query, Schema

from nebula_py.listener.text import patterns, syntax
from nebula_py.listener.text.analyzers import KEEPING_CASE, analyzer_named
from nebula_py.listener.text.fields import fields_of
from nebula_py.listener.text.requests import WHOLE_VALUE_LENGTH, TextSearchError
from nebula_py.schema.catalog import TextIndex
from nebula_py.storage.pacing import paced

_OCCURRENCES: Final = {"must": Occur.Must, "should": Occur.Should, "must_not": Occur.MustNot}
_MOST_PATTERNS: Final = 256  # Each is an automaton of up to 4 MB, and a walk through a dictionary.


class Matcher:
    """For one query."""

    def __init__(self, index: TextIndex, schema: Schema) -> None:
        self.pattern_count = 0
        self._index = index
        self._schema = schema
        self._fields = fields_of(index)
        self._analyzer = analyzer_named(index.analyzer or "standard")

    def query(self, text: str) -> Query:
        return self._node(syntax.parse(text), range(len(self._index.fields))) or Query.empty_query()

    def _node(self, node: syntax.Node, positions: Sequence[int]) -> Query | None:
        """None if analysis leaves no word of it. Such a clause counts as not written."""
        match node:
            case syntax.Clauses(members):
                built = [(kind, query) for kind, each in paced(members) if (query := self._node(each, positions))]
                if {kind for kind, _ in built} == {"must_not"}:
                    built.append(("must", Query.const_score_query(Query.all_query(), 0.0)))
                return Query.boolean_query([(_OCCURRENCES[kind], query) for kind, query in built]) if built else None
            case syntax.InField("_exists_", syntax.Words(name) | syntax.Phrase(name)):
                return self._node(syntax.InField(name, syntax.Wildcard("*")), positions)
            case syntax.InField("_exists_", syntax.Boosted(inner, factor)):
                return self._node(syntax.Boosted(syntax.InField("_exists_", inner), factor), positions)
            case syntax.InField("_exists_", syntax.Clauses(members)):
                tests = tuple((kind, syntax.InField("_exists_", each)) for kind, each in members)
                return self._node(syntax.Clauses(tests), positions)
            case syntax.InField(name, inner):
                named = [at for at, each in enumerate(self._index.fields) if each == name or fnmatchcase(each, name)]
                return self._node(inner, named) if named else Query.empty_query()
            case syntax.Boosted(inner, factor):
                query = self._node(inner, positions)
                return query and Query.boost_query(query, factor)
        by_field = [query for position in paced(positions) if (query := self._leaf(node, position))]
        return _best_of(by_field) if by_field else None

    def _leaf(self, leaf: syntax.Leaf, position: int) -> Query | None:
        (field, short, long), schema = self._fields[position], self._schema
        self.pattern_count += isinstance(leaf, syntax.Wildcard | syntax.Regexp | syntax.Fuzzy)
        if self.pattern_count > _MOST_PATTERNS:
            raise TextSearchError(
                f"the query has more than {_MOST_PATTERNS} wildcards, regular expressions and fuzzy words.",
                cure="Each counts once for each property that it searches.",
            )
        match leaf:
            case syntax.Words(text):
                terms = [Query.term_query(schema, field, word, "freq") for word in self._analyzer.analyze(text)]
                return patterns.any_of(terms) if terms else None
            case syntax.Phrase(text, slop):
                tokens = self._analyzer.pre_tokenize(text).tokens
                if len(tokens) < 2:
                    return self._leaf(syntax.Words(text), position)
                return Query.phrase_query(schema, field, [(each.position, each.text) for each in tokens], slop)
            case syntax.Wildcard("*"):
                has_short = patterns.terms_fitting(schema, short, patterns.ANYTHING)
                return patterns.any_of([has_short, Query.exists_query(long)])
            case syntax.Wildcard(pattern):
                return patterns.terms_fitting(schema, field, patterns.of_wildcard(self._normalized(pattern)))
            case syntax.Regexp(pattern):
                return patterns.terms_fitting(schema, field, patterns.of_regexp(self._normalized(pattern)))
            case syntax.Fuzzy(text, edits):
                return self._fuzzy(field, self._normalized(text), patterns.allowed_edits(text, edits))
            case _:
                assert_never(leaf)

    def _normalized(self, text: str) -> str:
        """Lowered letter by letter, as words are. At the end of a text, Python would give `Σ` its final form."""
        return text if self._index.analyzer in KEEPING_CASE else "".join(map(str.lower, text))

    def _fuzzy(self, field: str, text: str, edits: int) -> Query:
        if len(text) > WHOLE_VALUE_LENGTH + edits:
            return Query.empty_query()
        return patterns.terms_near(self._schema, field, text, edits)


def _best_of(queries: list[Query]) -> Query:
    return Query.disjunction_max_query(queries) if queries[1:] else queries[0]
