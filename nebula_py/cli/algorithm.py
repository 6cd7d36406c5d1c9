"""`nebula-py algorithm`: its options, and its exit status. The work is in `algorithm_run`, which loads Arrow."""

import argparse
import signal
import sys
from functools import partial
from pathlib import Path

from nebula_py.analytics.options import OPTIONS, names
from nebula_py.cli.console import login
from nebula_py.cli.interrupts import discard_output, raise_interrupts
from nebula_py.graph.connection import ConnectionFailedError
from nebula_py.rpc.tls import TlsFileError
from nebula_py.runtime.errors import NebulaError


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("name", nargs="?", metavar="NAME", help="the algorithm to run")
    add("--list", action="store_true", help="describe each algorithm, with its options and engines")
    add("--plato", type=Path, metavar="DIR", help="run none, but export the graph as Plato takes it")
    add = parser.add_argument
    add("--engine", choices=("local", "spark"), default="local", help="default: %(default)s")
    add("--master", metavar="URL", help="the Spark cluster")
    add("-q", "--quiet", action="store_true", help="show no progress")

    add = parser.add_argument_group("the graph").add_argument
    add("--space", metavar="NAME")
    add("--edges", type=names, metavar="TYPE,...", help="its edge types, or * for all")
    add("--weight", metavar="PROP", help="a number that each of these edges has")
    add("--tags", type=names, default=(), metavar="TAG,...", help="also vertices with these tags and no edge")
    add("--undirected", action="store_true", help="let each edge run both ways")

    add = parser.add_argument_group("the result", "With neither of these, it goes to stdout as CSV.").add_argument
    add("--output", type=Path, metavar="FILE", help="a .csv or .parquet file")
    add("--write", type=_property, metavar="TAG.PROP", help="a property of each vertex; the others stay")

    add = parser.add_argument_group("options of the algorithms", "--list says which takes which.").add_argument
    for name, option in OPTIONS.items():
        add(f"--{name}", dest=f"option_{name}", type=option.parse, metavar=option.metavar, help=option.meaning)
    login.declare(parser)
    parser.set_defaults(run=partial(_run, parser))


def _run(parser: argparse.ArgumentParser, options: argparse.Namespace) -> int:
    options.given = {name: value for name in OPTIONS if (value := getattr(options, f"option_{name}")) is not None}
    if not options.list and (missing := [f"--{name}" for name in ("space", "edges") if not getattr(options, name)]):
        parser.error(f"the following arguments are required: {', '.join(missing)}")
    if options.plato and (options.output or options.write or options.given or options.engine != "local"):
        parser.error("--plato takes only the options of the graph and of the login")
    raise_interrupts()
    try:
        from nebula_py.cli import algorithm_run

        work = algorithm_run.describe if options.list else algorithm_run.export if options.plato else algorithm_run.run
        work(options)
        sys.stdout.flush()
    except (NebulaError, ConnectionFailedError, TlsFileError) as error:
        print(error, file=sys.stderr)
        return 1 if isinstance(error, NebulaError) else 2
    except MemoryError:
        print("The graph or its result does not fit in memory. Try --engine spark.", file=sys.stderr)
        return 1
    except BrokenPipeError:
        discard_output()
        return 128 + signal.SIGPIPE
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    return 0


def _property(text: str) -> tuple[str, str]:
    tag, _, name = text.partition(".")
    if not (tag and name):
        raise argparse.ArgumentTypeError(f"must be TAG.PROP, not {text!r}")
    return tag, name
