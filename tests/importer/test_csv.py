"""CSV files as people save them."""

import codecs
import csv
import gzip
import io
import random
from pathlib import Path

import pytest

from nebula_py.importer.errors import SetupError
from nebula_py.importer.job import Layout
from nebula_py.importer.tables.delimited import DelimitedFile
from nebula_py.importer.tables.table import Expected, folded, values_of
from tests.importer.graph import saved

CLEAN = 'id,name,age\np1,José Müller,34\np2,"Smith, ""Ann""",27\n'
ROWS = [["p1", "José Müller", "34"], ["p2", 'Smith, "Ann"', "27"]]
NAMES = Expected(frozenset({"id", "name", "age"}), 1)


def read(content, expected=NAMES, **layout):
    """The header, the rows by their lines, and the causes of the bad lines."""
    table = DelimitedFile(Path(saved("file.csv", content)), Layout(**layout), expected, print)
    rows, bad = {}, {}
    for chunk in table.chunks():
        rows.update(zip(chunk.lines.tolist(), map(list, zip(*map(values_of, chunk.columns)))))
        bad.update((line, cause) for line, cause, _ in chunk.bad_lines)
    return table.header, rows, bad


SAVED_AS = {
    "a byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": 'sep=;\nid;name;age\np1;José Müller;34\np2;"Smith, ""Ann""";27\n',
    "tabs": 'id\tname\tage\np1\tJosé Müller\t34\np2\tSmith, "Ann"\t27\n',
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n  \n"),
    "a title": f"People; all of them,,\nExported,2024-01-31\n\n{CLEAN}",
    "header case and spaces": CLEAN.replace("id,name,age", " ID ,Name\xa0,AGE"),
    "spaces": 'id, name, age\np1, José Müller , 34\np2, "Smith, ""Ann""" , 27\n',
    "spaces of other widths": CLEAN.replace("p1", "\u200bp1\u3000"),
    "a trailing delimiter": CLEAN.replace("4\n", "4,\n").replace("7\n", "7,\n"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_gives_the_rows_of_a_clean_one(form):
    header, rows, bad = read(SAVED_AS[form])
    assert (list(map(folded, header)), list(rows.values()), bad) == (["id", "name", "age"], ROWS, {})


@pytest.mark.parametrize(
    ("name", "encoding"), [("Иван", "cp1251"), ("张伟", "gbk"), ("Michał Wałęsa", "cp1250"), ("José", "mac_roman")]
)
def test_a_code_page_that_is_not_western_must_be_named(name, encoding):
    content = f"id,name\np1,{name}\n".encode(encoding)
    with pytest.raises(SetupError, match="--encoding"):
        read(content)
    assert read(content, encoding=encoding)[1] == {2: ["p1", name]}


def test_a_title_is_told_from_a_header_without_known_names():
    header, rows, _ = read("Report;;\nNummer;Größe;Ort\n1;1,5;Ulm\n", Expected(frozenset(), 3), has_header=True)
    assert (header, rows) == (["Nummer", "Größe", "Ort"], {3: ["1", "1,5", "Ulm"]})


@pytest.mark.parametrize("top", ["key,", ",", "# edges"])
def test_a_row_of_data_is_not_lost_as_the_header_below_a_title(top):
    with pytest.raises(SetupError, match=r"line 2: it looks like data.*: a,1"):
        read(f"{top}\na,1\nb,2\n", Expected(frozenset(), 2), has_header=True)


@pytest.mark.parametrize("top", ["", "\n", "# made by pandas\n"])
def test_a_header_of_numbers_may_be_the_first_row(top):
    header, rows, _ = read(f"{top}0,1\na,2\n", Expected(frozenset(), 2), has_header=True, comment="#")
    assert (header, list(rows.values())) == (["0", "1"], [["a", "2"]])


def test_quotes_and_no_tidy_keep_spaces():
    assert read('id,name\n a ," b "\n')[1] == {2: ["a", " b "]}
    assert read("id,name\n a , b \n", tidy=False)[1] == {2: [" a ", " b "]}


def test_a_bad_line_takes_no_other_with_it():
    content = (
        b'id,name,age\n1,"open,1\n2,\xc3\xa9\xc3\xa9,2\n3,"a\nb",3\n4,a,b,4\n5,\xff,5\n6,6\n7,5\'10",7\nTotal,,28\n'
    )
    _, rows, bad = read(content)
    assert rows == {3: ["2", "éé", "2"], 4: ["3", "a\nb", "3"], 9: ["7", "5'10\"", "7"]}
    causes = {2: "quote", 6: "this row has 4", 7: "encoding", 8: "this row has 2", 10: "totals"}
    assert bad.keys() == causes.keys() and all(causes[line] in bad[line] for line in bad)


def test_a_row_that_a_delimiter_has_shifted_is_rejected():
    _, rows, bad = read("id,name,town\n1,Al,Ulm\n2,Smith, Ann,\n3,Bo,\n")
    assert (list(rows), list(bad)) == ([2, 4], [3])


def test_lazy_quotes_and_comments():
    assert read('#1,2\n1,"a "b" c"\n#3,4\n', has_header=False, lazy_quotes=True, comment="#")[1] == {
        2: ["1", 'a "b" c']
    }


def test_a_cut_gzip_file_is_an_error():
    with pytest.raises(SetupError, match="cut short"):
        read(gzip.compress(CLEAN.encode())[:-12])


@pytest.mark.parametrize("seed", range(12))
def test_what_the_csv_module_writes_reads_back_with_its_lines(seed, small_chunks):
    draw = random.Random(seed)
    alphabet = ["abé雪", 'ab ,"', 'abcdefg,"\n'][seed % 3]
    text, wanted = io.StringIO("id,name,age\n"), {}
    text.seek(0, io.SEEK_END)
    for number in range(300):
        row = [str(number), *("".join(draw.choices(alphabet, k=draw.randrange(6))) for _ in range(2))]
        wanted[text.getvalue().count("\n") + 1] = row
        csv.writer(text, lineterminator="\n").writerow(row)
    content = text.getvalue().replace("\n", ["\n", "\r\n", "\r", "\r\n"][seed % 4])
    assert read(content.encode("utf-16" if seed % 5 == 3 else "utf-8"), tidy=False)[1:] == (wanted, {})


def test_a_chunk_does_not_grow_with_the_file(small_chunks):
    table = DelimitedFile(Path(saved("file.csv", "id,name\n" + "123,abc\n" * 5000)), Layout(), NAMES, print)
    sizes = [len(chunk.lines) for chunk in table.chunks()]
    assert sum(sizes) == 5000 and max(sizes) <= 512 // 8 + 1


@pytest.mark.parametrize(
    "content", ["key,label\np1,a\np2,name\np3,c\n", "key,,b\n1,,a\n2,,name\n3,,\n", "key\np1\nname\np3\n"]
)
def test_a_cell_that_reads_like_a_name_does_not_make_its_row_the_header(content):
    header, rows, _ = read(content)
    assert (header[0], list(rows)) == ("key", [2, 3, 4])


@pytest.mark.parametrize("again", ["id,age", '\ufeff"id","age"'])
def test_a_second_header_and_a_full_row_of_totals_are_no_data(again):
    content = f"id,age\np1,1\n{again}\nid,2\n"
    assert read(content)[1:] == ({2: ["p1", "1"], 4: ["id", "2"]}, {3: "it repeats the header; --no-tidy loads it"})
    assert list(read("id,age\np1,1\nTotal,1\n")[2]) == [3]
    assert list(read("id,name\np1,Shell\nTotal,Total SE\n")[1]) == [2, 3]
