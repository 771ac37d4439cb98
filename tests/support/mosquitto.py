"""Debian's mosquitto: a broker and a publisher that share no code with Siltwatch's client."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support.relay import free_port

USERNAME, PASSWORD = "reader", "Sed1ment-p@ss"


def find_mosquitto():
    return shutil.which("mosquitto_pub") and shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")


@dataclass(frozen=True)
class Broker:
    folder: Path
    port: int  # open to all
    tls_port: int  # asks for a password
    mutual_tls_port: int  # asks for a client certificate

    def publish(self, topic, *payloads, qos=1, retain=False):
        command = ["mosquitto_pub", "-h", "127.0.0.1", "-p", str(self.port), "-t", topic, "-q", str(qos)]
        command += ["-r"] * retain + (["-l"] if len(payloads) > 1 else ["-s"])
        subprocess.run(command, input="\n".join(map(str, payloads)), text=True, check=True)


def _make_certificates(folder):
    def make(name, *options):
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", f"{name}.key"]
        command = ["openssl", "req", "-x509", *key, "-subj", f"/CN={name}", "-out", f"{name}.pem", *options]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    make("ca", "-addext", "keyUsage=critical,keyCertSign")
    signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    make("broker", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    make("client", *signed)


@contextmanager
def running_broker(folder):
    if not find_mosquitto():
        pytest.skip("mosquitto is absent, and make test can install it only as root with apt-get")
    broker = Broker(folder, free_port(), free_port(), free_port())
    _make_certificates(folder)
    subprocess.run(["mosquitto_passwd", "-c", "-b", folder / "passwords", USERNAME, PASSWORD], check=True)
    tls = f"cafile {folder}/ca.pem\ncertfile {folder}/broker.pem\nkeyfile {folder}/broker.key"
    (folder / "mosquitto.conf").write_text(
        f"per_listener_settings true\nuser {getpass.getuser()}\nset_tcp_nodelay true\n"
        f"listener {broker.tls_port} 127.0.0.1\npassword_file {folder}/passwords\n{tls}\n"
        f"listener {broker.mutual_tls_port} 127.0.0.1\nallow_anonymous true\nrequire_certificate true\n{tls}\n"
        f"listener {broker.port} 127.0.0.1\nallow_anonymous true\n"
    )
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen([find_mosquitto(), "-c", folder / "mosquitto.conf"], stderr=log) as process,
    ):
        try:
            while not _answers(broker.port):
                assert process.poll() is None, (folder / "log").read_text()
                time.sleep(0.02)
            yield broker
        finally:
            process.kill()


def _answers(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
