"""node-opcua, which shares no code with the library that Siltwatch uses."""

import base64
import json
import shutil
import subprocess
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

import pytest

from tests.support.relay import free_port

FOLDER = Path(__file__).with_name("node_opcua")
USERNAME, PASSWORD = "reader", "Sed1ment-p@ss"


def is_installed():
    return bool(shutil.which("node")) and (FOLDER / "node_modules" / "node-opcua").is_dir()


class Peer:
    def __init__(self, process):
        self._process = process
        self.greeting = self._answer()

    def _answer(self):
        printed = []
        for line in self._process.stdout:
            if line.startswith("ANSWER "):
                return json.loads(line.removeprefix("ANSWER "))
            printed.append(line)
        raise AssertionError("".join(printed))

    def ask(self, command, **options):
        print(json.dumps({"command": command} | options), file=self._process.stdin, flush=True)
        return self._answer()


class Plc(Peer):
    port: int

    @property
    def url(self):
        return f"opc.tcp://127.0.0.1:{self.port}"

    @property
    def certificate(self):
        return base64.b64decode(self.greeting)

    def set(self, name, value, *, status="Good", time=None, unit=None):
        """Returns the node's id. The first call makes the variable, with that unit."""
        self.ask("set", name=name, value=value, status=status, time=(time or datetime.now(UTC)).isoformat(), unit=unit)
        return f"ns=2;s=Intake.{name}"

    def trust(self, certificate):
        self.ask("trust", certificate=base64.b64encode(certificate).decode())


@contextmanager
def _running(kind, script, *arguments):
    if not is_installed():
        pytest.skip("node-opcua is absent, and make test can install it only where npm is")
    command = ["node", FOLDER / script, *map(str, arguments)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        try:
            yield kind(process)
        finally:
            process.kill()


@contextmanager
def running_plc(folder):
    port = free_port()
    with _running(Plc, "server.js", port, folder) as plc:
        plc.port = port
        yield plc


def running_scada_client(folder):
    return _running(Peer, "client.js", folder)
