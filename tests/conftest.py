"""Fixtures that give a test a real server, and the options of the feature-file runner."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support.client import Client
from tests.support.cluster import Cluster
from tests.support.search_node import INSTALLED, SearchNode
from tests.support.server import Server
from tests.tck.report import Report

_space_numbers = itertools.count()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--tools", action="store_true", help="also run the official clients of scripts/install-tools")
    parser.addoption("--spark", action="store_true", help="also start a local Spark, for the engine of that name")
    parser.addoption("--cold-starts", action="store_true", help="start each daemon as a new program, not as a fork")
    group = parser.getgroup("tck", "feature files")
    group.addoption("--corpus", type=Path, metavar="DIR", help="also play this corpus, or this one suite of it")
    group.addoption("--opencypher", type=Path, metavar="DIR", help="also play this checkout of the openCypher TCK")
    group.addoption("--tck-sample", type=int, metavar="N", help="play only so many scenarios, drawn at random")
    group.addoption("--tck-seed", type=int, default=0, metavar="N", help="the seed of that sample")
    group.addoption("--cluster", action="store_true", help="play the corpus through a graphd, not on standalone")
    group.addoption("--tck-report", type=Path, metavar="FILE", help="write each failure and the pass counts here")
    group.addoption("--fuzz-seed", type=int, default=0, metavar="N", help="the seed of the mutated statements")
    group.addoption("--fuzz-mutants", type=int, metavar="N", help="how many to make of each statement")
    group.addoption("--tck-timeout", type=float, default=30, metavar="SECS", help="longest wait for one reply")
    parser.addoption("--backup-rounds", type=int, default=1, metavar="N", help="of the backups under writes")
    parser.addoption("--seeds", type=_seeds, default=range(2), metavar="FROM:TO", help="of the random queries")
    parser.addoption("--listener-cut-secs", type=float, default=0, metavar="SECS", help="how long one stays cut off")
    parser.addoption("--chaos", action="store_true", help="put a cluster through every fault, not just a few")
    parser.addoption("--cut-secs", type=float, default=3, metavar="SECS", help="of the link between two clusters")


def _seeds(written: str) -> range:
    return range(*map(int, written.split(":")))


def pytest_configure(config: pytest.Config) -> None:
    Server.is_forked = not config.getoption("--cold-starts")
    # Under xdist the controller hears of every scenario, so it alone writes.
    if (path := config.getoption("--tck-report")) and not hasattr(config, "workerinput"):
        config.pluginmanager.register(Report(path))


@pytest.fixture(scope="session")
def search_node(request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory) -> Iterator[SearchNode]:
    if not request.config.getoption("--tools"):
        pytest.skip("a search server is run only with --tools")
    assert (INSTALLED / "installed").exists(), "the search server is missing; run scripts/install-tools"
    with SearchNode(tmp_path_factory.mktemp("search")) as node:
        yield node


@pytest.fixture
def start_server(tmp_path: Path) -> Iterator[Callable[..., Server]]:
    """`start_server(**flags)` gives a running server that belongs to this test alone."""
    numbers = itertools.count()
    with ExitStack() as servers:
        yield lambda **flags: servers.enter_context(Server(tmp_path / f"server{next(numbers)}", **flags))


@pytest.fixture
def start_cluster(tmp_path: Path) -> Iterator[Callable[..., Cluster]]:
    """`start_cluster(metad=1, storaged=3, graphd=1, **flags)` gives a running cluster of this test's own."""
    numbers = itertools.count()
    with ExitStack() as stack:
        yield lambda **options: stack.enter_context(Cluster(tmp_path / f"cluster{next(numbers)}", **options))


@pytest.fixture(scope="session")
def cluster(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Cluster]:
    """One metad, three storaged and two graphd, for all tests that leave them running and their hosts as they are."""
    with Cluster(tmp_path_factory.mktemp("cluster"), 1, 3, 2, enable_authorize=True, default_parts_num=3) as running:
        yield running


@pytest.fixture(scope="session")
def server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Server]:
    """One server for all tests that neither stop it nor change its users or flags."""
    with Server(tmp_path_factory.mktemp("server"), enable_authorize=True, default_parts_num=3) as running:
        yield running


@pytest.fixture
def client(server: Server) -> Iterator[Client]:
    """A new session of root on the shared server, with no space chosen."""
    with server.connect() as session:
        yield session


@pytest.fixture
def space(client: Client) -> Iterator[str]:
    """The name of a new space with string VIDs, which `client` is using."""
    name = f"test_{next(_space_numbers)}"
    client.run(f"CREATE SPACE {name}(vid_type=FIXED_STRING(32)); USE {name}")
    yield name
    client.run(f"DROP SPACE IF EXISTS {name}")
