"""Make a zip file that installs Siltwatch with no internet: `python tools/bundle.py`, or `make bundle`.

This script needs only Python and its pip.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

_CHECKOUT = Path(__file__).resolve().parents[1]
_PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
_WINDOWS = {
    "os_name": "nt",
    "sys_platform": "win32",
    "platform_system": "Windows",
    "platform_machine": "AMD64",
    "implementation_name": "cpython",
    "platform_python_implementation": "CPython",
}


def pins_for(lock: str, *, is_windows: bool, python: str) -> list[str]:
    """The pins that the target needs. pip would judge their markers by this computer, whatever its --platform."""
    markers = import_module("packaging.markers" if find_spec("packaging") else "pip._vendor.packaging.markers")
    # The target's patch release is not known, so the bundle serves the first and the last.
    targets = [
        (_WINDOWS if is_windows else {}) | {"python_version": python, "python_full_version": f"{python}.{patch}"}
        for patch in (0, 99)
    ]
    lines = (line.partition(";") for line in lock.splitlines() if line.strip() and not line.lstrip().startswith("#"))
    return [
        pin.strip()
        for pin, _, marker in lines
        if not marker or any(markers.Marker(marker.strip()).evaluate(target) for target in targets)
    ]


def _pip(*arguments: str | Path, failure: str) -> None:
    if subprocess.run([*_PIP, *arguments], stdout=sys.stderr, check=False).returncode:
        sys.exit(failure)


def _fill(folder: Path, *, is_windows: bool, platform: str, python: str) -> None:
    wheels, lock = folder / "wheels", _CHECKOUT / "requirements.lock"
    pins = pins_for(lock.read_text(encoding="utf-8"), is_windows=is_windows, python=python)
    print(f"Fetching {len(pins)} packages for Python {python} on {platform}.", file=sys.stderr, flush=True)
    target = ["--python-version", python, *(["--platform", "win_amd64"] if is_windows else [])]
    # pip goes along, as Debian's Python has none until a package is fetched for it.
    download = ["download", "--no-deps", "--only-binary=:all:", "--dest", str(wheels), *target, *pins, "pip"]
    _pip(*download, failure=f"A package could not be fetched for Python {python} on {platform}: see the lines above.")
    build = ["wheel", "--quiet", "--no-deps", "--wheel-dir", str(wheels), str(_CHECKOUT)]
    _pip(*build, failure="Siltwatch's own wheel could not be built: see the lines above.")
    shutil.copy(lock, folder)
    shutil.copy(_CHECKOUT / "LICENSE", folder)
    shutil.copy(_CHECKOUT / "tools" / "bundle_installer.py", folder / "install.py")
    shutil.copytree(_CHECKOUT / "docs", folder / "docs")
    (folder / "bundle.json").write_text(json.dumps({"platform": platform, "python": python}), encoding="utf-8")


def _python_version(text: str) -> str:
    if not (found := re.fullmatch(r"3\.(\d+)", text)) or int(found[1]) < 11:
        raise argparse.ArgumentTypeError("give 3.11 or a later version, with two numbers only")
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description="Make a zip file that installs Siltwatch with no internet.")
    parser.add_argument("--windows", action="store_true", help="for 64-bit Windows, and not for this platform")
    here = sysconfig.get_python_version()
    parser.add_argument("--python", type=_python_version, default=here, help=f"the target's Python; by default {here}")
    parser.add_argument("--output", type=Path, default=_CHECKOUT / "dist", metavar="FOLDER", help="by default dist")
    options = parser.parse_args()
    platform = "win-amd64" if options.windows else sysconfig.get_platform()
    version = tomllib.loads((_CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    name = f"siltwatch-{version}-{platform}-python{options.python}"
    try:
        options.output.mkdir(parents=True, exist_ok=True)
        # It is made aside and then moved, so that an interrupted run leaves no half bundle.
        with tempfile.TemporaryDirectory(dir=options.output.resolve()) as work:
            _fill(Path(work, name), is_windows=options.windows, platform=platform, python=options.python)
            archive = Path(shutil.make_archive(str(Path(work, name)), "zip", work, name))
            print(archive.replace(options.output / archive.name))
    except OSError as error:
        sys.exit(f"The bundle cannot be written to {options.output}: {error.strerror}.")


if __name__ == "__main__":
    main()
