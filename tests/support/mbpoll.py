"""mbpoll, a Modbus client that shares no code with ours."""

import re
import shutil
import subprocess

import pytest


def mbpoll(port, address, *, count=1, table="4", write=(), options=("-B",)):
    if not shutil.which("mbpoll"):
        pytest.skip("mbpoll is absent, and make test can install it only as root with apt-get")
    amount = [] if write else ["-c", str(count)]
    command = ["mbpoll", "-1", "-0", "-o", "10", "-p", str(port), "-r", str(address), "-t", table, *amount, *options]
    return subprocess.run([*command, "127.0.0.1", *map(str, write)], capture_output=True, text=True, check=False)


def read(port, address, **arguments):
    result = mbpoll(port, address, **arguments)
    assert result.returncode == 0, result.stderr
    return [float(number) for number in re.findall(r"^\[\d+\]:\s+(\S+)", result.stdout, re.MULTILINE)]
