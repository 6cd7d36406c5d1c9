"""A standalone server in a process of its own, on free loopback ports."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import Self

from nebula_py.cli.children import TIED_TO_STDIN
from tests.support.client import HOST, Client
from tests.support.forking import Fork
from tests.support.ports import free_ports

REPOSITORY = Path(__file__).resolve().parents[2]
_START_TIMEOUT_SECS = 120
_STOP_TIMEOUT_SECS = 20
_POLL_SECS = 0.01
_HTTP_FLAGS = {"ws_ip": HOST, "ws_http_port": 0}
# A test run that is killed leaves no server behind, and no start compiles the whole package anew.
_ENVIRONMENT = {TIED_TO_STDIN: "1", "PYTHONDONTWRITEBYTECODE": ""}


class ServerError(Exception):
    """The server did not start, or did not stop."""


class Server:
    """Keeps its data and its log under `directory`. Keyword arguments are flags. Ports and data outlive a restart."""

    module = "nebula_py.cli.standalone"
    is_forked = False

    def __init__(self, directory: Path, **flags: object) -> None:
        directory.mkdir(parents=True, exist_ok=True)
        self.directory = directory
        self.data_path = directory / "data"
        ports = dict(zip(("port", "meta_port", "storage_port"), free_ports(3)))
        self.flags: dict[str, object] = {**ports, "data_path": self.data_path, **flags}
        self._log_path = directory / "server.log"
        self._log_start = 0
        self._process: subprocess.Popen[bytes] | Fork | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    @property
    def port(self) -> int:
        return int(str(self.flags["port"]))

    @property
    def http_port(self) -> int:
        """The one that was asked for, or else the one that the log names."""
        if port := self.flags.get("ws_http_port"):
            return int(str(port))
        deadline = time.monotonic() + _START_TIMEOUT_SECS
        while not (found := re.search(r'ws_http_port(?:=|": )(\d+)', self.log[self._log_start :])):
            assert self.is_running and time.monotonic() < deadline, "the log names no HTTP port"
            time.sleep(_POLL_SECS)
        return int(found[1])

    @property
    def listen_ip(self) -> str:
        return str(self.flags.get("listen_ip", HOST))

    @property
    def pid(self) -> int:
        assert self._process is not None, "the server was never started"
        return self._process.pid

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    @property
    def log(self) -> str:
        """All that the server has printed, over all its starts."""
        return self._log_path.read_text(errors="replace") if self._log_path.exists() else ""

    def start(self) -> None:
        """Return once the port accepts connections."""
        self.launch()
        self.wait_until_listening()

    def launch(self) -> None:
        assert not self.is_running, "the server is already running"
        flags = self.flags | {name: value for name, value in _HTTP_FLAGS.items() if name not in self.flags}
        arguments = [_argument(name, value) for name, value in flags.items()]
        self._log_start, environment = len(self.log), os.environ | _ENVIRONMENT
        if self.is_forked:
            self._process = Fork(self.module, arguments, REPOSITORY, environment, self._log_path)
            return
        with self._log_path.open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-m", self.module, *arguments],
                cwd=REPOSITORY,
                env=environment,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
            )

    def wait_until_listening(self) -> None:
        assert self._process is not None, "the server was never started"
        deadline = time.monotonic() + _START_TIMEOUT_SECS
        while not self._is_listening():
            if not self.is_running or time.monotonic() > deadline:
                self.kill()
                raise ServerError(f"the server did not start (status {self._process.returncode}):\n{self.log[-1500:]}")
            time.sleep(_POLL_SECS)

    def stop(self, timeout_secs: float = _STOP_TIMEOUT_SECS) -> int:
        """Send SIGTERM, and return the exit status."""
        assert self._process is not None, "the server was never started"
        self._process.send_signal(signal.SIGTERM)
        try:
            return self._process.wait(timeout_secs)
        except subprocess.TimeoutExpired:
            self.kill()
            raise ServerError(f"the server still ran {timeout_secs} s after SIGTERM") from None

    def send_signal(self, number: int) -> None:
        assert self._process is not None, "the server was never started"
        self._process.send_signal(number)

    def kill(self) -> None:
        """kill -9. Does nothing to a server that has ended."""
        if self._process is not None:
            self._process.kill()
            self._process.communicate()

    def restart(self) -> None:
        if self.is_running:
            self.stop()
        self.start()

    def connect(self, user: str = "root", password: str = "nebula", timeout_secs: float = 60) -> Client:
        tls = bool(self.flags.get("enable_ssl") or self.flags.get("enable_graph_ssl"))
        return Client(self.port, user, password, timeout_secs, tls)

    def _is_listening(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex((self.listen_ip, self.port)) == 0


def _argument(name: str, value: object) -> str:
    return f"--{name}={str(value).lower() if isinstance(value, bool) else value}"
