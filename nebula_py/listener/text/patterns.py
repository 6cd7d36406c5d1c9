"""Lucene's patterns in the syntax of tantivy's regular expressions, and the queries for terms that fit them."""

import re
from collections.abc import Iterable
from typing import Final

from tantivy import Occur, Query, Schema

from nebula_py.listener.text.pattern_cost import check_cost
from nebula_py.listener.text.requests import TextSearchError

ANYTHING: Final = "(?s:.*)"
# Tantivy's own classes span all of Unicode, and take most of a second to compile.
_CLASSES: Final = {"d": "0-9", "s": r" \t\n\r", "w": "a-zA-Z_0-9"}
_SIGN_IN_CLASS: Final = r"(?s)\\.|[\[&~]"


def of_literal(text: str) -> str:
    return "".join(each if each.isalnum() else f"\\x{{{ord(each):x}}}" for each in text)


def of_wildcard(pattern: str) -> str:
    signs = {"*": ANYTHING, "?": "(?s:.)"}
    return "".join(signs.get(each[0]) or of_literal(each[-1]) for each in re.findall(r"(?s)\*+|\\?.", pattern))


def of_regexp(pattern: str) -> str:
    """In Lucene a pattern spans the whole term. `^` and `$` are plain characters, and so are `[&~` in a class."""

    def translated(match: re.Match[str]) -> str:
        if members := match["members"]:
            return f"[{re.sub(_SIGN_IN_CLASS, lambda each: _of_sign(each[0]), members)}{match['end']}"
        return _of_sign(match[0])

    return "(?s)" + re.sub(r"(?s)\[(?P<members>(?:\\.|[^\]\\])+)(?P<end>\]?)|\\.|[$^]", translated, pattern)


def _of_sign(sign: str) -> str:
    character = sign[-1]
    if not (character.isascii() and character.isalpha()):
        return of_literal(character)
    if character.lower() not in _CLASSES:
        raise TextSearchError(f"a pattern has no class `{sign}'.", cure=r"There are \d, \s, \w, \D, \S and \W.")
    return f"[{'^' if character.isupper() else ''}{_CLASSES[character.lower()]}]"


def allowed_edits(text: str, edits: int | None) -> int:
    edits = (len(text) > 2) + (len(text) > 5) if edits is None else edits
    if edits > 2:
        raise TextSearchError(f"a fuzzy match allows at most 2 edits, not {edits}.")
    return edits


def refusal(cause: object) -> TextSearchError:
    return TextSearchError(f"the pattern is malformed or too complex: {cause}")


def terms_fitting(schema: Schema, field: str, pattern: str) -> Query:
    check_cost(pattern)
    try:
        return Query.regex_query(schema, field, pattern)
    except ValueError as error:
        raise refusal(error) from None


def terms_near(schema: Schema, field: str, text: str, edits: int) -> Query:
    """A nearer match is also within each wider distance, so it scores higher."""
    return any_of(Query.fuzzy_term_query(schema, field, text, each) for each in range(edits + 1))


def any_of(queries: Iterable[Query]) -> Query:
    return Query.boolean_query([(Occur.Should, each) for each in queries])
