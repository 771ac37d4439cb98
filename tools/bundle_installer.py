"""Install Siltwatch from this bundle, with no internet: `python install.py FOLDER`.

FOLDER becomes a Python environment that holds the program and none of the plant's data. To upgrade, stop Siltwatch
and name the same folder again. docs/server/running.md tells more.
"""

import argparse
import json
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

_BUNDLE = Path(__file__).resolve().parent


def _without_release(platform: str) -> tuple[str, str]:
    """A Mac's platform also names the release that its Python was built for, which need not match."""
    parts = platform.split("-")
    return parts[0], parts[-1]


def _refuse_other_computer() -> None:
    try:
        made_for = json.loads((_BUNDLE / "bundle.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        sys.exit(f"bundle.json cannot be read in {_BUNDLE}: unpack the whole zip file, and run install.py there.")
    python, platform = sysconfig.get_python_version(), sysconfig.get_platform()
    if (python, _without_release(platform)) != (made_for["python"], _without_release(made_for["platform"])):
        sys.exit(
            f"This bundle is for Python {made_for['python']} on {made_for['platform']}, but this is Python {python} "
            f"on {platform}: use that Python, or make another bundle."
        )


def _make_environment(folder: Path) -> None:
    if (settings := folder / "pyvenv.cfg").exists():
        if f"= {sysconfig.get_python_version()}." not in settings.read_text(encoding="utf-8"):
            sys.exit(f"{folder} was made with another version of Python: name a new folder.")
    elif folder.exists() and any(folder.iterdir()):
        sys.exit(f"{folder} holds other files: name a new folder, or that of an earlier installation.")
    else:
        venv.create(folder, symlinks=os.name != "nt")


def _only_wheel(name: str) -> Path:
    found = list((_BUNDLE / "wheels").glob(f"{name}-*.whl"))
    if len(found) != 1:
        sys.exit(f"The bundle must hold one wheel of {name}, and holds {len(found)}: unpack it into an empty folder.")
    return found[0]


def main() -> None:
    parser = argparse.ArgumentParser(description="Install Siltwatch from this bundle, with no internet.")
    parser.add_argument("folder", type=Path, help="where the program goes, such as /opt/siltwatch or C:\\Siltwatch")
    folder = parser.parse_args().folder.resolve()
    _refuse_other_computer()
    pip, siltwatch = _only_wheel("pip") / "pip", _only_wheel("siltwatch")
    try:
        _make_environment(folder)
    except OSError as error:
        sys.exit(f"Siltwatch cannot be installed in {folder}: {error.strerror}.")
    programs = folder / ("Scripts" if os.name == "nt" else "bin")
    install = [str(programs / "python"), "-I", str(pip), "--isolated", "--disable-pip-version-check", "install"]
    install += ["--no-index", "--no-deps", "--no-warn-script-location", "--find-links", "wheels"]
    print(f"Installing into {folder}, which can take a few minutes.", flush=True)
    # Siltwatch itself is always replaced, as two builds may bear one version number.
    for wanted in (["--requirement", "requirements.lock"], ["--force-reinstall", str(siltwatch)]):
        environment = os.environ | {"PIP_CONFIG_FILE": os.devnull}
        if subprocess.run([*install, *wanted], cwd=_BUNDLE, env=environment, check=False).returncode:
            sys.exit("Siltwatch could not be installed. The lines above say why.")
    print(f"Siltwatch is installed. Check the computer with: {programs / 'siltwatch'} doctor")


if __name__ == "__main__":
    main()
