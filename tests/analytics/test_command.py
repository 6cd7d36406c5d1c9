"""`nebula-py algorithm`, as a process."""

import csv
import json
import re
from pathlib import Path

import pyarrow.parquet
import pytest

from nebula_py.analytics import NebulaError
from nebula_py.analytics.files import export_plato, file_sink
from nebula_py.analytics.options import names
from nebula_py.analytics.registry import algorithms
from tests.analytics.tool import by_vid, run_tool


@pytest.fixture
def graph(client, space):
    client.run(
        'CREATE TAG t(name string, far double); CREATE EDGE e(w double); INSERT VERTEX t(name) VALUES "c":("Cy"), '
        '"lone":("Lone"); INSERT EDGE e VALUES "c"->"a,\\"1":(2), "a,\\"1"->"b":(0.5), "c"->"b":(4)'
    )
    return "--space", space, "--edges", "e"


def test_a_result_goes_to_a_file_and_to_a_property(server, client, graph, tmp_path):
    options = "--weight=w", "--source=c", "--tags=t", "--write=t.far", "--output", tmp_path / "far.parquet"
    done = run_tool(server, "sssp", *graph, *options)
    expected = {'a,"1': 2, "b": 2.5, "c": 0, "lone": float("inf")}
    assert by_vid(pyarrow.parquet.read_table(tmp_path / "far.parquet")) == expected
    assert client.rows('FETCH PROP ON t "c" YIELD t.name, t.far') == [("Cy", 0)]
    assert "Wrote t.far of 4 vertices." in done.stdout
    assert re.findall("^[A-Z][a-z]+", done.stderr, re.MULTILINE) == ["Reading", "Running", "Writing"]


def test_csv_goes_to_stdout_or_a_file(server, graph, tmp_path):
    done = run_tool(server, "bfs", *graph, "--source=b", "--undirected", "--quiet")
    assert (done.stdout, done.stderr) == ('vid,value\n"a,""1",1\n"b",0\n"c",1\n', "")
    run_tool(server, "node2vec", *graph, "--dimensions=3", "--output", tmp_path / "vectors.csv")
    lines = csv.DictReader((tmp_path / "vectors.csv").read_text().splitlines())
    assert {line["vid"]: len(json.loads(line["value"])) for line in lines} == {'a,"1': 3, "b": 3, "c": 3}


def test_a_list_may_quote_a_vid():
    assert names('a, b c ,"d,""1", " e",f"g') == ("a", "b c", 'd,"1', " e", 'f"g')


def test_an_empty_list_has_no_members():
    assert (names(""), names(" "), names('""')) == ((), (), ("",))


def test_a_source_that_is_not_utf_8_is_refused():
    with pytest.raises(NebulaError, match="whose VIDs are text in UTF-8"):
        algorithms()["bfs"].checked({"source": "Jos\udce9"}, pyarrow.string())


def test_a_run_that_fails_leaves_the_old_file(server, graph, tmp_path):
    (old := tmp_path / "old.csv").write_text("kept")
    done = run_tool(server, "bfs", *graph, "--source=nobody", "--output", old, status=1)
    assert "The vertex 'nobody' is not in the graph" in done.stderr
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "kept")


@pytest.mark.parametrize(
    ("name", "message"), [("no/such.csv", "Cannot write .*: No such file"), ("a.txt", "must end in .csv or .parquet")]
)
def test_a_file_that_cannot_be_written_is_refused_at_once(tmp_path, name, message):
    with pytest.raises(NebulaError, match=message), file_sink(tmp_path / name, pyarrow.schema([])):
        pytest.fail("the work began")


def test_the_export_for_plato(server, graph, tmp_path):
    options = *graph, "--weight=w", "--plato", tmp_path
    assert "3 vertices and 3 edges" in run_tool(server, *options).stdout
    with pytest.raises(NebulaError, match="new or empty"):
        export_plato(tmp_path, lambda: pytest.fail("the work began"))
    assert (tmp_path / "ids.csv").read_text() == 'id,vid\n0,"a,""1"\n1,"b"\n2,"c"\n'
    assert [file.read_text() for file in (tmp_path / "edges").iterdir()] == ["0,1,0.5\n2,0,2\n2,1,4\n"]


def test_the_list_and_the_manual_have_every_algorithm(server):
    listed = run_tool(server, "--list").stdout
    assert re.findall(r"^\w+", listed, re.MULTILINE) == list(algorithms())
    assert "\nsssp [--weight PROP] --source VID\n" in listed
    manual = (Path(__file__).parents[2] / "docs" / "analytics.md").read_text()
    assert [name for name in algorithms() if f"`{name}`" not in manual] == []
