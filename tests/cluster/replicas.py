"""Compares the files of a running cluster's replicas."""

import shutil
import tempfile
from contextlib import closing
from pathlib import Path

from nebula_py.kv.engine import KvEngine
from nebula_py.kv.reader import KvError
from nebula_py.runtime.errors import StartupError
from nebula_py.runtime.flags import Flags
from tests.storage.consistency import cluster_faults, part_records
from tests.support.cluster import eventually


def assert_replicas_agree(cluster, space):
    """Each part is on the hosts that SHOW PARTS names and on no other, byte for byte the same, and sound."""

    def agree():
        client.run("SUBMIT JOB FLUSH")
        with tempfile.TemporaryDirectory() as scratch:
            try:
                faults[:] = _faults(cluster, space_id, placement, Path(scratch))
            except (OSError, KvError, StartupError) as error:  # RocksDB replaced a file while it was being copied.
                faults[:] = [str(error)]
        return not faults

    faults = []
    with cluster.connect() as client:
        space_id = client.rows(f"USE {space}; DESCRIBE SPACE {space}")[0][0]
        placement = {part: set(peers.split(", ")) for part, _, peers, _ in client.rows("SHOW PARTS")}
        try:
            eventually(agree, "the replicas to agree", 60)
        except AssertionError as error:
            error.add_note("\n".join(faults[:20]))
            raise


def _faults(cluster, space_id, placement, scratch):
    folder, holders, copies = f"nebula/{space_id}", {}, []
    for daemon in cluster.storageds:
        if (daemon.data_path / folder).exists():
            copies.append(str(scratch / str(daemon)))
            shutil.copytree(daemon.data_path / folder, Path(copies[-1], folder))
            with closing(KvEngine(Flags(data_path=copies[-1]), space_id)) as kv:
                for part in part_records([kv]):
                    holders.setdefault(part, set()).add(daemon.address)
    misplaced = [] if holders == placement else [f"the parts are on {holders}, not on {placement}"]
    return misplaced + cluster_faults(copies, space_id)
