import subprocess
import sys

import pytest

import science
from tools.surface import current_surface, newly_required_arguments, recorded_surface


def test_nothing_that_was_promised_has_gone():
    promised = recorded_surface()
    kinds = {"python", "command", "environment", "http", "plant-file", "modbus", "monthly-file", "task"}
    assert {line.split()[0] for line in promised} == kinds
    assert sorted(promised - current_surface()) == []


def test_no_promised_function_requires_a_new_argument():
    assert newly_required_arguments(recorded_surface()) == []


def test_a_new_required_argument_is_noticed():
    earlier = recorded_surface() - {"python science.sizes.log_normal_shares edges_um"}
    assert newly_required_arguments(earlier) == ["science.sizes.log_normal_shares edges_um"]


def test_a_function_that_leaves_its_module_is_missed(monkeypatch):
    monkeypatch.delattr("science.sizes.log_normal_shares")
    assert "python science.sizes.log_normal_shares" in recorded_surface() - current_surface()


def test_a_function_may_move_if_its_old_module_still_imports_it(monkeypatch):
    monkeypatch.setattr("science.sizes.log_normal_shares.__module__", "science.elsewhere")
    assert recorded_surface() - current_surface() == set()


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
