"""nebula-importer's YAML."""

from pathlib import Path

import pytest

from nebula_py.importer.config import read_configuration
from tests.importer.graph import Graph, rejects, saved

HEAD = """
client: {version: v3, address: "127.0.0.1:PORT", user: root, password: nebula, concurrencyPerAddress: 2, retry: 0}
log: {level: INFO, console: true, files: [logs/import.log]}
"""
WHOLE = """
manager:
  spaceName: configured
  batch: 2
  readerConcurrency: 50
  hooks:
    before:
      - statements:
          - |
            CREATE SPACE configured(vid_type=INT64, partition_num=1); USE configured;
            CREATE TAG person(name string, nick string, age int); CREATE TAG `on`(); CREATE EDGE knows(since date);
        wait: 1ms
    after:
      - statements: [USE configured; CREATE TAG done()]
sources:
  - path: people-*.csv
    csv: {delimiter: "|", withHeader: true, comment: "#"}
    tags:
      - name: person
        id: &id {type: STRING, function: hash, concatItems: [p, "1", 0]}
        props:
          - {name: name, index: 1}
          - {name: nick, index: 2, nullable: true, nullValue: _NULL_, alternativeIndices: [3], defaultValue: 007}
          - {name: age, type: INT, index: 4, nullable: true, nullValue: }
      - name: on
        id: {<<: *id}
        filter:
          expr: (Record[1] == "Al" or Record[0] >= '3') && !(Record[4] == "")
  - path: ./knows.csv
    edges:
      - &knows
        name: knows
        src: {id: {type: INT, index: 0}}
        dst: {id: {type: INT, index: 1}}
        rank: {index: 2}
        props: [{name: since, type: DATE, index: 3}]
  - path: changes.csv
    edges:
      - {<<: *knows, mode: UPDATE, filter: {expr: 'Record[3] != "-"'}}
      - {<<: *knows, mode: delete, filter: {expr: 'Record[3] == "-"'}}
"""


def test_a_whole_configuration(tool, server, client, method):
    Path("job").mkdir()
    saved("job/people-1.csv", "a|b|c|d|e\n1|Al|Ally|x|30\n#2|no\n2| Bo |_NULL_|Bobby|\n")
    saved("job/people-2.csv", "a|b|c|d|e\n3||_NULL_|_NULL_|5\n4|Di|D|D|old\n")
    saved("job/people-3.csv", "")
    saved("job/knows.csv", "1,2,0,2020-01-01\n1,2,1,2020-01-02\n1,3,0,2020-01-03\n1,4,0,\n")
    saved("job/changes.csv", "1,2,1,2021-01-01\n1,3,0,-\n")
    saved("job/import.yaml", (HEAD.replace("PORT", str(server.port)) + WHOLE).replace("\n", "\r\n").encode("utf-16"))
    try:
        status, printed = tool("--config", "job/import.yaml", *method)
        assert status == 3, printed
        client.run("USE configured; DESCRIBE TAG done")
        graph, vids = (
            Graph(client, "configured", server.port),
            [client.value(f'RETURN hash("p1{n}")') for n in range(5)],
        )
        people = {vids[1]: (30, "Al", "Ally"), vids[2]: (None, " Bo ", "Bobby"), vids[3]: (5, "", "007")}
        assert graph.vertices("person") == people
        assert graph.vertices("on").keys() == {vids[1], vids[3], vids[4]}
        assert graph.edges("knows", 1) == {(1, 2, 0): ("2020-01-01",), (1, 2, 1): ("2021-01-01",)}
        assert [(each["source"], each["line"], each["into"]) for each in rejects("import.yaml")] == [
            ("job/people-2.csv", 3, "person"),
            ("job/knows.csv", 4, "knows"),
        ]
        assert "Edges of knows deleted: 1" in Path("job/logs/import.log").read_text()
    finally:
        client.run("DROP SPACE IF EXISTS configured")


def configuration(port, source, manager=""):
    saved("a.csv", "a,b\n")
    return saved(
        "c.yaml", f"{HEAD.replace('PORT', str(port))}manager: {{spaceName: s, {manager}}}\nsources: [{source}]"
    )


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("{s3: {bucket: b}}", "The setting `sources[0].s3` is not supported"),
        ("{path: a.csv, csv: {withLabel: true}}", "`sources[0].csv.withLabel` is not supported"),
        ("{path: a.csv, filter: {expr: x}, tags: [{name: t, id: {}, mode: DELETE}]}", "A filter belongs within one"),
        (r"{path: a.csv, csv: {delimiter: '\t'}}", r'A tab is "\t", in double quotes.'),
        ("{path: a.csv, batch: many}", "`sources[0].batch`"),
        ("{path: a.csv, path: b.csv}", "line 5: this is not valid YAML: `path` is set twice"),
        ("{path: a.csv}", "neither `tags` nor `edges`"),
        ("{path: b.csv, tags: [{name: t, id: {}}]}", "There is no file b.csv"),
        ("{path: a.csv, tags: [{name: t}]}", "`id`"),
        ("{path: a.csv, tags: [{name: t, id: {function: uuid}}]}", "`uuid` is not supported"),
        ("{path: a.csv, tags: [{name: t, id: {}, mode: UPSERT}]}", "`UPSERT` is not supported"),
        ("{path: a.csv, tags: [{name: t, id: {type: BLOB}}]}", "`BLOB`"),
        ("{path: a.csv, tags: [{name: t, id: {}, filter: {expr: 'len(Record) > 1'}}]}", "`len(Record) > 1` is not"),
        ("{path: a.csv, tags: [{name: t, id: {}, filter: {expr: 'Record[0] > 1'}}]}", "a string in quotes"),
        ("!!python/object/apply:os.getcwd []", "not valid YAML"),
    ],
)
def test_what_is_not_supported_is_refused_by_name_before_any_hook(tool, server, source, message):
    status, printed = tool("--config", configuration(server.port, source, "hooks: {before: [{statements: [oops]}]}"))
    assert status == 1 and message in printed and "hook" not in printed, printed


def test_a_failing_hook_stops_the_import(tool, server):
    path = configuration(
        server.port, "{path: a.csv, tags: [{name: t, id: {}}]}", "hooks: {before: [{statements: [oops]}]}"
    )
    status, printed = tool("--config", path)
    assert status == 1 and "A hook failed: SyntaxError" in printed


def test_a_login_that_is_typed_wins(tool, server):
    path = configuration(server.port, "{path: a.csv, tags: [{name: t, id: {}}]}")
    assert tool("--config", path, "--user", "nobody")[0] == 2


def test_the_rejected_rows_do_not_replace_the_configuration(tool, server):
    path = configuration(server.port, "{path: a.csv, tags: [{name: t, id: {}}]}")
    status, printed = tool("--config", path, "--rejects", path)
    assert status == 1 and "would be overwritten" in printed and Path(path).exists()


def test_a_filter_beside_the_path_has_no_effect_as_in_nebula_importer(tool, graph):
    graph.client.run("CREATE TAG t()")
    saved("t.csv", "a\nb\n")
    source = """{path: t.csv, filter: {expr: 'Record[0] == "a"'}, tags: [{name: t, id: {}}]}"""
    saved("c.yaml", f"manager: {{spaceName: {graph.space}}}\nsources: [{source}]")
    status, printed = tool("--config", "c.yaml", "--port", graph.port)
    assert status == 0 and "The filter of t.csv has no effect" in printed
    assert graph.vertices("t").keys() == {"a", "b"}


def test_ids_are_not_cut_at_a_delimiter_that_is_only_guessed(tool, graph):
    graph.client.run("CREATE TAG t(); CREATE EDGE e()")

    def load(source, *options):
        saved("c.yaml", f"manager: {{spaceName: {graph.space}}}\nsources: [{source}]")
        return tool("--config", "c.yaml", "--port", graph.port, *options)

    saved("t.csv", "a|1\na|2\n")
    vertices = "{path: t.csv, tags: [{name: t, id: {index: 0}}]}"
    status, printed = load(vertices)
    assert status == 1 and "`csv.delimiter`" in printed and graph.vertices("t") == {}
    assert load(vertices, "--delimiter", ",")[0] == 0 and graph.vertices("t").keys() == {"a|1", "a|2"}
    saved("e.csv", "a;b\n")
    assert load("{path: e.csv, edges: [{name: e, src: {id: {index: 0}}, dst: {id: {index: 1}}}]}")[0] == 0
    assert graph.edges("e", "a") == {("a", "b", 0): ()}


@pytest.mark.parametrize(("word", "truth"), [("yes", True), ("On", True), ("NO", False), ("off", False)])
def test_a_switch_takes_the_words_of_yaml_1_1(word, truth):
    tag = f"{{name: {word}, id: {{}}, ignoreExistedIndex: {word}}}"
    path = configuration(1, f"{{path: a.csv, csv: {{withHeader: {word}}}, tags: [{tag}]}}")
    (source,) = read_configuration(Path(path)).job.sources
    assert (source.layout.has_header, source.targets[0].name) == (truth, word)
