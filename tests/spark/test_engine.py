"""The engine `spark` against the engine `local`, and as a command."""

import random
import subprocess
import sys

import pyarrow as pa
import pytest

from nebula_py.analytics import NebulaError
from nebula_py.analytics.spark import ALGORITHMS
from tests.analytics.tool import by_vid, open_space, rows, run_tool

RUNS = [
    ("pagerank", {"weight": "w", "damping": 0.5, "tolerance": 1e-2}),
    ("personalized_pagerank", {"sources": ["v3", "lone"], "iterations": 3, "undirected": True}),
    ("degree", {"direction": "in"}),
    ("degree", {"undirected": True}),
    ("wcc", {}),
    ("scc", {}),
    ("lpa", {"iterations": 3}),
    ("k_core", {}),
    ("triangle_count", {}),
    ("clustering_coefficient", {}),
    ("bfs", {"source": "v3"}),
    ("sssp", {"source": "v3", "weight": "w"}),
]


@pytest.fixture(scope="module")
def tangle(spark_environment, server):
    """Two edge types, with loops, parallel edges, weights of 0, dead ends and a vertex with no edge."""
    draw = random.Random(5)
    islands = [f"v{n}" for n in range(14)], ["Z", "é", "\U0001f600", "\uffee"]  # UTF-16 would sort these otherwise.
    with server.connect() as client:
        client.run("CREATE SPACE tangle(vid_type=FIXED_STRING(8), partition_num=2); USE tangle")
        client.run(
            'CREATE TAG t(name string, label string); INSERT VERTEX t(name) VALUES "lone":("Lone"), "v1":("One")'
        )
        for edge_type in "e", "`f,g`":
            pairs = [draw.choices(island, k=2) for island in islands for _ in range(len(island) * 3 // 2)]
            pairs += [("v3", "v3"), ("v3", "v4"), ("v4", "sink")]
            edges = ", ".join(f'"{a}"->"{b}"@{n}:({draw.choice((0, 0.5, 3))})' for n, (a, b) in enumerate(pairs))
            client.run(f"CREATE EDGE {edge_type}(w double); INSERT EDGE {edge_type}(w) VALUES {edges}")
        client.run(
            'CREATE EDGE unused(); CREATE EDGE bad(below int, unset int); INSERT EDGE bad VALUES "a"->"b":(-1, NULL)'
        )
    with open_space(server, "tangle") as space:
        yield space


def test_every_algorithm_is_compared():
    assert {name for name, _ in RUNS} == set(ALGORITHMS)


@pytest.mark.parametrize(("name", "options"), RUNS, ids=[name for name, _ in RUNS])
def test_both_engines_agree(spark, tangle, name, options):
    spark.catalog.clearCache()
    expected, found = (tangle.run(name, ["e", "f,g"], tags="t", engine=each, **options) for each in ("local", "spark"))
    assert (found.schema, found["vid"]) == (expected.schema, expected["vid"])
    is_float = expected["value"].type == pa.float64()
    assert by_vid(found) == (pytest.approx(by_vid(expected), rel=1e-12) if is_float else by_vid(expected))
    assert len(set(by_vid(found).values())) > 2, "the graph is too dull to tell"
    assert spark._jsparkSession.sharedState().cacheManager().isEmpty()
    assert spark.conf.get("spark.sql.shuffle.partitions", None) is None


@pytest.mark.parametrize(("name", "options"), [("bfs", {"source": 0}), ("k_core", {})], ids=["bfs", "k_core"])
def test_planning_does_not_grow_with_the_rounds(one_partition, server, client, name, options):
    """Either takes 24 rounds, which Spark's estimates of sizes must outlast."""
    path = ", ".join(f"{n}->{n + 1}:()" for n in range(24 if name == "bfs" else 48))
    client.run(f"CREATE SPACE long_{name}(vid_type=INT64, partition_num=1); USE long_{name}; CREATE EDGE e()")
    client.run(f"INSERT EDGE e() VALUES {path}")
    with open_space(server, f"long_{name}") as space:
        assert space.run(name, "e", engine="spark", **options) == space.run(name, "e", **options)


def test_graphs_with_no_edges(one_partition, tangle):
    assert rows(tangle.run("pagerank", "unused", engine="spark")) == []
    assert rows(tangle.run("pagerank", "unused", tags="t", engine="spark")) == [("lone", 0.5), ("v1", 0.5)]
    for name in "wcc", "scc":
        assert rows(tangle.run(name, "unused", tags="t", engine="spark")) == [("lone", "lone"), ("v1", "v1")]


@pytest.mark.parametrize("options", [{"source": "nobody"}, {"weight": "below"}, {"weight": "unset"}], ids=str)
def test_both_engines_refuse_in_the_same_words(one_partition, tangle, options):
    def refusal(engine):
        with pytest.raises(NebulaError) as raised:
            tangle.run("sssp", "bad", engine=engine, **{"source": "a", **options})
        return str(raised.value)

    assert refusal("spark") == refusal("local")


def test_a_program_keeps_its_own_session(spark, tangle):
    with pytest.raises(NebulaError, match=r"runs on local\[2\], not on local\[1\]"):
        tangle.run("degree", "e", engine="spark", master="local[1]")


def test_the_command_saves_and_writes(server, client, tangle, tmp_path):
    options = "--space=tangle", "--edges=e", "--tags=t", "--iterations=1"
    on_spark = "--engine=spark", "--master=local[2]", "--write=t.label", "--output", tmp_path / "labels.csv"
    done = run_tool(server, "lpa", *options, *on_spark)
    assert (tmp_path / "labels.csv").read_text() == run_tool(server, "lpa", *options).stdout
    expected = by_vid(tangle.run("lpa", "e", tags="t", iterations=1))
    assert done.stdout.splitlines()[1:] == [f"Wrote t.label of {len(expected)} vertices."]
    assert by_vid(tangle.vertices("t", "label").rename_columns(["vid", "value"])) == expected
    assert client.rows('USE tangle; FETCH PROP ON t "v1" YIELD t.name') == [("One",)]


def test_nothing_is_written_if_one_value_does_not_fit(server, client, tangle):
    client.run("USE tangle; CREATE TAG narrow(label fixed_string(3))")
    options = "--space=tangle", "--edges=unused", "--tags=t", "--engine=spark", "--master=local[2]"
    assert "a value has 4 bytes" in run_tool(server, "wcc", *options, "--write=narrow.label", status=1).stderr
    assert len(tangle.vertices("narrow")) == 0


def test_without_the_extra_the_command_says_how_to_install_it(server, client, space):
    client.run("CREATE EDGE e()")
    program = "import sys; sys.modules['pyspark'] = None; from nebula_py.cli.tools import main; main()"
    arguments = "algorithm", "wcc", f"--address=127.0.0.1:{server.port}", f"--space={space}", "--edges=e"
    done = subprocess.run([sys.executable, "-c", program, *arguments, "--engine=spark"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.endswith("In the clone of nebula-py, run: pip install '.[spark]'\n")
