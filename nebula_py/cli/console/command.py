"""The console's options, and its exit status."""

import argparse
import io
import sys
from contextlib import closing
from pathlib import Path

from nebula_py.cli.console import login
from nebula_py.cli.console.interpreter import Interpreter
from nebula_py.cli.console.script import ConsoleError, read_script
from nebula_py.cli.interrupts import discard_output
from nebula_py.graph.connection import ConnectionFailedError
from nebula_py.rpc.tls import TlsFileError


def declare(parser: argparse.ArgumentParser) -> None:
    """The spellings with one dash are those of NebulaGraph's console."""
    login.declare(parser)
    add = parser.add_argument
    add("-t", "--timeout", "-timeout", type=int, default=0, metavar="MS", help="longest wait for a reply")
    add("-e", "--eval", "-eval", dest="scripts", action="append", metavar="TEXT", help="run this and exit")
    add("-f", "--file", "-file", dest="scripts", action="append", type=Path, metavar="FILE", help="run a file and exit")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    interactive = not options.scripts and sys.stdin.isatty()
    try:
        scripts = [] if interactive else [read_script(source) for source in options.scripts or [sys.stdin.buffer]]
        timeout_secs = options.timeout / 1000 if options.timeout > 0 else None
        connection = login.connect(options, timeout_secs)
        with closing(connection):
            interpreter = Interpreter(connection)
            if interactive:
                from nebula_py.cli.console.prompt import converse  # prompt_toolkit is slow to import.

                converse(interpreter, connection)
            for script in scripts:
                interpreter.run_script(script)
    except (ConsoleError, ConnectionFailedError, TlsFileError) as error:
        print(error, file=sys.stderr)
        return 1 if isinstance(error, ConsoleError) else 2
    except BrokenPipeError:
        discard_output()
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
