import ensurepip
import json
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from pathlib import Path

import httpx
import pytest
from packaging.requirements import Requirement

from tools.bundle import pins_for
from tools.install import advice_without_wheels

ROOT = Path(__file__).parents[2]
PLACE_IN_WHEEL = {
    "docs": "app/_docs",
    "templates": "app/_templates",
    "static": "app/_static",
    "migrations": "plant/_migrations",
    "science": "science",
}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    return next(folder.glob("*.whl"))


@pytest.fixture
def bundle(wheel, tmp_path):
    """A bundle with no other packages than Siltwatch and Python's own pip, so that it needs no network."""
    folder = tmp_path / "bundle"
    (folder / "wheels").mkdir(parents=True)
    own_wheels = sysconfig.get_config_var("WHEEL_PKG_DIR") or Path(ensurepip.__file__).with_name("_bundled")
    for each in (wheel, max(Path(own_wheels).glob("pip-*.whl"))):
        shutil.copy(each, folder / "wheels")
    shutil.copy(ROOT / "tools" / "bundle_installer.py", folder / "install.py")
    (folder / "requirements.lock").touch()
    made_for = {"platform": sysconfig.get_platform(), "python": sysconfig.get_python_version()}
    (folder / "bundle.json").write_text(json.dumps(made_for))
    return folder


def install(bundle, folder):
    return subprocess.run([sys.executable, bundle / "install.py", folder], capture_output=True, text=True)


def test_the_wheel_starts_away_from_the_checkout(bundle, tmp_path, monkeypatch, create_database, start_server):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.chdir(tmp_path)
    program = tmp_path / "program"
    done = install(bundle, program)
    assert done.returncode == 0, done.stderr
    paths = sysconfig.get_paths("venv", vars={"base": program, "platbase": program})
    # This lends the dependencies, but not the checkout: a folder that is named so has its own .pth files ignored.
    Path(paths["purelib"], "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    where = [Path(paths["scripts"], "python"), "-c", "import app; print(app.__file__)"]
    assert Path(subprocess.check_output(where, text=True).strip()).is_relative_to(program)

    monkeypatch.setattr("tests.support.processes.COMMAND", [Path(paths["scripts"], "siltwatch")])
    server = start_server("serve", "--database-url", create_database("template0"), "--data-dir", tmp_path / "data")
    assert server.process.args[0].is_relative_to(program)
    with httpx.Client(base_url=server.url, timeout=60, trust_env=False) as client:
        page = client.get(re.search(r"/welcome/\S+", server.output())[0])
        assets = re.findall(r'"(/static/[^"]+)"', page.text)
        assert (page.status_code, "<form" in page.text) == (200, True)
        assert {client.get(asset).status_code for asset in assets} == {200}
    assert server.stop() == 0


def test_a_bundle_refuses_a_folder_of_other_files_and_another_computer(bundle, tmp_path):
    assert "holds other files" in install(bundle, tmp_path).stderr
    (bundle / "bundle.json").write_text(json.dumps({"platform": "win-amd64", "python": "3.99"}))
    assert install(bundle, tmp_path / "program").stderr.startswith("This bundle is for Python 3.99 on win-amd64, but")
    assert not (tmp_path / "program").exists()


def test_a_bundle_takes_the_packages_of_its_target_and_not_of_this_computer():
    lock = """
        all==1
        windows==2 ; sys_platform == 'win32'
        others==3 ; sys_platform != 'win32'
        early==4 ; python_full_version < '3.11.3'
        late==5 ; python_full_version >= '3.12.2' and os_name == 'nt'
    """
    assert pins_for(lock, is_windows=True, python="3.11") == ["all==1", "windows==2", "early==4"]
    assert pins_for(lock, is_windows=True, python="3.12") == ["all==1", "windows==2", "late==5"]


@pytest.mark.parametrize(
    ("platform", "python", "words"),
    [
        ("linux-x86_64", (3, 15), "Python 3.15"),
        ("win-arm64", (3, 12), "also on ARM"),
        ("macosx-10.9-x86_64", (3, 12), "Intel Macs"),
        ("macosx-11.0-arm64", (3, 14), None),
        ("win-amd64", (3, 11), None),
    ],
)
def test_a_platform_without_wheels_is_named(platform, python, words):
    advice = advice_without_wheels(platform, python)
    assert words in advice if words else advice is None


def test_the_wheel_carries_templates_static_files_migrations_and_kernels(wheel):
    with zipfile.ZipFile(wheel) as archive:
        shipped = set(archive.namelist())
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
