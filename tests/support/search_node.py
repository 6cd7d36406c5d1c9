"""A real OpenSearch node on free loopback ports. scripts/install-tools builds it."""

import http.client
import json
import subprocess
from contextlib import closing
from pathlib import Path
from typing import Any, Self

from tests.support.client import HOST
from tests.support.cluster import eventually
from tests.support.ports import free_port_pair

INSTALLED = Path(__file__).parents[2] / ".tools" / "search"

# Without Java's optimising compiler a node starts sooner, and indexes at less than half the speed.
_FOR_TESTS = "-Xmx512m", "-XX:TieredStopAtLevel=1"
_FOR_BENCHMARKS = "-Xms1g", "-Xmx1g"  # OpenSearch's default. With less, a full load trips its circuit breaker.


class SearchNode:
    def __init__(self, directory: Path, is_measured: bool = False) -> None:
        self.directory = directory
        self.port = free_port_pair()
        self._tuning = _FOR_BENCHMARKS if is_measured else _FOR_TESTS

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    @property
    def pid(self) -> int:
        return self.process.pid

    @property
    def sign_in(self) -> str:
        return f"SIGN IN TEXT SERVICE ({HOST}:{self.port}, HTTP)"

    def start(self) -> None:
        self.directory.mkdir(parents=True, exist_ok=True)
        options = [*self._tuning, "-XX:+UseSerialGC", "-cp", f"{INSTALLED}/lib/*:{INSTALLED}"]
        with (self.directory / "node.log").open("ab") as log:
            command = ["java", *options, "SearchNode", str(self.directory), str(self.port), str(self.port + 1)]
            self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log)
        eventually(self._is_ready, "the search node", 240)

    def kill(self) -> None:
        self.process.kill()
        self.process.communicate()

    def send(self, method: str, path: str, body: object = None) -> Any:
        with closing(http.client.HTTPConnection(HOST, self.port, timeout=60)) as connection:
            connection.request(method, path, body and json.dumps(body), {"Content-Type": "application/json"})
            return json.load(connection.getresponse())

    def _is_ready(self) -> bool:
        assert self.process.poll() is None, (self.directory / "node.log").read_text()
        try:
            return self.send("GET", "/_cluster/health").get("status") in ("green", "yellow")
        except ConnectionError:
            return False
