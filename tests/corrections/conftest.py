import pytest

from tests.support.correcting import Plant


@pytest.fixture
def plant(engine, client_as):
    return Plant(engine, client_as("operator"))
