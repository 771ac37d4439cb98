import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
PLACE_IN_WHEEL = {
    "templates": "app/_templates",
    "static": "app/_static",
    "migrations": "plant/_migrations",
    "science": "science",
}


def test_the_wheel_carries_templates_static_files_migrations_and_kernels(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        shipped = set(wheel.namelist())
    needed = {
        f"{place}/{path.relative_to(ROOT / folder).as_posix()}"
        for folder, place in PLACE_IN_WHEEL.items()
        for path in (ROOT / folder).rglob("*.*")
        if path.suffix != ".pyc"
    }
    assert {".html", ".css", ".js", ".py", ".txt"} <= {Path(name).suffix for name in needed}
    assert needed - shipped == set()


def test_the_lock_files_pin_every_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    product, tools = project["dependencies"], project["optional-dependencies"]["test"]
    for lock, wanted in {"requirements.lock": product, "requirements-test.lock": product + tools}.items():
        pins = [Requirement(line) for line in (ROOT / lock).read_text().splitlines()]
        for requirement in map(Requirement, wanted):
            versions = [str(pin.specifier).removeprefix("==") for pin in pins if pin.name == requirement.name]
            assert versions, f"{lock} lacks {requirement}: run make lock"
            assert all(version in requirement.specifier for version in versions), f"{lock} is stale: run make lock"
