"""Daemons forked from one process that has imported them, since the imports take nearly all of a start."""

import importlib
import multiprocessing
import os
import subprocess
import sys
from multiprocessing.connection import Connection
from pathlib import Path
from threading import Lock

_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(["tests.support.preloaded"])


class Fork:
    """Runs the `main` of a module, and has what a `Server` uses of `subprocess.Popen`."""

    def __init__(self, module: str, arguments: list[str], cwd: Path, env: dict[str, str], log_path: Path) -> None:
        stdin, self._stdin = _context.Pipe(duplex=False)
        self._process = _context.Process(target=_run, args=(module, arguments, cwd, env, stdin, log_path), daemon=True)
        self._polling = Lock()  # The status can be read only once.
        with stdin:
            self._process.start()
        self.pid = self._process.pid

    @property
    def returncode(self) -> int | None:
        with self._polling:
            return self._process.exitcode

    def poll(self) -> int | None:
        return self.returncode

    def wait(self, timeout: float | None = None) -> int:
        multiprocessing.connection.wait([self._process.sentinel], timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(self._process.name, timeout)
        return self.returncode

    def send_signal(self, number: int) -> None:
        if self.returncode is None:
            os.kill(self.pid, number)

    def kill(self) -> None:
        self._process.kill()

    def communicate(self) -> None:
        self._stdin.close()
        self.wait()


def _run(module: str, arguments: list[str], cwd: Path, env: dict[str, str], stdin: Connection, log_path: Path) -> None:
    os.dup2(stdin.fileno(), sys.stdin.fileno())
    with log_path.open("ab") as log:
        for stream in sys.stdout, sys.stderr:
            os.dup2(log.fileno(), stream.fileno())
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    sys.argv = [module, *arguments]
    importlib.import_module(module).main()
