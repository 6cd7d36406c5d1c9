"""The conditions that make a LOOKUP search a full-text index."""

from functools import partial
from typing import TypeAlias

from nebula_py.expression.nodes import Constant, Expression, TextSearch, Variable
from nebula_py.query.parser.basics import integer, integer_between, name
from nebula_py.query.parser.elements import (
    Choice,
    Element,
    Maybe,
    Part,
    PlainWord,
    Rule,
    Terminal,
    followed_by,
    meaning,
    together,
)
from nebula_py.query.parser.source import Source
from nebula_py.query.parser.tokens import Token

_Options: TypeAlias = tuple[int | None, int | None, int | None]  # Edits, limit and timeout.

_FORMS = ("PREFIX", "WILDCARD", "REGEXP", "FUZZY")

_text = Choice(
    Terminal(("string",), lambda token: Constant(token.value, token.start)),
    Terminal(("variable",), lambda token: Variable(token.value)),
)
_bounds = together(integer, Maybe(",", integer))
_exactness = Rule(lambda bounds: (None, *bounds), _bounds)
_edits = Choice(meaning(None, "AUTO"), integer_between(0, 2, "A fuzzy match allows 0, 1 or 2 edits:"))
# The operator joins the words of the text, and a whole value is one word.
_fuzziness = Rule(
    lambda edits, bounds: (edits, *bounds), _edits, ",", "AND/OR", Maybe(",", _bounds, default=(None, None))
)


def _on_property(form: str, schema: str, field: str, text: Expression, options: _Options) -> TextSearch:
    return TextSearch(form, schema, text, field, *options)


def _form(form: str) -> Element:
    def is_called(source: Source, token: Token) -> bool:
        return token.value.upper() == form and source.after(token).kind == "("

    options = Maybe(",", _fuzziness if form == "FUZZY" else _exactness, default=(None, None, None))
    parts: list[Part] = [PlainWord(form), "(", name, ".", name, ",", _text, options, ")"]
    return Rule(partial(_on_property, form), *parts).when(is_called)


TEXT_SEARCHES = (
    Rule(partial(TextSearch, "ES_QUERY"), "ES_QUERY (", name, ",", _text, ")").when(followed_by("(")),
    *map(_form, _FORMS),
)
