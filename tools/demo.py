"""What `make demo` does, for a computer without make: `python tools/demo.py [OPTION ...]`.

This script needs only the standard library.
"""

import hashlib
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

_CHECKOUT = Path(__file__).resolve().parents[1]
_VENV = _CHECKOUT / ".venv"
_PYTHON = _VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
_LOCK = "requirements.lock"


def _refuse_unfit_python() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script may be started by any Python
        sys.exit(f"Siltwatch needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if sys.platform == "win32" and sysconfig.get_platform() != "win-amd64":
        sys.exit("Siltwatch needs the Python that python.org calls 64-bit, and not the one for 32 bits or ARM64.")


def _run(*command: object) -> None:
    if code := subprocess.run(list(map(str, command)), check=False).returncode:
        sys.exit(code)


def _install_if_needed() -> None:
    # The mark is written last, so that an interrupted installation is taken up again.
    mark = _VENV / ".demo"
    wanted = hashlib.sha256(b"".join((_CHECKOUT / name).read_bytes() for name in (_LOCK, "pyproject.toml"))).hexdigest()
    if mark.exists() and mark.read_text() == wanted:
        return
    if not any(_PYTHON.parent.glob("pip*")):
        print(f"Making a virtual environment in {_VENV}.", flush=True)
        _run(sys.executable, "-m", "venv", _VENV)
    _run(_PYTHON, _CHECKOUT / "tools" / "install.py", _LOCK)
    mark.write_text(wanted)


def main(options: "list[str]") -> None:
    _refuse_unfit_python()
    _install_if_needed()
    # Ctrl-C reaches the demo too. This script waits until that has stopped its Postgres.
    for name in ("SIGINT", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: None)
    _run(_PYTHON, "-P", "-m", "app.cli", "demo", *options)


if __name__ == "__main__":
    main(sys.argv[1:])
