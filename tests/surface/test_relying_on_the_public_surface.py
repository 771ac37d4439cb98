import subprocess
import sys

import pytest

import science
from tools.surface import current_surface, recorded_surface


def test_nothing_that_was_promised_has_gone():
    promised = recorded_surface()
    assert {line.split()[0] for line in promised} == {"python", "command", "environment", "http", "plant-file"}
    assert sorted(promised - current_surface()) == []


@pytest.mark.parametrize("name", science.__all__)
def test_a_public_formula_names_its_source(name):
    assert "Source: " in getattr(science, name).__doc__


def test_a_private_function_is_not_offered_by_the_package():
    assert not hasattr(science, "cubic_cost")


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-c", "from app.cli.main import main; main()", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert imported & {"numpy", "scipy", "sqlalchemy", "pydantic", "fastapi"} == set()
