"""One embedded Postgres for each test process, and a fresh copy of the migrated schema for each test."""

from uuid import uuid4

import pytest

from plant.database.connect import make_engine
from plant.database.embedded import EmbeddedPostgres
from plant.database.migrate import migrate


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    """An autocommitting engine with the right to create databases."""
    with EmbeddedPostgres(tmp_path_factory.mktemp("pg")) as server:
        admin = make_engine(server.url()).execution_options(isolation_level="AUTOCOMMIT")
        with admin.connect() as db:
            db.exec_driver_sql("ALTER SYSTEM SET fsync = off")
            db.exec_driver_sql("SELECT pg_reload_conf()")
            db.exec_driver_sql("CREATE DATABASE migrated")
        template = make_engine(admin.url.set(database="migrated"))
        migrate(template)
        template.dispose()
        yield admin
        admin.dispose()


@pytest.fixture(scope="session")
def create_database(postgres):
    """Makes a database and returns its URL; for fixtures that outlive one test."""

    def create(template="migrated"):
        name = f"test_{uuid4().hex}"
        with postgres.connect() as db:
            # Without fsync, copying the files is quicker than logging them.
            db.exec_driver_sql(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY file_copy")
        return postgres.url.set(drivername="postgresql", database=name).render_as_string(hide_password=False)

    return create


@pytest.fixture
def engine(postgres, create_database):
    engine = make_engine(create_database())
    yield engine
    engine.dispose()
    with postgres.connect() as db:
        db.exec_driver_sql(f"DROP DATABASE {engine.url.database} WITH (FORCE)")


@pytest.fixture
def database_url(engine):
    return engine.url.set(drivername="postgresql").render_as_string(hide_password=False)


@pytest.fixture
def db(engine):
    """In a transaction that other connections do not see until `db.commit()`."""
    with engine.connect() as connection:
        connection.begin()
        yield connection
