"""What a cell means, and that a whole column means the same."""

import random
from datetime import timedelta, timezone
from zoneinfo import ZoneInfo

import pyarrow as pa
import pytest

from nebula_py.importer.cells.columns import read_column
from nebula_py.importer.cells.errors import AmbiguousCellError
from nebula_py.importer.job import Notation
from nebula_py.importer.rows import listed
from nebula_py.importer.server import type_named
from nebula_py.values.temporal import Date, DateTime, Duration, Time


def read(declared, cell, **notation):
    values, faults = read_column(pa.array([cell]), type_named(declared), Notation(**notation))
    return faults.get(0) or listed(values)[0]


@pytest.mark.parametrize(
    ("declared", "cell", "value"),
    [
        ("int64", "-9223372036854775808", -(2**63)),
        ("int64", "9007199254740993.0", 2**53 + 1),
        ("int64", "1.2E+03", 1200),
        ("int64", "1.234567890123E+12", 1234567890123),
        ("int64", "1,234,567", 1234567),
        ("int64", " 010 ", 10),
        ("int64", "0x1F", 31),
        ("int8", 12.0, 12),
        ("double", "(1,234.5)", -1234.5),
        ("double", "7.75-", -7.75),
        ("double", "\N{MINUS SIGN}\uff11.5", -1.5),
        ("double", "1\xa0234.5", 1234.5),
        ("double", "-Infinity", float("-inf")),
        ("bool", "Yes", True),
        ("bool", 0, False),
        ("string", 12, "12"),
        ("string", True, "true"),
        ("date", "2024/1/31", Date(2024, 1, 31)),
        ("date", "31.01.2024", Date(2024, 1, 31)),
        ("date", "1/31/2024", Date(2024, 1, 31)),
        ("date", "3 Sept 2024", Date(2024, 9, 3)),
        ("date", "March 3, 2024", Date(2024, 3, 3)),
        ("date", "2024-01-31 00:00:00", Date(2024, 1, 31)),
        ("date", "-0044-03-15", Date(-44, 3, 15)),
        ("time", "12:05 AM", Time(0, 5, 0, 0)),
        ("datetime", "2024-01-31 10:00:00.25+0530", DateTime(2024, 1, 31, 4, 30, 0, 250000)),
        ("datetime", "1/31/2024 1:02:03 PM UTC", DateTime(2024, 1, 31, 13, 2, 3, 0)),
        ("timestamp", "1970-01-02T00:00:00Z", 86400),
        ("timestamp", "86400", 86400),
        ("duration", "P1Y2M3DT4H-5.5S", Duration(14, 3 * 86400 + 4 * 3600 - 6, 500000)),
        ("list_int", "[1, 2.0]", [1, 2]),
    ],
)
def test_a_cell_is_read(declared, cell, value):
    assert read(declared, cell) == value


@pytest.mark.parametrize(
    ("declared", "cell", "cause"),
    [
        ("int8", "128", "out of range for int8"),
        ("int64", "0xFFFFFFFFFFFFFFFF", "out of range"),
        ("int64", "1e999999999999999999999", "out of range"),
        ("int64", "1.5", "not a whole number"),
        ("int64", "1.23457E+15", "lost its last digits"),
        ("int64", 2.0**53, "its last digits"),
        ("int64", "1_000", "not a number"),
        ("int64", "10²", "not a number"),
        ("double", "1e999", "out of range"),
        ("double", "#DIV/0!", "not a number"),
        ("double", "N/A", "--null"),
        ("float", "1e39", "out of range"),
        ("fixed_string(3)", "éé", "4 bytes"),
        ("date", "2023-02-29", "not a date that exists"),
        ("date", "26822", "spreadsheet"),
        ("date", "1/2/24", "year in full"),
        ("date", "2024-01-31T10:00:00", "time of day"),
        ("timestamp", "1700000000000", "counts seconds"),
        ("geography(point)", "LINESTRING(0 0, 1 1)", "not a geography(point)"),
        ("list_int", '[1, "a"]', "has a member that is not a number"),
    ],
)
def test_a_bad_cell_has_its_cause(declared, cell, cause):
    assert cause in read(declared, cell)


@pytest.mark.parametrize(
    ("declared", "cell", "option", "readings"),
    [
        ("double", "1,234", "decimal", {"point": 1234, "comma": 1.234}),
        ("double", "1.234,5", "decimal", {"comma": 1234.5}),
        ("int64", "1.000", "decimal", {"point": 1, "comma": 1000}),
        ("date", "01/02/2024", "dates", {"dmy": Date(2024, 2, 1), "mdy": Date(2024, 1, 2)}),
    ],
)
def test_an_ambiguous_cell_names_the_option_that_settles_it(declared, cell, option, readings):
    with pytest.raises(AmbiguousCellError, match=f"--{option}"):
        read(declared, cell)
    assert {choice: read(declared, cell, **{option: choice}) for choice in readings} == readings


def test_a_typed_number_has_no_decimal_comma():
    values, _ = read_column([1.234, "1.234"], type_named("double"), Notation(decimal="comma"))
    assert values == [1.234, 1234]


def test_single_precision_loses_the_digits_of_an_integer_sooner():
    values, faults = read_column(pa.array([2**24 - 1, 123456789.0], pa.float32()), type_named("int64"), Notation())
    assert values == [2**24 - 1, None] and "its last digits" in faults[1]


def test_a_local_time_follows_the_rules_of_its_zone():
    zone = ZoneInfo("Europe/Berlin")
    assert [read("datetime", f"2024-{month}-01 12:00:00", zone=zone).hour for month in ("01", "07")] == [11, 10]


SEEDS = {
    "int16": ["12", "-32768", "0x10"],
    "double": ["1.5", "-2e10", "1.234"],
    "float": ["3e38"],
    "bool": ["true", "0"],
    "fixed_string(4)": ["abé"],
    "date": ["2024-02-29", "0001-01-01"],
    "datetime": ["2024-02-29T23:59:59.123456", "1969-12-31 01:02:03+08:00", "2024-02-29 10"],
    "timestamp": ["1970-01-01T03:00:00", "1700000000", "2024-02-29T23:59:59.5Z"],
}


@pytest.mark.parametrize("declared", SEEDS)
def test_arrow_reads_a_column_as_its_cells_are_read_one_by_one(declared):
    draw = random.Random(declared)

    def outcome(cells, notation):
        try:
            values, faults = read_column(cells, type_named(declared), notation)
        except AmbiguousCellError:
            return "ambiguous"
        return repr(listed(values)), faults

    for _ in range(250):
        text = draw.choice(SEEDS[declared])
        for _ in range(draw.randrange(3)):
            at = draw.randrange(len(text) + 1)
            text = text[:at] + draw.choice(["", *"0169-+.,:eTZ \0"]) + text[at + draw.randrange(2) :]
        notation = Notation(draw.choice([None, "point", "comma"]), zone=timezone(timedelta(hours=draw.choice([0, 5]))))
        assert outcome(pa.array([text, None]), notation) == outcome([text, None], notation), (text, notation)
