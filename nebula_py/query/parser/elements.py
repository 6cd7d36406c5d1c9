"""The pyparsing elements that the grammar is written in.

The stock elements match characters, and learn that an alternative does not apply by catching its exception. These
match whole tokens, and each knows the tokens that it can start with, so that a valid statement raises next to nothing.

In a rule, a string stands for keywords and symbols that must be there and give no value; `/` parts synonyms. Every
other element gives exactly one value, and the rule's function is called with them.
"""

from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import Any, Self, TypeAlias

import pyparsing

from nebula_py.query.parser.source import Source, Span
from nebula_py.query.parser.tokens import Token

Parsed: TypeAlias = tuple[int, Any]
Guard: TypeAlias = Callable[[Source, Token], bool]
# Takes as many items of a list as it can, each with the comma after it; gives the new position and the items.
BulkScanner: TypeAlias = Callable[[Source, int], tuple[int, list[Any]]]


class Element(pyparsing.ParserElement):
    is_optional = False
    guard: Guard | None = None
    # Any library can turn on packrat parsing for the whole process. Its cache takes equal texts for one Source.
    _parse = pyparsing.ParserElement._parseNoCache

    @cached_property
    def first(self) -> frozenset[str]:
        """The kinds of token that a match can start with. Not asked for until the grammar is complete."""
        raise NotImplementedError

    def when(self, guard: Guard) -> Self:
        """Have a Choice look further ahead than one token before it takes this alternative."""
        self.guard = guard
        return self

    def read(self, source: Source, loc: int) -> Parsed:
        loc, results = self._parse(source, loc, True, False)
        return loc, results[0]

    def preParse(self, instring: str, loc: int) -> int:
        return loc  # The scanner skips blanks and comments.

    def streamline(self) -> Self:
        return self  # Merging nested sequences would lose their functions.

    def _generateDefaultName(self) -> str:
        return type(self).__name__


Part: TypeAlias = Element | str


class Terminal(Element, pyparsing.Token):
    """One token of any of the given kinds."""

    def __init__(self, kinds: Iterable[str], convert: Callable[[Token], Any] | None) -> None:
        super().__init__()
        self.first = frozenset(kinds)
        self.convert = convert
        self.callPreparse = False

    def parseImpl(self, source: Source, loc: int, do_actions: bool = True) -> Parsed:
        token = source.token(loc)
        if token.kind not in self.first:
            raise source.mismatch(loc)
        return token.end, [self.convert(token)] if self.convert else None


class PlainWord(Terminal):
    """A word that only one statement or two give a meaning. Were it a keyword, names like it would lose their case."""

    def __init__(self, word: str) -> None:
        super().__init__(("name",), None)
        self.word = word

    def parseImpl(self, source: Source, loc: int, do_actions: bool = True) -> Parsed:
        token = source.token(loc)
        if token.kind != "name" or source[token.start : token.end].upper() != self.word:
            raise source.mismatch(loc)
        return token.end, None


class Rule(Element, pyparsing.And):
    """A sequence, and the function that makes one value of its parts."""

    def __init__(self, build: Callable[..., Any], *parts: Part) -> None:
        self.parts = [each for part in parts for each in _elements(part)]
        super().__init__(list(self.parts))
        self.build = build

    @cached_property
    def first(self) -> frozenset[str]:
        required = next(index for index, part in enumerate(self.parts) if not part.is_optional)
        return frozenset().union(*(part.first for part in self.parts[: required + 1]))

    def postParse(self, instring: str, loc: int, tokenlist: Any) -> list[Any]:
        return [self.build(*tokenlist)]


class Located(Rule):
    """A rule whose function takes the Span first, to read the parse's state or to point at a fault."""

    def parseImpl(self, source: Source, loc: int, do_actions: bool = True) -> Parsed:
        start = source.token(loc).start
        end, values = super().parseImpl(source, loc, do_actions)  # type: ignore[no-untyped-call]
        return end, [Span(source, start, end), *values]


class Choice(Element, pyparsing.MatchFirst):
    """The first alternative that matches, of those that can start with the next token."""

    def __init__(self, *alternatives: Element) -> None:
        super().__init__([])
        self.alternatives: list[Element] = []
        self.add(*alternatives)

    def add(self, *alternatives: Element) -> None:
        self.alternatives += alternatives

    @cached_property
    def first(self) -> frozenset[str]:
        return frozenset(self._by_kind)

    @cached_property
    def _by_kind(self) -> dict[str, list[Element]]:
        table: dict[str, list[Element]] = {}
        for alternative in self.alternatives:
            for kind in alternative.first:
                table.setdefault(kind, []).append(alternative)
        return table

    def parseImpl(self, source: Source, loc: int, do_actions: bool = True) -> Parsed:
        token = source.token(loc)
        for alternative in self._by_kind.get(token.kind, ()):
            if alternative.guard is None:
                try:
                    return alternative._parse(source, loc, do_actions, False)
                except pyparsing.ParseException:
                    continue
            # A guard that holds is final, so that nested brackets are never parsed twice.
            if alternative.guard(source, token):
                return alternative._parse(source, loc, do_actions, False)
        raise source.mismatch(loc)


class Wrapper(Element):
    """An element that starts as the one inside it does."""

    def __init__(self, element: Element) -> None:
        super().__init__()
        self.element = element

    @cached_property
    def first(self) -> frozenset[str]:
        return self.element.first


class Maybe(Wrapper):
    """Parts that must match if the next token can start them, and otherwise give the default."""

    is_optional = True

    def __init__(self, *parts: Part, default: Any = None) -> None:
        super().__init__(only(*parts))
        self.default = default

    def parseImpl(self, source: Source, loc: int, do_actions: bool = True) -> Parsed:
        if source.token(loc).kind in self.first:
            return self.element._parse(source, loc, do_actions, False)
        return loc, [self.default]


class Many(Wrapper):
    """A tuple of as many matches as there are."""

    def __init__(self, *parts: Part, at_least_one: bool = False) -> None:
        super().__init__(only(*parts))
        self.is_optional = not at_least_one

    def parseImpl(self, source: Source, loc: int, do_actions: bool = True) -> Parsed:
        items = []
        while source.token(loc).kind in self.first:
            loc, item = self.element.read(source, loc)
            items.append(item)
        if not (items or self.is_optional):
            raise source.mismatch(loc)
        return loc, [tuple(items)]


class CommaList(Wrapper):
    """A tuple of one or more matches. In a long request, `bulk` takes the runs of plain ones."""

    def __init__(self, element: Element, *, trailing_comma: bool = False, bulk: BulkScanner | None = None) -> None:
        super().__init__(element)
        self.trailing_comma = trailing_comma
        self.bulk = bulk

    def parseImpl(self, source: Source, loc: int, do_actions: bool = True) -> Parsed:
        items: list[Any] = []
        while True:
            if self.bulk and source.is_long:
                loc, run = self.bulk(source, loc)
                items += run
                if run and source[loc - 1] != ",":
                    break
            if items and self.trailing_comma and source.token(loc).kind not in self.first:
                break
            loc, item = self.element.read(source, loc)
            items.append(item)
            comma = source.token(loc)
            if comma.kind != ",":
                break
            loc = comma.end
        return loc, [tuple(items)]


def only(*parts: Part) -> Element:
    """The value of the one part that has any."""
    if len(parts) == 1 and isinstance(parts[0], Element):
        return parts[0]
    return Rule(lambda value: value, *parts)


def together(*parts: Part) -> Rule:
    return Rule(lambda *values: values, *parts)


def meaning(value: Any, words: str) -> Element:
    return Rule(lambda: value, words)


def present(words: str) -> Maybe:
    return Maybe(meaning(True, words), default=False)


def one_of(kinds: str) -> Terminal:
    """Any of these keywords or symbols, which is also the value."""
    return Terminal(kinds.split(), lambda token: token.kind)


def value_of(*kinds: str) -> Terminal:
    return Terminal(kinds, lambda token: token.value)


def followed_by(*kinds: str) -> Guard:
    return lambda source, token: source.after(token).kind in kinds


def _elements(part: Part) -> list[Element]:
    return [_word(word) for word in part.split()] if isinstance(part, str) else [part]


@cache
def _word(synonyms: str) -> Terminal:
    return Terminal(synonyms.split("/"), None)
