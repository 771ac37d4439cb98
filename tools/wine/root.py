"""A Debian 13 in a folder, so that the test has Wine 10 on any Linux and installs nothing outside that folder."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_PREFIX = "/siltwatch-prefix"
_ENVIRONMENT = [
    "PATH=/usr/sbin:/usr/bin",
    "HOME=/root",
    "LANG=C.UTF-8",
    "XDG_RUNTIME_DIR=/tmp",
    "DEBIAN_FRONTEND=noninteractive",
    "WINEDEBUG=-all",
    f"WINEPREFIX={_PREFIX}",
]
# The mounts are private to the command and end with it, so the folder can always be deleted safely.
_ENTER = 'mount --rbind /proc "$0/proc" && mount --rbind /dev "$0/dev" && exec chroot "$0" "$@"'


class Root:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.drive_c = folder / _PREFIX.lstrip("/") / "drive_c"

    def build_if_missing(self) -> None:
        if (self._folder / "usr" / "lib" / "wine").exists():
            return
        print(f"Building a Debian with Wine in {self._folder}. It takes some minutes and 3 GB.", flush=True)
        if not (self._folder / "usr" / "bin" / "apt-get").exists() or (self._folder / "debootstrap").exists():
            if not shutil.which("debootstrap"):
                sys.exit("This needs debootstrap: apt-get install debootstrap")
            self._folder.mkdir(parents=True, exist_ok=True)
            command = ["debootstrap", "--variant=minbase", "trixie", str(self._folder)]
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        shutil.copy("/etc/hosts", self._folder / "etc")
        self._run("apt-get", "update", "-qq", check=True)
        self._run("apt-get", "install", "-qq", "--no-install-recommends", "wine", "wine64", check=True)

    @contextmanager
    def running(self) -> Iterator[None]:
        """On leaving, whatever still runs in this test's own Wine is ended."""
        self.drive_c.parent.mkdir(exist_ok=True)
        # In the boot that sets Wine up, services get no path to cmd.exe, which Postgres needs. So it boots twice.
        self.wine("wineboot", check=True)
        self._run("wineserver", "--kill")
        self._run("wineserver", "--wait")
        self._run("wineserver", "--persistent")
        try:
            self.wine("wineboot", check=True)
            yield
        finally:
            self._run("wineserver", "--kill")

    def wine(self, *command: str, folder: Path | None = None, check: bool = False) -> int:
        inside = f"/{(folder or self.drive_c.parent).relative_to(self._folder)}"
        return self._run("wine", *command, folder=inside, check=check)

    def _run(self, *command: str, folder: str = "/", check: bool = False) -> int:
        clean = ["env", "--ignore-environment", f"--chdir={folder}", *_ENVIRONMENT]
        whole = ["unshare", "--mount", "sh", "-c", _ENTER, str(self._folder), *clean, *command]
        code = subprocess.run(whole, stdin=subprocess.DEVNULL, check=False).returncode
        if check and code:
            raise subprocess.CalledProcessError(code, command)
        return code
