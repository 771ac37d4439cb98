import pytest

from tests.support.river import River


@pytest.fixture
def river(engine, tmp_path, monkeypatch):
    return River(engine, tmp_path / "share", monkeypatch, ["weir", "forebay", "penstock", "tailrace"])
