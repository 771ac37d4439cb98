"""The first schema, filled, goes through every migration there is and then a sample of a future one."""

import shutil

import pytest
from alembic.script import ScriptDirectory
from sqlalchemy.exc import IntegrityError

from plant.backup.taking import take_backup
from plant.database import migrate as migrating
from tests.support.filling import contents, fill_every_table, restore

SAMPLE = """
from alembic import op

revision, down_revision = "sample", "{head}"

def upgrade():
    op.execute("ALTER TABLE cleanings RENAME note TO remark")
    op.execute("CREATE TABLE sample_counts AS SELECT count(*) FROM samples")
    op.execute("{last_step}")
"""


@pytest.fixture
def old(empty):
    with empty.begin() as db:
        migrating.upgrade(db, revision="0001")
    fill_every_table(empty)
    return empty


@pytest.fixture
def release_a_migration(tmp_path, monkeypatch):
    def release(last_step="SELECT 1"):
        folder = shutil.copytree(migrating.MIGRATIONS, tmp_path / "migrations")
        head = ScriptDirectory(folder).get_current_head()
        (folder / "versions/sample.py").write_text(SAMPLE.format(head=head, last_step=last_step))
        monkeypatch.setattr(migrating, "MIGRATIONS", folder)

    return release


def test_an_upgrade_keeps_every_row(old, release_a_migration):
    before = contents(old)
    release_a_migration()
    migrating.migrate(old)
    after = contents(old)
    assert (after["alembic_version"], after["sample_counts"]) == (["('sample',)"], ["(3,)"])
    assert [row.replace(", None, None)", ")") for row in after["raw_records"]] == before[
        "raw_records"
    ]  # two new columns
    grown = {name for name, rows in before.items() if isinstance(rows, list) and len(after[name]) != len(rows)}
    assert grown == {"turbine_spans"}  # the work that a migration queues
    assert set(before["turbine_spans"]) < set(after["turbine_spans"])


def test_an_upgrade_that_fails_leaves_the_database_as_it_was(old, release_a_migration):
    before = contents(old)
    release_a_migration("ALTER TABLE samples ALTER total_mg_l SET NOT NULL")
    with pytest.raises(IntegrityError):
        migrating.migrate(old)
    # Postgres never takes back a number of a sequence.
    assert contents(old) | {"turbine_spans_id_seq": None} == before | {"turbine_spans_id_seq": None}


def test_a_backup_of_an_older_release_is_restored_and_then_migrated(old, engine, release_a_migration, tmp_path):
    release_a_migration("DROP TABLE sample_counts")
    assert take_backup(old, path=tmp_path / "b").revision == "0001"
    restore(engine, tmp_path / "b")
    migrating.migrate(old)
    assert contents(engine) == contents(old)
    with engine.connect() as db:
        assert db.exec_driver_sql("SELECT count(remark) FROM cleanings").scalar() == 3
