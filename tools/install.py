"""Install a lock file and this checkout into the environment that runs this script: `python tools/install.py LOCK`.

uv takes seconds where pip takes minutes, but it fails behind some proxies. So pip is tried whenever uv fails.
This script needs only the standard library.
"""

import shutil
import subprocess
import sys
from pathlib import Path

_CHECKOUT = Path(__file__).resolve().parents[1]
_PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]


def _succeeds(command: list[str]) -> bool:
    try:
        return subprocess.run(command, cwd=_CHECKOUT, check=False).returncode == 0
    except OSError:
        return False


def _uv() -> list[str] | None:
    """uv does not read pip's settings, so it is not used where those name another package index."""
    settings = subprocess.run([*_PIP, "config", "list"], capture_output=True, text=True, check=False).stdout
    if ".index-url=" in settings or ".no-index=" in settings:
        return None
    if found := shutil.which("uv"):
        return [found]
    return [sys.executable, "-m", "uv"] if _succeeds([*_PIP, "install", "--quiet", "uv"]) else None


def main(lock: str) -> None:
    wanted = ["--requirement", lock, "--editable", "."]
    print(f"Installing the packages of {lock} into {sys.prefix}.", flush=True)
    if (uv := _uv()) and _succeeds([*uv, "pip", "install", "--python", sys.executable, *wanted]):
        return
    print("Installing with pip, which can take a few minutes.", flush=True)
    if not _succeeds([*_PIP, "install", *wanted]):
        sys.exit("The packages could not be installed. The lines above say why.")


if __name__ == "__main__":
    main(sys.argv[1])
