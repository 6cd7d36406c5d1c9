import random

import pyparsing
import pytest

from nebula_py.query.parser import parse_request
from nebula_py.runtime.errors import NebulaError, QuerySyntaxError, StatementEmptyError
from nebula_py.runtime.flags import Flags

STRICT = Flags(strict_ngql=True)
ERRORS = {
    "GO FORM 1 OVER e": "syntax error near `FORM'",
    "GO FROM 1\n\tOVER e\n\tYIELD a,, b, c, d": "syntax error near `, b, c, '",
    "SHOW TAG INDEX STATE": "syntax error near `STATE'",
    "GO FROM 1 OVER  ": "syntax error near `OVER'",
    "USE 'space'; SHOW TAGS": "syntax error near `'; SHOW '",
    "USE _a": "syntax error near `_a'",
    "YIELD 1 AS order": "syntax error near `order'",
    "YIELD a<-1": "syntax error near `<-'",
    "YIELD 'ab'[0]": "syntax error near `[0]'",
    "YIELD {}": "syntax error near `}'",
    "YIELD [a WHERE b]": "syntax error near `WHERE'",
    "LIMIT 1": "syntax error near `LIMIT'",
    "SHOW JOBS | LIMIT 1": "syntax error near `| LIMIT '",
    "MATCH (v) RETURN v UNION YIELD 1": "syntax error near `YIELD'",
    "EXPLAIN YIELD 1; YIELD 2": "syntax error near `YIELD'",
    "YIELD 'a": "Unterminated string:  near `'a'",
    "YIELD 1 /* a": "unterminated comment near `/*'",
    r"YIELD '\400'": r"Invalid octal escape: near `'\400''",
    "USE `a.b`": "Don't allow DOT in label: near `.b`'",
    "YIELD 1 - 9223372036854775808": "Out of range: near `9223372036854775808'",
    "YIELD 1e999": "Out of range: near `1e999'",
    "ADD HOSTS 'h':65536": "Out of range: near `65536'",
    "YIELD abs(1, 2)": "Unknown function  near `abs'",
    "YIELD abs(DISTINCT 1)": "Unknown aggregate function  near `abs'",
    "YIELD max(*)": "Could not apply aggregation function on `*` near `max'",
    "YIELD max(1 + rand())": (
        "Can't use non-deterministic (random) functions inside of aggregate functions near `1 + rand()'"
    ),
    "YIELD [1 IN a | 2]": "The loop variable must be a label in list comprehension near `1 IN a'",
    "YIELD exists(ab)": "The exists only accept LabelAttribute, Attribute and Subscript near `ab'",
    "MATCH (a)--(1) RETURN a": "Invalid node pattern near `(1)'",
    "GO FROM 1 OVER e YIELD $$": "please add alias when using `$$'. near `$$'",
    "GO FROM 1 OVER e YIELD a, max(b)": "Invalid use of aggregating function in yield clause. near `a, max(b)'",
    "YIELD max(a) WHERE min(b) > 1": "Invalid use of aggregating function in where clause. near `min(b) > 1'",
    "YIELD $p, $v + $p": "Direct output of variable is prohibited near `$v + $p'",
    "GO FROM $v OVER e": "Variable is not supported in vid near `$v'",
    "$p = YIELD 1": "Variable definition conflicts with a parameter near `$p'",
}
ADDITIONS = {
    "GO FROM $p OVER e": "Parameter is not supported in vid near `$p'",
    "GO FROM 1 OVER e YIELD a SAMPLE [$p]": "Parameter is not supported in sample clause near `[$p]'",
    "OPTIONAL MATCH (v) WHERE v RETURN v": "Where clause in optional match is not supported. near `WHERE v'",
}


def error_of(text, flags):
    with pytest.raises(QuerySyntaxError) as raised:
        parse_request(text, flags, {"p"})
    return str(raised.value).removeprefix("SyntaxError: ")


@pytest.mark.parametrize("text", ERRORS)
def test_error_text(text):
    assert error_of(text, Flags()) == error_of(text, STRICT) == ERRORS[text]


def test_a_library_that_turns_on_packrat_parsing_changes_nothing(monkeypatch):
    for name in "_parse", "_packratEnabled", "packrat_cache":  # So that they are put back.
        monkeypatch.setattr(pyparsing.ParserElement, name, getattr(pyparsing.ParserElement, name))
    pyparsing.ParserElement.enable_packrat()
    assert parse_request("GO FROM $p OVER e", Flags(), {"p"}).statements
    assert error_of("GO FROM $p OVER e", STRICT) == ADDITIONS["GO FROM $p OVER e"]


@pytest.mark.parametrize("text", ADDITIONS)
def test_additions_are_refused_only_when_strict(text):
    assert parse_request(text, Flags(), {"p"}).statements
    assert error_of(text, STRICT) == ADDITIONS[text]


@pytest.mark.parametrize("text", ["", " ;; ", "# nothing"])
def test_no_statement(text):
    with pytest.raises(StatementEmptyError):
        parse_request(text, Flags())


def test_spliced_statements_parse_or_are_refused():
    chance = random.Random(1)
    texts = [*ERRORS, *ADDITIONS]
    outcomes = set()
    for _ in range(3000):
        head, tail = chance.sample(texts, 2)
        text = head[: chance.randint(0, len(head))] + tail[chance.randint(0, len(tail)) :]
        try:
            outcomes.add(type(parse_request(text, Flags(), {"p"})).__name__)
        except NebulaError as error:
            outcomes.add(type(error).__name__)
    assert outcomes == {"Request", "QuerySyntaxError", "StatementEmptyError"}
