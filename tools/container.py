"""Build the Dockerfile and run its image, with no Docker engine and no image registry: `make container`.

A Debian root made by debootstrap stands in for the base image. It is kept in a store of its own under build/, so
that no other build can take it for the real one.
"""

import json
import os
import re
import shutil
import signal
import ssl
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tools.namespaces import require_root_and, run_apart, wait_until_well

_CHECKOUT = Path(__file__).resolve().parents[1]
_WORK = _CHECKOUT / "build" / "container"
_BUILDAH = ["buildah", "--root", str(_WORK / "store"), "--runroot", str(_WORK / "run")]
_IMAGE = "siltwatch-drill"
_DEBIAN_WITH_PYTHON = {"3.11": "bookworm", "3.13": "trixie"}
_PACKAGES = "python3,python3-venv,python-is-python3,ca-certificates,netbase,tzdata"
_MAX_STOP_S = 60


def _output(*command: str | Path) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def _debian_mirror() -> list[str]:
    """The mirror that apt uses here. With none, debootstrap takes its own."""
    if not shutil.which("apt-get"):
        return []
    return _output("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian").split()[:1]


def _make_stand_in() -> None:
    found = re.search(r"^FROM (python:([\d.]+)\S*)", (_CHECKOUT / "Dockerfile").read_text(), re.MULTILINE)
    if not found or found[2] not in _DEBIAN_WITH_PYTHON:
        sys.exit("No Debian release is known to have the Dockerfile's Python: add one to tools/container.py.")
    base, release = found[1], _DEBIAN_WITH_PYTHON[found[2]]
    if f"/{base}" in _output(*_BUILDAH, "images", "--format", "{{.Name}}:{{.Tag}}"):
        return
    print(f"Making a stand-in for {base} from Debian {release}, which takes a minute or two.", flush=True)
    root = _WORK / "root"
    shutil.rmtree(root, ignore_errors=True)
    options = ["--variant=minbase", f"--include={_PACKAGES}"]
    made = subprocess.run(
        ["debootstrap", *options, release, root, *_debian_mirror()],
        capture_output=True,
        text=True,
        check=False,
    )
    if made.returncode:
        sys.exit(f"debootstrap failed:\n{made.stdout[-1000:]}{made.stderr}")
    shutil.rmtree(root / "var/cache/apt/archives")
    container = _output(*_BUILDAH, "from", "scratch")
    _output(*_BUILDAH, "add", container, root, "/")
    _output(*_BUILDAH, "config", "--env", "PATH=/usr/local/bin:/usr/local/sbin:/usr/sbin:/usr/bin", container)
    _output(*_BUILDAH, "commit", "--quiet", "--rm", "--format", "docker", container, base)
    shutil.rmtree(root)


def _lent_pip_settings() -> list[str]:
    """The build uses this machine's package index and trusts what it trusts. Mounts leave nothing in the image."""
    listed = _output(sys.executable, "-m", "pip", "config", "list")
    settings = dict(re.findall(r"^(?:global|install)\.(index-url|cert)='(.*)'", listed, re.MULTILINE))
    settings |= dict(re.findall(r"^:env:\.(index-url|cert)='(.*)'", listed, re.MULTILINE))
    file, mounts = _WORK / "pip.conf", []
    if authorities := settings.pop("cert", None) or ssl.get_default_verify_paths().cafile:
        settings["cert"] = "/run/authorities.crt"
        mounts.append(f"--volume={authorities}:{settings['cert']}:ro")
    file.touch(mode=0o600)  # an index's address may hold a password
    file.write_text("[global]\n" + "".join(f"{name} = {value}\n" for name, value in settings.items()))
    return [*mounts, f"--volume={file}:/etc/pip.conf:ro"]


def _build() -> None:
    _WORK.mkdir(parents=True, exist_ok=True)
    _output(*_BUILDAH, "rm", "--all")
    _make_stand_in()
    # Only Docker's format of image keeps the health check.
    options = ["--isolation", "chroot", "--format", "docker", "--pull-never", "--tag", _IMAGE]
    subprocess.run([*_BUILDAH, "build", *options, *_lent_pip_settings(), _CHECKOUT], check=True)
    _output(*_BUILDAH, "rmi", "--prune")


@contextmanager
def _container() -> Iterator[list[str]]:
    """Yield the command that runs a program in a new container, as the image's user and with its variables."""
    name = _output(*_BUILDAH, "from", "--pull-never", _IMAGE)
    try:
        yield [*_BUILDAH, "run", "--isolation", "chroot", "--cap-drop", "all", name, "--"]
    finally:
        _output(*_BUILDAH, "rm", name)


def _main_process(command: list[str], runner: int) -> int:
    """Docker signals the image's command itself, which here runs some levels below buildah."""
    pending = [runner]
    while pending:
        process = Path(f"/proc/{pending.pop(0)}")
        words = (process / "cmdline").read_text().strip("\0").split("\0")
        if "buildah" not in words[0] and words[-1] == command[-1]:
            return int(process.name)
        pending += [int(child) for each in process.glob("task/*/children") for child in each.read_text().split()]
    sys.exit("The image's command is not running.")


def _serve_once(run: list[str], config: dict[str, Any]) -> None:
    check = [*run, *config["Healthcheck"]["Test"][1:]]

    def is_well() -> bool:
        return subprocess.run(check, capture_output=True, check=False).returncode == 0

    if is_well():
        sys.exit("The health check passes although nothing runs.")
    server = subprocess.Popen([*run, *config["Cmd"]], stdin=subprocess.DEVNULL)
    try:
        print(f"The health check passed after {wait_until_well(server, is_well):.0f} s.", flush=True)
        pid = _main_process(config["Cmd"], server.pid)
        if (user := Path(f"/proc/{pid}").stat().st_uid) == 0:
            sys.exit("The image runs as root.")
        subprocess.run([*run, "siltwatch", "doctor"], check=True)
        os.kill(pid, signal.SIGTERM)
        if code := server.wait(_MAX_STOP_S):
            sys.exit(f"SIGTERM ended the image's command with code {code}.")
        print(f"It ran as user {user}, and stopped cleanly.", flush=True)
    finally:
        server.terminate()
        server.wait(_MAX_STOP_S)


def _run() -> None:
    config = json.loads(_output(*_BUILDAH, "inspect", "--type", "image", _IMAGE))["Docker"]["config"]
    with _container() as run:
        _serve_once(run, config)
        print("Starting again on the same data.", flush=True)
        _serve_once(run, config)
    print("The image works.")


def main(arguments: list[str]) -> None:
    require_root_and("buildah", "debootstrap")
    try:
        if arguments == ["--run"]:
            _run()
        elif arguments == ["--build"]:
            _build()
        else:
            code = run_apart("tools.container", "--build", has_network=True)
            sys.exit(code or run_apart("tools.container", "--run", has_network=False))
    except subprocess.CalledProcessError as error:
        sys.exit(f"This failed with code {error.returncode}: {' '.join(map(str, error.cmd))}")


if __name__ == "__main__":
    main(sys.argv[1:])
