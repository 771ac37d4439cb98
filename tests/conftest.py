import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import ingest  # noqa: F401 - it registers the kinds of source

pytest_plugins = [f"tests.support.{name}" for name in ("database", "processes", "browser", "web", "lisst")]

settings.register_profile(
    "quick", max_examples=50, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("quick")

# No test may reach the plant of whoever runs it.
for name in [name for name in os.environ if name.startswith("SILTWATCH_")]:
    del os.environ[name]
gc.set_threshold(100_000)  # as the command does
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True, scope="session")
def _private_default_data_dir(tmp_path_factory):
    os.environ["SILTWATCH_DATA_DIR"] = str(tmp_path_factory.mktemp("default-data"))


@pytest.fixture(scope="session")
def shared_data():
    """Real instrument files, which are kept beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real instrument files in ../shared/data are absent")
    return folder


def pytest_collection_finish():
    """The collected tests and their modules live to the end, so the search for garbage can leave them out."""
    gc.freeze()
