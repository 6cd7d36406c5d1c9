"""Modules of this package that a daemon runs as processes of their own."""

import os
import subprocess
import sys


def start_module(name: str, *arguments: str, stdin: int, **variables: str) -> subprocess.Popen[bytes]:
    """With -P and our path it runs our code. Its own session spares it the terminal's Ctrl-C."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", name, *arguments],
        stdin=stdin,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), **variables},
        start_new_session=True,
    )
