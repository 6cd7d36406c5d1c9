"""Elasticsearch's built-in analyzers, made of tantivy's parts so that no token passes through Python.

Tantivy's tokenizer for patterns is several times slower than the one for spaces. So each analyzer has a quick form,
which finds the same words in ASCII text once `spacer_of` has turned all that lies between them into spaces.
"""

import re
from collections.abc import Callable
from functools import cache, partial
from string import ascii_letters, digits
from typing import Final, TypeAlias

from tantivy import Filter, TextAnalyzer, TextAnalyzerBuilder, Tokenizer

from nebula_py.listener.text.requests import TextSearchError

_LANGUAGES: Final = (
    *("danish", "dutch", "english", "finnish", "french", "german", "hungarian", "italian", "norwegian"),
    *("portuguese", "russian", "spanish", "swedish"),
)
_NAMES: Final = ("standard", "simple", "whitespace", "keyword", "stop", *_LANGUAGES)
KEEPING_CASE: Final = ("whitespace", "keyword")

Spacer: TypeAlias = Callable[[list[str]], list[str]]

_BETWEEN_TEXTS: Final = "\x80"
_JOINING_LETTERS, _JOINING_DIGITS = ":.'", ",;.'"


def _standard_token() -> str:
    """The word boundaries of Unicode's annex 29. Each Han or Hiragana character is a word, and so is an emoji."""

    def of(*classes: str) -> str:
        return "(?:[" + "".join(rf"\p{{WB={each}}}" for each in classes) + f"]{attached})"

    attached = r"[\p{WB=Extend}\p{WB=Format}\p{WB=ZWJ}]*"
    letter, digit, joiner = of("ALetter", "Hebrew_Letter"), of("Numeric"), of("ExtendNumLet")
    letters = f"{letter}(?:{of('MidLetter', 'MidNumLet', 'Single_Quote')}?{letter})*"
    digits = f"{digit}(?:{of('MidNum', 'MidNumLet', 'Single_Quote')}?{digit})*"
    run = f"(?:(?:{letters}|{digits})+|{of('Katakana')}+)"
    picture = r"\p{Extended_Pictographic}\p{WB=Extend}*"
    return "|".join(
        (
            f"{joiner}*{run}(?:{joiner}+{run})*{joiner}*",
            rf"[\p{{Han}}\p{{Hiragana}}]{attached}",
            r"[[\p{Thai}\p{Lao}\p{Myanmar}\p{Khmer}]&&[\p{L}\p{M}]]+",  # These put no spaces between words.
            rf"{picture}(?:\p{{WB=ZWJ}}{picture})*",
            r"\p{WB=Regional_Indicator}{2}",
        )
    )


@cache
def analyzer_named(name: str) -> TextAnalyzer:
    if name not in _NAMES:
        raise TextSearchError(f"the embedded index has no analyzer `{name}'.", cure=f"It has {', '.join(_NAMES)}.")
    patterns = {"simple": r"\p{L}+", "stop": r"\p{L}+", "whitespace": r"\S+"}
    tokenizer = Tokenizer.raw() if name == "keyword" else Tokenizer.regex(patterns.get(name) or _standard_token())
    return _filtered(name, tokenizer)


@cache
def quick_analyzer_named(name: str) -> TextAnalyzer:
    return _filtered(name, Tokenizer.raw() if name == "keyword" else Tokenizer.whitespace())


@cache
def spacer_of(name: str) -> Spacer | None:
    match name:
        case "keyword":
            return None
        case "whitespace":  # The quick tokenizer knows all spaces but one.
            return partial(_spaced, bytes.maketrans(b"\v", b" "), [])
        case "simple" | "stop":
            return partial(_spaced, _keeping(ascii_letters), [])
    joining = sorted({*_JOINING_LETTERS, *_JOINING_DIGITS})
    lone_underscores = re.compile(rb"_(?<!\w_)_*\b")
    table = _keeping(f"{ascii_letters}{digits}_{''.join(joining)}")
    return partial(_spaced, table, [*map(_unless_joining, joining), lone_underscores])


def _keeping(characters: str) -> bytes:
    return bytes(code if chr(code) in characters + _BETWEEN_TEXTS else ord(" ") for code in range(256))


def _unless_joining(sign: str) -> re.Pattern[bytes]:
    """A pattern that begins with one literal is found many times sooner than one that begins with a set."""
    literal = re.escape(sign)
    sides = [each for each, signs in (("[A-Za-z]", _JOINING_LETTERS), (r"\d", _JOINING_DIGITS)) if sign in signs]
    return re.compile((literal + "".join(f"(?<!{each}{literal}(?={each}))" for each in sides)).encode())


def _spaced(table: bytes, gaps: list[re.Pattern[bytes]], texts: list[str]) -> list[str]:
    joined = _BETWEEN_TEXTS.join(texts).encode("latin-1").translate(table)
    for gap in gaps:
        joined = gap.sub(b" ", joined)
    return joined.decode("latin-1").split(_BETWEEN_TEXTS)


def _filtered(name: str, tokenizer: Tokenizer) -> TextAnalyzer:
    builder = TextAnalyzerBuilder(tokenizer)
    if name not in KEEPING_CASE:
        builder = builder.filter(Filter.lowercase())
    if name == "stop":
        builder = builder.filter(Filter.stopword("english"))
    if name in _LANGUAGES:
        builder = builder.filter(Filter.stopword(name)).filter(Filter.stemmer(name))
    return builder.build()
