"""Install a lock file and this checkout into the environment that runs this script: `python tools/install.py LOCK`.

uv takes seconds where pip takes minutes, but it fails behind some proxies. So pip is tried whenever uv fails.
This script needs only the standard library.
"""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from platform import machine

_CHECKOUT = Path(__file__).resolve().parents[1]
_PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
_NEWEST_PYTHON = (3, 14)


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


def advice_without_wheels(platform: str, python: tuple[int, int]) -> str | None:
    """Where a locked package has no wheel, pip tries to compile it, and its last lines do not name the cause."""
    if python > _NEWEST_PYTHON:
        return f"Some packages are not built for Python {python[0]}.{python[1]}: use Python 3.11 to 3.14."
    if platform.startswith("win") and platform != "win-amd64":
        return "Some packages are not built for this Python: use the one for 64-bit Intel and AMD, also on ARM."
    if platform.startswith("macosx") and platform.endswith("x86_64"):
        return "Some locked packages are not built for Intel Macs: see Platforms in docs/server/running.md."
    return None


def main(lock: str) -> None:
    wanted = ["--requirement", lock, "--editable", "."]
    # A Mac's Python may be built for both kinds of processor.
    platform = sysconfig.get_platform().replace("universal2", machine())
    if advice := advice_without_wheels(platform, sys.version_info[:2]):
        print(advice, file=sys.stderr, flush=True)
    print(f"Installing the packages of {lock} into {sys.prefix}.", flush=True)
    if (uv := _uv()) and _succeeds([*uv, "pip", "install", "--python", sys.executable, *wanted]):
        return
    print("Installing with pip, which can take a few minutes.", flush=True)
    if not _succeeds([*_PIP, "install", *wanted]):
        sys.exit(f"The packages could not be installed. {advice or 'The lines above say why.'}")


if __name__ == "__main__":
    main(sys.argv[1])
