import socket

import pytest

from tests.release.plant_of_release import MANIFEST, connect, load_release, read_tables


@pytest.fixture(scope="package")
def release_tables(create_database):
    """Every row that the release stored, by table and primary key."""
    with connect(create_database("template0")) as db:
        load_release(db)
        return read_tables(db, MANIFEST["tables"])


@pytest.fixture(scope="package")
def closed_port():
    """It stands in for the fixture's own ports, which on this machine may belong to another program."""
    with socket.socket() as never_listening:
        never_listening.bind(("127.0.0.1", 0))
        yield never_listening.getsockname()[1]
