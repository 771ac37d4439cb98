from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from plant.all_tables import metadata
from plant.database.connect import open_database
from plant.database.migrate import alembic_config, known_revisions
from plant.errors import InputError
from plant.settings import Settings


def _ask(url, query):
    with open_database(Settings(database_url=url)) as engine, engine.connect() as db:
        return db.exec_driver_sql(query).one()


def test_the_migrations_build_exactly_the_tables_of_the_code(db):
    context = MigrationContext.configure(db, opts={"compare_server_default": True})
    assert compare_metadata(context, metadata) == []


def test_the_names_of_the_migrations_give_their_revisions_in_order():
    scripts = ScriptDirectory.from_config(alembic_config(None)).walk_revisions()
    assert known_revisions() == [script.revision for script in scripts][::-1]


def test_commands_that_start_together_on_an_empty_database_all_get_the_schema(create_database):
    url = create_database(template="template0")
    with ThreadPoolExecutor(3) as pool:
        counts = list(pool.map(_ask, [url] * 3, ["SELECT count(*) FROM instruments"] * 3))
    assert counts == [(0,)] * 3


def test_sessions_run_in_utc_whatever_the_server_prefers(db, database_url):
    db.exec_driver_sql(f"ALTER DATABASE {db.engine.url.database} SET timezone = 'Asia/Kathmandu'")
    db.commit()
    assert _ask(database_url, "SELECT current_setting('timezone'), current_setting('jit')") == ("UTC", "off")


def test_a_database_from_a_newer_version_is_refused(db, database_url):
    db.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    db.commit()
    with pytest.raises(InputError, match="schema 9999, from a newer version"):
        _ask(database_url, "SELECT 1")


@pytest.mark.parametrize("url", ["nonsense", "sqlite:///plant.db", "postgresql://user:secret@127.0.0.1:port/db"])
def test_a_url_that_is_not_postgres_is_refused(url):
    with pytest.raises(InputError, match="--database-url must look like"):
        _ask(url, "SELECT 1")


def test_a_wrong_password_is_reported_but_not_shown(engine):
    url = engine.url.set(password="hunter2").render_as_string(hide_password=False)
    with pytest.raises(InputError, match="password authentication failed") as refusal:
        _ask(url, "SELECT 1")
    assert "hunter2" not in str(refusal.value)
