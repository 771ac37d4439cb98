"""Install the lowest versions that pyproject.toml allows, and test on them: `make lowest`. It needs uv.

Each bound becomes an exact pin, because uv's own lowest resolution passes over a bound that cannot be met.
Arguments go to pytest, in place of the tests chosen below.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

_CHECKOUT = Path(__file__).resolve().parents[1]
_WORK = _CHECKOUT / "build" / "lowest"
_EXTRAS = ("mqtt", "opcua")
# Together these use every dependency, and need no browser.
_TESTS = (
    "accounts/test_signing_in.py",
    "api/test_asking_for_instruments_and_alarms.py",
    "api/test_asking_for_readings.py",
    "backup/test_backing_up_and_restoring.py",
    "collecting/test_following_a_table.py",
    "commands/test_applying_and_importing.py",
    "exports/test_exporting_a_range.py",
    "modbus/test_reading_a_device.py",
    "networks/test_keeping_passwords_secret.py",
    "networks/test_reading_mqtt.py",
    "networks/test_reading_opcua.py",
    "networks/test_reading_the_plant_over_opcua.py",
    "notifications/test_setting_up_a_channel.py",
    "operations/test_checking_the_system.py",
    "operations/test_asking_the_doctor.py",
    "pages/test_opening_every_page.py",
    "ports/test_following_a_port.py",
    "reports/test_getting_reports_by_mail.py",
    "running/test_migrating_the_database.py",
    "running/test_running_jobs_on_celery.py",
    "science/test_calling_published_models.py",
    "science/test_inverting_scattering.py",
    "sensors/test_calibrating_from_bottles.py",
    "setup/test_setting_up_over_http.py",
    "surface/test_relying_on_the_public_surface.py",
    "tables/test_reading_exchange_formats.py",
    "tables/test_reading_workbooks_of_other_programs.py",
    "wear/test_recording_and_fitting_inspections.py",
)


def _lowest_pins() -> list[str]:
    project = tomllib.loads((_CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    optional = [each for extra in _EXTRAS for each in project["optional-dependencies"][extra]]
    return [requirement.replace(">=", "==", 1) for requirement in project["dependencies"] + optional]


def main(arguments: list[str]) -> None:
    if not (uv := shutil.which("uv")):
        sys.exit("This needs uv on the PATH: pipx install uv.")
    shutil.rmtree(_WORK, ignore_errors=True)
    python = _WORK / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    subprocess.run([uv, "venv", "--quiet", "--python", sys.executable, _WORK], check=True)
    project = f".[{','.join(_EXTRAS)},test]"
    install = [uv, "pip", "install", "--python", str(python), "--editable", project]
    if subprocess.run([*install, *_lowest_pins()], cwd=_CHECKOUT, check=False).returncode:
        sys.exit("The lowest versions cannot be installed together. Raise the bound that the lines above name.")
    tests = arguments or ["--numprocesses=2", "--dist=loadfile", *(f"tests/{name}" for name in _TESTS)]
    sys.exit(subprocess.run([python, "-m", "pytest", *tests], cwd=_CHECKOUT, check=False).returncode)


if __name__ == "__main__":
    main(sys.argv[1:])
