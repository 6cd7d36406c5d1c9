"""Starting and stopping `nebula-standalone`."""

import json
import os
import socket
import subprocess
import sys
import time
import zipfile
from contextlib import suppress

import psutil
import pytest

from nebula_py import __version__
from nebula_py.runtime.flags import DECLARATIONS
from tests.support.client import HOST, Client
from tests.support.server import REPOSITORY, free_ports


@pytest.fixture
def launch(tmp_path):
    """Runs a server that is expected to exit, or to go to the background."""

    def run(*arguments, source=REPOSITORY):
        command = [sys.executable, "-m", "nebula_py.cli.standalone", "--meta_port=0", "--storage_port=0"]
        command += ["--ws_http_port=0", *arguments]
        environment = os.environ | {"PYTHONPATH": str(source)}
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=60)

    yield run
    for pid_file in tmp_path.glob("pids/*.pid"):
        with suppress(psutil.NoSuchProcess):
            psutil.Process(int(pid_file.read_text())).kill()


def assert_refused(outcome, *causes):
    assert outcome.returncode == 1
    assert all(cause in outcome.stderr for cause in causes), outcome.stderr
    assert "Traceback" not in outcome.stderr


def assert_serves(port):
    with Client(port, "root", "nebula", 30) as client:
        assert client.value("YIELD 1") == 1


def test_help_and_version(launch):
    assert launch("--version").stdout == f"nebula-standalone {__version__}\n"
    usage = launch("--help").stdout
    assert all(f"--{name}=" in usage for name in DECLARATIONS)


def test_help_that_nobody_reads_ends_quietly():
    command = [sys.executable, "-m", "nebula_py.cli.standalone", "--help"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.parametrize(
    ("argument", "cause"),
    [("--port=x", "port must be"), ("--timezone_name=Mars", "no time zone"), ("--log_dir=/dev/null/x", "--log_dir")],
)
def test_a_bad_flag_stops_the_start(launch, argument, cause):
    assert_refused(launch("--port=0", argument), cause)


@pytest.mark.parametrize("mode", ["--nodaemonize", "--daemonize"])
def test_a_port_in_use(launch, mode):
    with socket.create_server((HOST, 0)) as taken:
        port = taken.getsockname()[1]
        assert_refused(launch(f"--port={port}", mode), f"{HOST}:{port}", "in use")


def test_a_second_server_on_the_same_data(launch, server):
    assert_refused(launch("--port=0", f"--data_path={server.data_path}"), str(server.data_path))
    assert_serves(server.port)


def test_sigterm_stops_cleanly_and_keeps_the_data(start_server):
    server = start_server(log_format="json", prot="x", num_io_threads=1)
    with server.connect() as client:
        client.run("CREATE SPACE s(vid_type=INT64); USE s; CREATE TAG t(p int); INSERT VERTEX t(p) VALUES 1:(5)")
        assert server.stop() == 0
    events = [event for event in map(json.loads, server.log.splitlines()) if event["event"] != "slow query"]
    assert [(each["level"], each["names"]) for each in events[:2]] == [("info", "num_io_threads"), ("warning", "prot")]
    assert (events[2]["event"], events[-1]["event"]) == ("ready", "stopped")
    server.start()
    with server.connect() as client:
        assert client.value("USE s; FETCH PROP ON t 1 YIELD t.p") == 5


def test_a_daemon_is_ready_when_its_command_returns(launch, tmp_path):
    [port] = free_ports(1)
    flag_file = f"--flagfile={REPOSITORY}/conf/nebula-standalone.conf"
    assert launch(flag_file, f"--port={port}").returncode == 0
    assert_serves(port)
    pid_file = tmp_path / "pids/nebula-standalone.pid"
    daemon = psutil.Process(int(pid_file.read_text()))
    assert_refused(launch(flag_file, "--port=0"), f"Process {daemon.pid} is running")

    daemon.terminate()
    with suppress(psutil.NoSuchProcess):
        deadline = time.monotonic() + 30
        while daemon.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:  # Nothing may reap an orphan.
            time.sleep(0.01)
    assert not pid_file.exists()
    assert "stopped" in (tmp_path / "logs/nebula-standalone.log").read_text()


def test_the_wheel_holds_all_that_a_server_needs(launch, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={tmp_path}"]
    subprocess.run(build, cwd=REPOSITORY, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        names = set(wheel.namelist())
    assert {f"nebula_py/idl/{name}.thrift" for name in ("common", "graph", "meta", "storage", "raftex")} <= names
    assert "nebula_py/cli/console/examples/ferries.ngql" in names
    assert all(name.startswith("nebula_py") for name in names)

    [port] = free_ports(1)
    assert launch(f"--port={port}", "--daemonize", "--pid_file=pids/a.pid", source=tmp_path / "site").returncode == 0
    assert_serves(port)


def test_a_taken_meta_port_stops_the_start(launch):
    with socket.create_server((HOST, 0)) as taken:
        assert_refused(launch("--port=0", f"--meta_port={taken.getsockname()[1]}"), "in use", "--meta_port")


def test_the_meta_and_storage_ports_can_stay_closed(start_server):
    server = start_server(serve_meta_and_storage=False)
    expected = {server.port, server.http_port}
    connections = psutil.Process(server.pid).net_connections()
    assert {each.laddr.port for each in connections if each.status == "LISTEN"} == expected
