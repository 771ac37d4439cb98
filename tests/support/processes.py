"""The real `siltwatch` command, run as a user would."""

import os
import re
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

COMMAND = [str(Path(sys.executable).with_name("siltwatch"))]


def _wait_until(condition, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"{condition.__qualname__} was still {result!r} after {timeout_s} s"
        time.sleep(0.05)
    return result


@pytest.fixture(scope="session")
def wait_until():
    """`wait_until(condition, timeout_s=60)` returns the condition's first true value."""
    return _wait_until


@pytest.fixture(scope="session")
def siltwatch():
    """`siltwatch("read", path, env={...})` returns the finished process, its output as text."""

    def run(*arguments, env=None, timeout=180, **options):
        command = [*COMMAND, *map(str, arguments)]
        environment = os.environ | (env or {})
        return subprocess.run(
            command, env=environment, capture_output=True, encoding="utf-8", timeout=timeout, **options
        )

    return run


@dataclass
class Server:
    process: subprocess.Popen
    log: Path
    url: str = ""

    def output(self):
        return self.log.read_text(encoding="utf-8")

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()


@contextmanager
def running_server(*arguments, log, env=None):
    """Runs `serve` or `demo` on a free port, and yields once it has printed its address."""
    with log.open("wb") as output:
        command = [*COMMAND, *map(str, arguments), *([] if "--port" in arguments else ["--port", "0"])]
        process = subprocess.Popen(command, env=os.environ | (env or {}), stdout=output, stderr=output)
    server = Server(process, log)

    def printed_address():
        assert process.poll() is None, server.output()
        return re.search(r"running at (http://\S+)\n", server.output())

    try:
        server.url = _wait_until(printed_address, timeout_s=180)[1]
        yield server
    finally:
        server.stop()
        print(server.output())


@pytest.fixture
def start_server(tmp_path_factory):
    """`start_server("serve", "--data-dir", folder)` returns a Server that is stopped after the test."""
    with ExitStack() as stack:

        def start(*arguments, env=None):
            log = tmp_path_factory.mktemp("server") / "output.log"
            return stack.enter_context(running_server(*arguments, log=log, env=env))

        yield start


@pytest.fixture
def server(database_url, start_server, tmp_path_factory):
    return start_server("serve", "--database-url", database_url, "--data-dir", tmp_path_factory.mktemp("data"))
