import json
import os
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
import yaml
from typer.main import get_command

from app.cli.main import cli
from app.process.systemd import make_unit
from plant.errors import InputError
from plant.settings import Settings
from tests.support.processes import COMMAND

ROOT = Path(__file__).parents[2]
COMPOSE, DOCKERFILE = ((ROOT / name).read_text() for name in ("docker-compose.yml", "Dockerfile"))
SERVICES = yaml.safe_load(COMPOSE)["services"]


def test_every_command_of_the_containers_is_one_of_ours():
    commands = [json.loads(found) for found in re.findall(r"CMD (\[.*\])", DOCKERFILE)]
    for service in SERVICES.values():
        if "build" in service:
            commands += [service["command"], service["healthcheck"].get("test", [])[1:]]
    for program, name, *arguments in filter(None, commands):
        assert program == "siltwatch"
        get_command(cli).commands[name].make_context(name, arguments)


def test_every_variable_is_a_setting_or_is_explained():
    settings = {name.lower() for name in re.findall(r"SILTWATCH_(\w+)", COMPOSE + DOCKERFILE)}
    assert settings <= set(Settings.model_fields)
    explained = set(re.findall(r"^#?(\w+)=", (ROOT / "deploy/env.example").read_text(), re.M))
    assert set(re.findall(r"\$\{(\w+)", COMPOSE)) == explained - {"COMPOSE_PROFILES"}


def test_only_the_optional_proxy_faces_the_network_and_no_secret_has_a_default():
    published = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert set(published) == {"web", "collector", "proxy"}
    assert all("127.0.0.1" in port for port in published["web"] + published["collector"])
    assert SERVICES["proxy"]["profiles"] == ["tls"]
    trusted = SERVICES["web"]["environment"]["FORWARDED_ALLOW_IPS"]
    assert trusted == SERVICES["proxy"]["networks"]["front"]["ipv4_address"]
    assert set(re.findall(r"PASSWORD: (\S+)", COMPOSE)) == {"${POSTGRES_PASSWORD:?Set"}


def test_every_lasting_container_restarts_and_is_checked():
    for name, service in SERVICES.items():
        assert name == "migrate" or (service["restart"] == "unless-stopped" and service["healthcheck"]["test"])


def test_the_image_is_given_all_that_the_wheel_is_made_of():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    let_in = re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.M)
    assert {*wheel["packages"], *wheel["force-include"]} <= set(let_in)


def test_a_part_is_well_only_while_it_runs(siltwatch, database_url, tmp_path, wait_until):
    command = [*COMMAND, "collector", "--database-url", database_url, "--data-dir", tmp_path]
    with subprocess.Popen(command) as collector:
        try:
            wait_until(lambda: list(tmp_path.glob("pulses/*")))
            assert siltwatch("check", "collector", "--data-dir", tmp_path).stdout == "ok\n"
            assert siltwatch("check", "schedule", "--data-dir", tmp_path).returncode == 1
        finally:
            collector.kill()
    (pulse,) = tmp_path.glob("pulses/*")
    os.utime(pulse, (0, pulse.stat().st_mtime - 60))
    assert "was last well" in siltwatch("check", "collector", "--data-dir", tmp_path).stderr


def test_the_unit_quotes_an_awkward_folder_and_holds_no_secret(siltwatch, tmp_path):
    folder, unit = tmp_path / '100% "wet" $HOME', tmp_path / "siltwatch.service"
    environment = {"SILTWATCH_DATABASE_URL": "postgresql://plant:hunter2@127.0.0.1/plant"}
    assert siltwatch("service", "--data-dir", folder, "-o", unit, env=environment).returncode == 0
    text = unit.read_text()
    assert f'serve --data-dir "{tmp_path}/100%% \\"wet\\" $$HOME" --host 127.0.0.1 --port 8000\n' in text
    assert "hunter2" not in text
    assert "EnvironmentFile=/etc/siltwatch.env\n" in text
    if shutil.which("systemd-analyze"):
        verdict = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
        assert (verdict.returncode, unit.name in verdict.stderr) == (0, False), verdict.stderr


@pytest.mark.parametrize(("folder", "user"), [("/a\nUser=root", "plant"), ("/a", "plant\nUser=root")])
def test_nothing_adds_a_line_to_the_unit(folder, user):
    with pytest.raises(InputError, match="systemd"):
        make_unit(Settings(data_dir=folder), program=Path("/bin/siltwatch"), user=user, groups=[])
