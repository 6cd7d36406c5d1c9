"""The runner fails what it should, says where, and gets over a server that dies."""

import signal
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import pytest

from tests.tck.gherkin import read_feature
from tests.tck.runner import Runner
from tests.tck.suites import OWN_SUITE, Suite, read_cases, read_known_failures

QUERY = "(YIELD 2 AS n UNION YIELD 1 AS n) | ORDER BY $-.n"
ORDERED = f'When executing query:\n"""\n{QUERY}\n"""\n'


def failure_of(steps: str, runner: Runner, directory: Path) -> str | None:
    (directory / "one.feature").write_text(f"Feature: f\nScenario: s\n{steps}")
    [case] = read_cases(Suite("suite", directory, OWN_SUITE.data, is_corpus=False))
    return runner.failure_of(case)


@pytest.mark.parametrize(
    ("check", "cause"),
    [
        ("the moon should be full", "unknown step: the moon should be full"),
        ("the result should be, in any order:\n| m |\n| 1 |\n| 2 |", "expected columns: ['m']"),
        ("the result should be, in any order:\n| n |\n| 1 |", "unexpected: | 2 |"),
        ("the result should be, in order:\n| n |\n| 2 |\n| 1 |", "wrong order from row 1"),
        ("the result should contain:\n| n |\n| 3 |", "missing: | 3 |"),
        ("the result should not contain:\n| n |\n| 2 |", "unexpected: | 2 |"),
        ("a SyntaxError should be raised at runtime.", "got: success with 2 rows"),
        ("the execution plan should be:\n| id |", "no plan came back"),
    ],
)
def test_a_failure_gives_the_line_the_query_and_the_cause(
    check: str, cause: str, runner: Runner, tmp_path: Path
) -> None:
    failure = failure_of(f"{ORDERED}Then {check}", runner, tmp_path) or ""
    assert failure.startswith(f"suite/one.feature:7: s\n  query: {QUERY}\n")
    assert cause in failure


def test_a_write_to_a_shared_data_set_is_undone(runner: Runner, tmp_path: Path) -> None:
    steps = (
        'Given a graph with space named "harbours"\nWhen executing query:\n"""\n'
        'UPDATE VERTEX ON port "faro" SET berths = berths + 1 YIELD berths AS n\n"""\n'
        "Then the result should be, in order:\n| n |\n| 2 |"
    )
    assert [failure_of(steps, runner, tmp_path) for _ in range(2)] == [None, None]


@pytest.fixture
def impatient_runner(tmp_path: Path) -> Iterator[Runner]:
    with closing(Runner(tmp_path, timeout_secs=2)) as runner:
        yield runner


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP], ids=["crashed", "hung"])
def test_a_lost_server_costs_one_scenario(fate: int, impatient_runner: Runner, tmp_path: Path) -> None:
    steps = f"{ORDERED}Then the execution should be successful"
    assert failure_of(steps, impatient_runner, tmp_path) is None
    [stage] = impatient_runner._shared.values()
    stage.daemons[0].send_signal(fate)
    assert failure_of(steps, impatient_runner, tmp_path) is not None
    assert failure_of(steps, impatient_runner, tmp_path) is None


def test_examples_of_the_feature_multiply_those_of_an_outline(tmp_path: Path) -> None:
    path = tmp_path / "one.feature"
    path.write_text(
        "Feature: f\nExamples:\n| a |\n| 1 |\n| 2 |\nBackground:\nGiven <a>\n"
        "@slow\nScenario Outline: s\nWhen <a><b> <c>  # remark\nExamples:\n| b |\n| x |\n| y |\n"
    )
    scenarios = read_feature(path)
    assert [[step.text for step in scenario.steps] for scenario in scenarios] == [
        ["1", "1x <c>"],
        ["1", "1y <c>"],
        ["2", "2x <c>"],
        ["2", "2y <c>"],
    ]
    assert (scenarios[3].name, scenarios[3].tags) == ("s (example 4)", {"slow"})


def test_a_known_failure_needs_a_reason(tmp_path: Path) -> None:
    path = tmp_path / "known.txt"
    path.write_text("suite/a.feature:fix #1  # no cluster\n")
    assert read_known_failures(path) == {"suite/a.feature:fix #1": "no cluster"}
    path.write_text("suite/a.feature:fix #1\n")
    with pytest.raises(ValueError, match="give the reason"):
        read_known_failures(path)
