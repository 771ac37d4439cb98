import pytest

from plant.backup.taking import take_backup
from plant.database.connect import make_engine
from tests.support.filling import fill_every_table


@pytest.fixture(scope="session")
def filled(create_database):
    engine = make_engine(create_database())
    fill_every_table(engine)
    yield engine
    engine.dispose()


@pytest.fixture(scope="session")
def saved(filled, tmp_path_factory):
    path = tmp_path_factory.mktemp("backup") / "plant.backup"
    take_backup(filled, path=path)
    return path


@pytest.fixture
def empty(create_database):
    engine = make_engine(create_database(template="template0"))
    yield engine
    engine.dispose()
