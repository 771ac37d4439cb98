"""What the drills of the container and the bundle share: namespaces of their own. Linux, as root."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable

_MAX_START_S = 180


def require_root_and(*programs: str) -> None:
    if sys.platform != "linux" or os.geteuid() != 0:
        sys.exit("This drill needs Linux and the rights of root.")
    if missing := [name for name in ("unshare", "ip", *programs) if not shutil.which(name)]:
        sys.exit(f"This drill needs programs that are not installed: {', '.join(missing)}.")


def run_apart(module: str, *arguments: str, has_network: bool) -> int:
    """Run a Python module, and return its exit code. No process or mount of its making outlives it."""
    command = ["unshare", "--pid", "--mount-proc", "--kill-child"]
    # The shell stays, as the first process of a namespace must collect the orphans.
    script = '"$@"; exit'
    if not has_network:
        command, script = [*command, "--net"], f"ip link set lo up && {script}"
    command += ["sh", "-c", script, "sh", sys.executable, "-m", module, *arguments]
    return subprocess.run(command, check=False).returncode


def wait_until_well(server: subprocess.Popen[bytes], is_well: Callable[[], bool]) -> float:
    """Return the seconds that it took."""
    began_s = time.monotonic()
    while not is_well():
        if server.poll() is not None:
            sys.exit(f"Siltwatch ended with code {server.returncode} before its health check passed.")
        if time.monotonic() - began_s > _MAX_START_S:
            sys.exit(f"The health check did not pass within {_MAX_START_S} s.")
        time.sleep(1)
    return time.monotonic() - began_s
