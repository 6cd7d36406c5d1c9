"""Run the benchmarks, and print their figures as Markdown tables. docs/performance.md describes each section."""

import argparse
import os
import platform
import tempfile
from collections.abc import Sequence
from pathlib import Path

import psutil

from benchmarks import analytics, cluster, full_text, importing, isolation, opencypher, soak, speed, sync
from benchmarks.graph import HUB_DEGREE
from benchmarks.queries import QUERIES
from benchmarks.report import PEERS, PRODUCT
from benchmarks.snb import clients, reads, scaling, separation
from benchmarks.snb.generator import SMALLEST_SCALE
from tests.ldbc.corpus import READS

# Each takes the options, and an empty directory that is removed afterwards.
_SECTIONS = {
    "speed": speed.report,
    "snb": reads.report,
    "scaling": scaling.report,
    "separation": separation.report,
    "clients": clients.report,
    "isolation": isolation.report,
    "cluster": cluster.report,
    "opencypher": opencypher.report,
    "sync": sync.report,
    "text": full_text.report,
    "import": importing.report,
    "analytics": analytics.report,
    "soak": soak.report,
}


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parse(arguments)
    print(f"Python {platform.python_version()} on {os.cpu_count()} {platform.machine()} cores")
    with tempfile.TemporaryDirectory(prefix="nebula-bench-") as kept:
        options.keep = options.keep or Path(kept)
        for name in options.sections:
            print(f"\n## {name}\n", flush=True)
            psutil.cpu_times_percent()  # Starts the count.
            with tempfile.TemporaryDirectory(prefix="nebula-bench-") as scratch:
                _SECTIONS[name](options, Path(scratch))
            if stolen := getattr(psutil.cpu_times_percent(), "steal", 0):
                print(f"\nThe hypervisor gave {stolen}% of the cores' time to others.", flush=True)


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    engines, queries = [PRODUCT, *PEERS], [query.name for query in QUERIES]
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument(
        "--sections", nargs="+", choices=_SECTIONS, default=[each for each in _SECTIONS if each != "soak"]
    )
    parser.add_argument("--engines", nargs="+", choices=engines, default=engines, help="of `speed` and `snb`")
    parser.add_argument("--flag", action="append", default=[], metavar="NAME=VALUE", help="a flag for our server")
    parser.add_argument("--pause", action="store_true", help="wait before the queries, to attach a profiler")

    add = parser.add_argument_group("speed, cluster, opencypher").add_argument
    add("--queries", nargs="+", choices=queries, default=queries)
    add("--samples", type=_positive, default=200, help="timed runs of a query that starts at no hub")
    add("--vertices", type=int, default=20_000, help="size of the graph")

    add = parser.add_argument_group("snb, scaling, separation, clients, sync").add_argument
    add("--scale", type=float, default=0.1, help="size of the network, like LDBC's scale factor")
    add("--keep", type=Path, metavar="DIR", help="keep the loaded data directories here, and use those that are")
    add("--reads", nargs="+", choices=READS, default=READS, metavar="NAME", help="such as is1 or ic14")
    add(
        "--sets",
        type=_positive,
        default=9,
        help=f"of a complex read's parameters; {reads.SHORT_PER_COMPLEX} times as many of a short one's",
    )
    add("--timeout", type=_positive, default=120, metavar="SECS", help="after which an engine has no answer")
    add("--clients", type=_positive, nargs="+", default=[5, 10, 20, 30, 40, 50], help="numbers of connections")
    add("--secs", type=float, default=1, help="of each round of a load")
    add("--rounds", type=_positive, default=3, help="of the section `clients`, at each number of them")
    add("--deployments", nargs="+", choices=clients.DEPLOYMENTS, default=list(clients.DEPLOYMENTS))
    add("--plot", type=Path, metavar="FILE", help="draw the section `clients` into this .svg or .png")

    add = parser.add_argument_group("isolation").add_argument
    add("--runaways", nargs="+", choices=isolation.EXPLOSIONS, default=isolation.USUAL)

    add = parser.add_argument_group("text").add_argument
    add("--text-setups", nargs="+", choices=full_text.SETUPS, default=full_text.SETUPS)
    add("--text-secs", type=float, default=15, metavar="SECS", help="of the paced writes")

    add = parser.add_argument_group("import").add_argument
    add("--import-edges", type=_positive, default=1_000_000, metavar="N", help="of the larger file")
    add("--import-cluster", action="store_true", help="load a cluster with three replicas, not a standalone server")

    add = parser.add_argument_group("analytics").add_argument
    add("--edges", type=_positive, default=1_000_000, help="size of the graph")
    add("--vids", nargs="+", choices=analytics.VID_TYPES, default=list(analytics.VID_TYPES))

    add = parser.add_argument_group("soak, which runs only when it is named").add_argument
    add("--soak-secs", type=_positive, default=300, metavar="SECS")
    add("--soak-cluster", action="store_true", help="soak a cluster, not a standalone server")

    options = parser.parse_args(arguments)
    options.flags = dict(flag.partition("=")[::2] for flag in options.flag)
    if options.vertices <= HUB_DEGREE:
        parser.error(f"--vertices must be above {HUB_DEGREE}, the degree of a hub")
    if options.scale < (least := SMALLEST_SCALE * (scaling.FACTOR if "scaling" in options.sections else 1)):
        parser.error(f"--scale must be at least {least:g}")
    return options


def _positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


if __name__ == "__main__":
    main()
