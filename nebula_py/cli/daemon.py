"""What all daemons do alike: read the flags, go to the background, start, and stop on a signal.

A daemon's `start` imports the layers itself: --help needs none of them, and their libraries may start threads, which
a fork would lose.
"""

import os
import signal
import sys
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, TypeVar

import gevent
import gevent.util
import structlog
from gevent import socket
from gevent.event import Event

from nebula_py import __version__
from nebula_py.cli.children import stop_with_parent
from nebula_py.cli.interrupts import discard_output
from nebula_py.cli.monitoring import Monitor
from nebula_py.rpc.address import Address
from nebula_py.rpc.dispatch import Dispatcher
from nebula_py.rpc.server import Server, bind, open_to_clients
from nebula_py.rpc.tls import Port, check_flags
from nebula_py.runtime import memory, process, stats
from nebula_py.runtime.errors import StartupError
from nebula_py.runtime.flags import Flags, FlagValue, Module
from nebula_py.runtime.gflags import describe_flags, parse_command_line
from nebula_py.runtime.inert_flags import INERT_FLAGS
from nebula_py.runtime.logs import configure_logging


class _Closable(Protocol):
    def close(self) -> None: ...


_T = TypeVar("_T")
_ClosableT = TypeVar("_ClosableT", bound=_Closable)

log = structlog.get_logger()


class _StoppedError(Exception):
    """A signal came while the daemon waited for others."""


class Run:
    """One process, from its start to its stop. What it opens is closed in the reverse order."""

    def __init__(self, daemon: "Daemon", flags: Flags, stack: ExitStack, detach: Callable[[], None]) -> None:
        self.program = daemon.program
        self.flags = flags
        self.stack = stack
        self.is_ready = False
        self.monitor = Monitor(flags, daemon.modules, lambda: self.is_ready)
        self._servers: dict[Server, Port] = {}
        self._detach = detach
        self._stop = Event()
        for number in (signal.SIGTERM, signal.SIGINT):
            gevent.signal_handler(number, self._stop.set)
        stop_with_parent(self._stop.set)
        stats.CONNECTIONS.follow_each("service", self._connections)

    def enter(self, context: AbstractContextManager[_T]) -> _T:
        return self.stack.enter_context(context)

    def own(self, closable: _ClosableT) -> _ClosableT:
        return self.enter(closing(closable))

    def bind(self, port_flag: str | None = "port") -> socket.socket:
        """Connections are refused until `serve`. A port of 0 is replaced, in the flags, by the one that was free."""
        flags = self.flags
        port, shared = int(flags.get(port_flag)) if port_flag else 0, flags.reuse_port and port_flag == "port"
        listener = self.enter(closing(bind(flags.listen_ip or flags.local_ip, port, port_flag or "", shared=shared)))
        if port_flag:
            flags.set(port_flag, listener.getsockname()[1])
        return listener

    @property
    def address(self) -> Address:
        """What other daemons know this one by."""
        if self.flags.local_ip in ("0.0.0.0", "::"):
            raise StartupError("--local_ip is this daemon's name to the others. For every interface, use --listen_ip.")
        return Address(self.flags.local_ip, self.flags.port)

    @property
    def http_port(self) -> dict[str, int]:
        """For a line of the log, since the port may be whichever was free."""
        return {"ws_http_port": self.flags.ws_http_port} if self.flags.serve_http else {}

    def serve(self, listener: socket.socket, dispatcher: Dispatcher, port: Port) -> None:
        open_to_clients(listener, self.flags.listen_backlog)
        server = Server(listener, dispatcher, self.flags, port)
        self.stack.callback(server.stop)
        self._servers[server] = port
        server.start()

    def wait_for(self, others: str, wait: Callable[[], Any]) -> None:
        """Wait, for as long as it takes, on daemons that may be started later. Whoever started this one need not."""
        log.info("waiting", on=others, **self.http_port)
        self.detach()
        process.resume_collecting()
        waiting = gevent.spawn(gevent.util.wrap_errors(StartupError, wait))
        gevent.wait([waiting, self._stop], count=1)
        if not waiting.ready():
            waiting.kill()
            raise _StoppedError
        if isinstance(outcome := waiting.get(), StartupError):
            raise outcome

    def detach(self) -> None:
        detach, self._detach = self._detach, lambda: None
        detach()

    def wait_for_signal(self) -> None:
        self._stop.wait()

    def _connections(self) -> Counter[str]:
        counts: Counter[str] = Counter()
        for server, port in self._servers.items():
            counts[port.name.lower()] += server.connection_count
        return counts


@dataclass(frozen=True, slots=True)
class Daemon:
    program: str
    start: Callable[[Run], None]
    modules: Module
    defaults: Mapping[str, FlagValue] = field(default_factory=dict)  # Where they differ from standalone's.

    def main(self) -> None:
        try:
            command_line = parse_command_line(sys.argv[1:], self.defaults)
            flags = command_line.flags
            if command_line.wants_help:
                self._print_help()
            elif command_line.wants_version:
                print(f"{self.program} {__version__}")
            else:
                check_flags(flags)
                configure_logging(flags, self.program)
                if inert := command_line.ignored & INERT_FLAGS:
                    log.info("flags that do nothing here", names=",".join(sorted(inert)))
                if unknown := command_line.ignored - INERT_FLAGS:
                    log.warning("unknown flags", names=",".join(sorted(unknown)))
                self._run(flags, process.fork_to_background(flags) if flags.daemonize else lambda: None)
        except StartupError as error:
            sys.exit(f"{self.program}: {error}")

    def _print_help(self) -> None:
        try:
            print(f"Usage: {self.program} [FLAG]...\n\nThe flags, with their defaults:")
            print(describe_flags(self.defaults), flush=True)
        except BrokenPipeError:
            discard_output()

    def _run(self, flags: Flags, detach: Callable[[], None]) -> None:
        process.raise_limits(flags)
        with ExitStack() as stack:
            run = Run(self, flags, stack, detach)
            if flags.pid_file:
                run.enter(process.pid_file(Path(flags.pid_file)))
            stack.callback(gevent.spawn(memory.keep_purging, flags).kill)
            if flags.serve_http:
                run.monitor.open(stack, int(self.defaults.get("ws_http_port", Flags().ws_http_port)))
            try:
                with process.starting_up():
                    self.start(run)
            except _StoppedError:
                pass
            else:
                run.is_ready = True
                log.info(
                    "ready",
                    host=flags.local_ip,
                    port=flags.port,
                    **run.http_port,
                    data_path=flags.data_path,
                    pid=os.getpid(),
                )
                run.detach()
                run.wait_for_signal()
        log.info("stopped")
