"""The text of ES_QUERY, which is Lucene's query syntax, for the embedded index."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Final, Literal, TypeAlias

from nebula_py.listener.text.requests import TextSearchError

Occurrence: TypeAlias = Literal["must", "should", "must_not"]


@dataclass(frozen=True, slots=True)
class Words:
    text: str


@dataclass(frozen=True, slots=True)
class Phrase:
    text: str
    slop: int


@dataclass(frozen=True, slots=True)
class Wildcard:
    pattern: str


@dataclass(frozen=True, slots=True)
class Regexp:
    pattern: str


@dataclass(frozen=True, slots=True)
class Fuzzy:
    text: str
    edits: int | None


@dataclass(frozen=True, slots=True)
class InField:
    name: str
    inner: Node


@dataclass(frozen=True, slots=True)
class Boosted:
    inner: Node
    factor: float


@dataclass(frozen=True, slots=True)
class Clauses:
    members: tuple[tuple[Occurrence, Node], ...]


Leaf: TypeAlias = Words | Phrase | Wildcard | Regexp | Fuzzy
Node: TypeAlias = Leaf | InField | Boosted | Clauses

_MOST_DEPTH: Final = 30
_FIRST: Final = r"""(?:[^\s+\-!():^\[\]"{}~\\/]|\\.)"""
_TOKEN: Final = re.compile(
    rf"""(?P<word>{_FIRST}(?:{_FIRST}|[+\-])*|[+\-!](?=\s))
    | "(?P<phrase>(?:[^"\\]|\\.)*)"
    | /(?P<regexp>(?:[^/\\]|\\.)*)/
    | \^(?P<boost>[0-9]{{1,9}}(?:\.[0-9]+)?)
    | ~(?P<slop>[0-9]{{0,9}})(?:\.[0-9]+)?
    | (?P<mark>\S)""",
    re.VERBOSE | re.DOTALL,
)
_OPERATORS: Final = {"AND": "AND", "&&": "AND", "OR": "OR", "||": "OR", "NOT": "-", "!": "-"}


def parse(text: str) -> Node:
    parser = _Parser(text)
    node = parser.clauses(0)
    parser.expect("end")
    return node


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = [_token(match) for match in _TOKEN.finditer(text)] + [("end", "")] * 2
        self._at = 0

    def clauses(self, depth: int) -> Node:
        """There is no precedence: AND makes both its neighbours required, and OR changes nothing."""
        if depth > _MOST_DEPTH:
            raise TextSearchError(f"the query has more than {_MOST_DEPTH} levels of brackets.")
        members: list[tuple[Occurrence, Node]] = []
        while self._kind() not in ("end", ")") or (depth and not members):
            conjunction = self._take("AND", "OR") if members else None
            if conjunction == "AND" and members[-1][0] == "should":
                members[-1] = "must", members[-1][1]
            if sign := self._take("+", "-"):
                members.append(("must" if sign == "+" else "must_not", self._clause(depth)))
            elif conjunction:
                members.append(("must" if conjunction == "AND" else "should", self._clause(depth)))
            else:
                members.append(("should", self._run_of_words() or self._clause(depth)))
        return Clauses(tuple(members))

    def expect(self, kind: str) -> None:
        if not self._take(kind):
            raise self._unexpected()

    def _run_of_words(self) -> Words | None:
        """Plain words in a row are one text, so a field scores by all of them."""
        words = []
        while self._kind() == "word" and self._kind(1) not in ("AND", "OR", ":", "boost", "slop"):
            words.append(_unescaped(self._text()))
        return Words(" ".join(words)) if words else None

    def _clause(self, depth: int) -> Node:
        if self._kind() in ("word", "wildcard") and self._kind(1) == ":":
            name = _unescaped(self._text())
            self.expect(":")
            start, inner = self._at, self._boosted(depth)
            if any(kind == "word" and re.match("[<>].", text) for kind, text in self._tokens[start : self._at]):
                raise _range_refusal()
            return InField(name, inner)
        return self._boosted(depth)

    def _boosted(self, depth: int) -> Node:
        node = self._operand(depth)
        return Boosted(node, float(self._text())) if self._kind() == "boost" else node

    def _operand(self, depth: int) -> Node:
        match self._kind():
            case "(":
                self.expect("(")
                node = self.clauses(depth + 1)
                self.expect(")")
                return node
            case "word" if self._kind(1) == "slop":
                text, edits = _unescaped(self._text()), self._text()
                return Fuzzy(text, int(edits) if edits else None)
            case "word":
                return Words(_unescaped(self._text()))
            case "wildcard":
                return Wildcard(self._text())
            case "phrase":
                return Phrase(_unescaped(self._text()), int(self._text() or 0) if self._kind() == "slop" else 0)
            case "regexp":
                return Regexp(self._text().replace(r"\/", "/"))
            case "[" | "{":
                raise _range_refusal()
        raise self._unexpected()

    def _kind(self, ahead: int = 0) -> str:
        return self._tokens[self._at + ahead][0]

    def _text(self) -> str:
        self._at += 1
        return self._tokens[self._at - 1][1]

    def _take(self, *kinds: str) -> str | None:
        if (kind := self._kind()) not in kinds:
            return None
        self._at += 1
        return kind

    def _unexpected(self) -> TextSearchError:
        kind, text = self._tokens[self._at]
        sign = {"boost": "^", "slop": "~"}.get(kind, "")
        found = "ends too early" if kind == "end" else f"has `{sign}{text}' out of place"
        return TextSearchError(f"the query {found}.", cure="Put \\ before a sign that is text.")


def _range_refusal() -> TextSearchError:
    return TextSearchError("the embedded index has no ranges.", cure="Quote text that starts with [, {, < or >.")


def _token(match: re.Match[str]) -> tuple[str, str]:
    kind = match.lastgroup or ""
    text = match[kind]
    if kind == "mark" or (kind == "word" and text in _OPERATORS and text != "!"):
        return _OPERATORS.get(text, text), text
    is_wildcard = kind == "word" and re.search(r"[*?]", re.sub(r"(?s)\\.", "", text))
    return "wildcard" if is_wildcard else kind, text


def _unescaped(text: str) -> str:
    return re.sub(r"(?s)\\(.)", r"\1", text)
