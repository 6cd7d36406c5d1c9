"""Parts of several pages, which the storage host hands to processes of their own."""

import psutil
import pytest

from nebula_py.analytics import NebulaError
from nebula_py.analytics.reader import Reader
from nebula_py.analytics.selections import Vertices
from nebula_py.analytics.source import Source
from nebula_py.runtime.flags import Flags
from nebula_py.storage import sweepers
from tests.analytics.tool import rows
from tests.support.cluster import Cluster, eventually
from tests.support.server import Server

pytestmark = pytest.mark.skipif(not sweepers.most(Flags()), reason="one core has no sweepers")

_VIDS = range(1, 240)
_TEXT = "x" * 100_000


class _Deployment:
    """One part of about six pages, in which every tenth row has expired."""

    def __init__(self, graphd, storaged):
        self.graphd, self.storaged = graphd, storaged
        self.expected = [(vid, vid, _TEXT) for vid in _VIDS if vid % 10]
        self.run("CREATE SPACE s(vid_type=INT64, partition_num=1)")
        self.run("USE s; CREATE TAG t(n int, s string, since int) TTL_DURATION=5, TTL_COL='since'")
        for start in range(0, len(_VIDS), 30):
            values = (f"{vid}:({vid}, '{_TEXT}', {'NULL' if vid % 10 else 1})" for vid in _VIDS[start : start + 30])
            self.run(f"USE s; INSERT VERTEX t(n, s, since) VALUES {','.join(values)}")

    def run(self, text):
        with self.graphd.connect() as client:
            client.run(text)

    def pages(self):
        with Reader(Source(f"127.0.0.1:{self.graphd.port}", "root", "nebula", "s")) as reader:
            yield from map(rows, reader.batches(Vertices("t", ("n", "s")), 1))

    def read(self, *pages):
        return [row for page in pages or self.pages() for row in page]

    def sweepers(self):
        return psutil.Process(self.storaged.pid).children()

    def copies(self):
        return list(self.storaged.directory.glob("**/copies/*"))


@pytest.fixture
def standalone(tmp_path):
    with Server(tmp_path) as server:
        yield _Deployment(server, server)


def test_a_read_has_every_write_before_it_though_another_is_under_way(standalone):
    first = standalone.pages()
    begun = [next(first), next(first)]
    standalone.run("USE s; UPDATE VERTEX ON t 239 SET n = -1")
    assert standalone.read() == [*standalone.expected[:-1], (239, -1, _TEXT)]
    assert standalone.read(*begun, *first)[:-1] == standalone.expected[:-1]
    assert (len(standalone.sweepers()), standalone.copies()) == (2, [])
    assert "sweeper failed" not in standalone.storaged.log


def test_the_daemon_reads_on_when_a_sweeper_dies(standalone):
    pages = standalone.pages()
    begun = [next(pages), next(pages)]
    [sweeper] = standalone.sweepers()
    sweeper.kill()
    assert standalone.read(*begun, *pages) == standalone.expected
    assert (standalone.sweepers(), standalone.copies()) == ([], [])


def test_a_space_that_is_dropped_in_the_middle_of_a_page_is_not_found(standalone):
    standalone.read()
    [sweeper] = standalone.sweepers()
    sweeper.suspend()
    try:
        pages = standalone.pages()
        next(pages)
        eventually(standalone.copies, "the start of the second page")
        standalone.run("DROP SPACE s")
    finally:
        sweeper.resume()
    with pytest.raises(NebulaError, match="SpaceNotFound: SpaceName `s`"):
        next(pages)


def test_nothing_outlives_a_daemon_that_is_killed(standalone):
    pages = standalone.pages()
    next(pages), next(pages)
    [sweeper] = standalone.sweepers()
    standalone.storaged.kill()
    eventually(lambda: not sweeper.is_running() or sweeper.status() == psutil.STATUS_ZOMBIE, "the sweeper's end")
    assert standalone.copies()
    standalone.storaged.start()
    standalone.run("USE s; FETCH PROP ON t 1 YIELD t.n; UPDATE CONFIGS max_sweep_processes = 0")
    assert standalone.read() == standalone.expected
    assert (standalone.sweepers(), standalone.copies()) == ([], [])


def test_a_storaged_with_separate_values_ends_the_sweeper_of_an_abandoned_read(tmp_path):
    with Cluster(tmp_path, rocksdb_enable_kv_separation=True) as cluster:
        deployment = _Deployment(cluster.graphds[0], cluster.storageds[0])
        assert deployment.read() == deployment.expected
        pages = deployment.pages()
        next(pages), next(pages)
        pages.close()
        assert deployment.copies() and "sweeper failed" not in deployment.storaged.log
        eventually(lambda: not deployment.sweepers() and not deployment.copies(), "the end of the idle sweeper")
