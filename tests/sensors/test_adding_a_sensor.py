"""Follows "Adding a sensor" in docs/development.md on a copy of the source, with the manual's own example."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import httpx
import pytest

from app.access.cookies import SESSION_COOKIE
from science.units import UnitError, add_units, quantities
from tests.support.accounts import bearer, session_for

ROOT = Path(__file__).resolve().parents[2]
PLANT_FILE = """
[[instruments]]
slug = "probe"
name = "Probe"
model = "conductivity"
sensor = { clear_us_cm = 200, factor = 3 }
"""


@pytest.fixture
def source(tmp_path):
    copy = tmp_path / "source"
    for name in ("app", "workers", "ingest", "plant", "science", "templates", "static", "migrations"):
        shutil.copytree(ROOT / name, copy / name)
    recipe = (ROOT / "docs/development.md").read_text(encoding="utf-8").partition("## Adding a sensor")[2]
    module = dedent(re.search(r"```python\n(.*?)```", recipe, re.S)[1])
    (copy / "plant/instruments/sensors/conductivity.py").write_text(module, encoding="utf-8")
    line, registry = re.search(r"Add the line `(.*?)`", recipe)[1], copy / "plant/instruments/sensors/__init__.py"
    registry.write_text(registry.read_text().replace("\n)\n", f"\n    {line}\n)\n", 1))
    return copy


def test_one_module_and_one_line_add_a_sensor_of_a_new_quantity(
    source, siltwatch, start_server, engine, database_url, tmp_path
):
    env = {"PYTHONPATH": str(source), "SILTWATCH_DATABASE_URL": database_url, "SILTWATCH_DATA_DIR": str(tmp_path / "d")}
    (tmp_path / "plant.toml").write_text(PLANT_FILE)
    (tmp_path / "a.csv").write_text("time,EC [µS/cm]\n2024-06-01 10:00,250\n2024-06-01 10:01,100\n", encoding="utf-8")
    (tmp_path / "b.csv").write_text("time,EC [mS/cm]\n2024-06-01 10:02,1.2\n")
    for command in (("apply", "plant.toml"), ("import", "probe", "a.csv", "b.csv")):
        done = siltwatch(*command, env=env, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    url = start_server("serve", env=env).url

    with httpx.Client(base_url=url, cookies={SESSION_COOKIE: session_for(engine)}) as browser:
        assert "Conductivity probe" in browser.get("/setup/instruments/_new").text
        form = browser.get("/setup/instruments/probe").text
        keys = set(re.findall(r'name="sensor\.(\w+)"', form))
        assert keys == {"range_max", "stuck_after_min", "factor", "clear_us_cm"}
        page = browser.get("/instruments/probe/calibration").text
        assert "Dissolved salts read as sediment." in page
        assert "Excess conductivity" in page

    with httpx.Client(base_url=f"{url}/api/v1", headers=bearer(engine)) as api:
        samples = sorted(api.get("/instruments/probe/samples").json()["items"], key=lambda sample: sample["time"])
        assert [(each["total_mg_l"], each["quality"]) for each in samples] == [
            (150, "good"),
            (None, "invalid"),
            (3000, "good"),
        ]
        # The unit is refused before any connection is made, so this server can stand in for the device.
        trial = {
            "source": {"modbus": url.replace("http", "tcp").rstrip("/"), "address": 0, "unit": "mg/L"},
            "quantity": "conductivity",
        }
        assert "use one of µS/cm, mS/cm" in api.post("/setup/modbus/preview", json=trial).text


def test_a_key_that_another_sensor_defines_differently_is_refused(source):
    module = source / "plant/instruments/sensors/conductivity.py"
    module.write_text(module.read_text(encoding="utf-8").replace("clear_us_cm", "offset_mg_l"), encoding="utf-8")
    command = [sys.executable, "-c", "import plant.instruments.config"]
    done = subprocess.run(command, cwd=source, capture_output=True, text=True)
    assert "sensor.offset_mg_l must have a default, and the same definition" in done.stderr


@pytest.mark.parametrize(
    ("units", "reason"),
    [({}, "needs units"), ({"lx": 10.0}, "the factor 1"), ({"mW": 1.0}, "cannot be told from the known unit MW")],
)
def test_units_that_would_be_misread_are_refused(units, reason):
    with pytest.raises(UnitError, match=reason):
        add_units("light", units)
    assert "light" not in quantities()
