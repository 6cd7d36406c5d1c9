"""Makes one test of each scenario."""

from collections.abc import Iterator
from contextlib import closing
from random import Random

import pytest

from tests.tck.runner import Runner
from tests.tck.suites import OWN_OPENCYPHER_SUITE, OWN_SUITE, Case, corpus_suites, opencypher_suite, read_cases


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "own_case" in metafunc.fixturenames:
        metafunc.parametrize("own_case", read_cases(OWN_SUITE), ids=_test_id)
    if "cluster_case" in metafunc.fixturenames:
        cases = [
            case for case in read_cases(OWN_SUITE) if not case.needs_own_server
        ]  # Some are about standalone alone.
        metafunc.parametrize("cluster_case", cases, ids=_test_id)
    if "corpus_case" in metafunc.fixturenames:
        metafunc.parametrize("corpus_case", _corpus_cases(metafunc.config), ids=_test_id)
    if "text_case" in metafunc.fixturenames:
        cases = _corpus_cases(metafunc.config)
        cases = [case for case in cases if not isinstance(case, Case) or "fulltext_index" in case.id]
        metafunc.parametrize("text_case", cases, ids=_test_id)
    if "own_opencypher_case" in metafunc.fixturenames:
        metafunc.parametrize("own_opencypher_case", read_cases(OWN_OPENCYPHER_SUITE), ids=_test_id)
    if "opencypher_case" in metafunc.fixturenames:
        metafunc.parametrize("opencypher_case", _opencypher_cases(metafunc.config), ids=_test_id)


def _opencypher_cases(config: pytest.Config) -> list[object]:
    if (directory := config.getoption("--opencypher")) is None:
        reason = "no openCypher TCK: give --opencypher=DIR to play it"
        return [pytest.param(None, id="none", marks=pytest.mark.skip(reason=reason))]
    suite = opencypher_suite(directory)
    if not (cases := read_cases(suite)):
        raise pytest.UsageError(f"--opencypher: there are no feature files under {suite.features}")
    return [*_sampled(cases, config)]


def _sampled(cases: list[Case], config: pytest.Config) -> list[Case]:
    if (size := config.getoption("--tck-sample")) is None:
        return cases
    chosen = set(Random(config.getoption("--tck-seed")).sample(range(len(cases)), min(size, len(cases))))
    return [case for position, case in enumerate(cases) if position in chosen]


def _corpus_cases(config: pytest.Config) -> list[object]:
    if (directory := config.getoption("--corpus")) is None:
        return [
            pytest.param(None, id="none", marks=pytest.mark.skip(reason="no corpus: give --corpus=DIR to play one"))
        ]
    cases = [case for suite in corpus_suites(directory) for case in read_cases(suite)]
    if not cases:
        raise pytest.UsageError(f"--corpus: there are no feature files under {directory}")
    return [*_sampled(cases, config)]


def _test_id(case: Case) -> str:
    return case.id


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    if skipped := [item for item in items if _is_tagged_skip(item)]:
        config.hook.pytest_deselected(items=skipped)
        items[:] = [item for item in items if not _is_tagged_skip(item)]


def _is_tagged_skip(item: pytest.Item) -> bool:
    arguments = item.callspec.params.values() if hasattr(item, "callspec") else ()
    return any(isinstance(case, Case) and "skip" in case.scenario.tags for case in arguments)


@pytest.fixture(scope="session")
def runner(request: pytest.FixtureRequest) -> Iterator[Runner]:
    yield from _runner(request, on_cluster=False)


@pytest.fixture(scope="module")
def cluster_runner(request: pytest.FixtureRequest) -> Iterator[Runner]:
    yield from _runner(request, on_cluster=True)


def _runner(request: pytest.FixtureRequest, on_cluster: bool) -> Iterator[Runner]:
    directory = request.getfixturevalue("tmp_path_factory").mktemp("tck")
    with closing(Runner(directory, request.config.getoption("--tck-timeout"), on_cluster=on_cluster)) as runner:
        yield runner
