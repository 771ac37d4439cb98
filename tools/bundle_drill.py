"""Make a bundle, then install it and start it where there is no network: `make bundle-drill`."""

import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

from tools.namespaces import require_root_and, run_apart, wait_until_well

_MAX_STOP_S = 60


def _install_and_start(archive: Path) -> None:
    work = archive.parent
    with zipfile.ZipFile(archive) as bundle:
        bundle.extractall(work)
    # Neither the checkout nor pip's cache can then stand in for something that the bundle lacks.
    os.chdir(work)
    bare = {"PATH": os.environ["PATH"], "HOME": str(work), "SILTWATCH_DATA_DIR": str(work / "data")}
    began_s = time.monotonic()
    subprocess.run([sys.executable, work / archive.stem / "install.py", "program"], env=bare, check=True)
    print(f"{archive.stat().st_size / 1e6:.0f} MB were installed in {time.monotonic() - began_s:.0f} s.", flush=True)
    siltwatch = work / "program" / "bin" / "siltwatch"

    def is_well() -> bool:
        return subprocess.run([siltwatch, "check", "web"], env=bare, capture_output=True, check=False).returncode == 0

    server = subprocess.Popen([siltwatch, "demo"], env=bare)
    try:
        print(f"The demo answered after {wait_until_well(server, is_well):.0f} s.", flush=True)
        request = Request("http://127.0.0.1:8000/", headers={"Accept": "text/html"})
        with build_opener(ProxyHandler({})).open(request) as page:
            if b"<form" not in page.read():
                sys.exit("The first page does not offer to sign in.")
        subprocess.run([siltwatch, "doctor"], env=bare, check=True)
    finally:
        server.terminate()
        code = server.wait(_MAX_STOP_S)
    if code:
        sys.exit(f"SIGTERM ended Siltwatch with code {code}.")
    print("The bundle works with no network.")


def main(arguments: list[str]) -> None:
    require_root_and()
    try:
        if arguments:
            _install_and_start(Path(arguments[0]))
            return
        with tempfile.TemporaryDirectory() as work:
            subprocess.run([sys.executable, "-m", "tools.bundle", "--output", work], check=True)
            (archive,) = Path(work).glob("*.zip")
            sys.exit(run_apart("tools.bundle_drill", str(archive), has_network=False))
    except subprocess.CalledProcessError as error:
        sys.exit(f"This failed with code {error.returncode}: {' '.join(map(str, error.cmd))}")


if __name__ == "__main__":
    main(sys.argv[1:])
