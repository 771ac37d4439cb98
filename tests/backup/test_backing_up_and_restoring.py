import resource
import stat

import httpx
import pytest

from plant.all_tables import metadata
from plant.audit.queries import list_entries
from plant.backup.archive import reading
from plant.backup.taking import take_backup
from plant.database.connect import open_database
from plant.database.migrate import migrate
from plant.errors import InputError
from plant.samples.queries import count_samples
from plant.settings import Settings
from tests.support.filling import contents, fill_every_table, restore
from tests.support.readings import add_instrument, add_samples


def test_every_table_and_sequence_comes_back_exactly(filled, saved, empty):
    with reading(saved) as backup:
        assert {name for name, table in backup.manifest.tables.items() if table.rows} == set(metadata.tables)
    assert restore(empty, saved) == []
    assert contents(empty) == contents(filled)
    with empty.begin() as db:
        assert db.exec_driver_sql("SELECT nextval('instruments_id_seq')").scalar() == 4
        assert list_entries(db, search="restored", limit=5)[0].after.startswith("backup of 20")


def test_a_server_that_prints_dates_and_numbers_its_own_way_changes_nothing(engine, empty, tmp_path):
    fill_every_table(engine)
    expected = contents(engine)
    with engine.begin() as db:
        for setting in ("DateStyle = 'SQL, DMY'", "extra_float_digits = -5"):
            db.exec_driver_sql(f"ALTER DATABASE {engine.url.database} SET {setting}")
    engine.dispose()
    take_backup(engine, path=tmp_path / "b")
    restore(empty, tmp_path / "b")
    assert contents(empty) == expected


def test_what_is_written_during_a_backup_neither_waits_nor_gets_in(engine, empty, tmp_path):
    with engine.begin() as db:
        add_samples(db, add_instrument(db), [1, 2, 3])
    before, added = contents(engine), []

    def write(*_):
        migrate(engine)  # as a part does that starts
        with engine.begin() as db:
            added.append(add_instrument(db, f"late-{len(added)}"))
            add_samples(db, added[-1], [4])

    take_backup(engine, path=tmp_path / "b", on_progress=write)
    restore(empty, tmp_path / "b")
    assert len(added) >= len(metadata.tables)
    after = contents(empty)
    assert all(after[name] == before[name] for name in set(metadata.tables) - {"heartbeats"})


def test_a_plant_is_replaced_only_when_asked_and_stopped(filled, saved, engine, wait_until):
    fill_every_table(engine, seed=2)
    before = contents(engine)
    with pytest.raises(InputError, match="add --replace"):
        restore(engine, saved)
    with engine.connect(), pytest.raises(InputError, match="stop it, restore"):
        restore(engine, saved, replace=True)
    assert contents(engine) == before
    engine.dispose()
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as db:
        connected = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()"
        wait_until(lambda: db.exec_driver_sql(connected).scalar() == 1)
    restore(engine, saved, replace=True)
    assert contents(engine) == contents(filled)


def test_tables_of_someone_else_are_kept_and_reported(engine, tmp_path):
    with engine.begin() as db:
        db.exec_driver_sql("CREATE TABLE notes (id serial); INSERT INTO notes DEFAULT VALUES")
    take_backup(engine, path=tmp_path / "b")
    with engine.begin() as db:
        db.exec_driver_sql("INSERT INTO notes DEFAULT VALUES")
    assert restore(engine, tmp_path / "b") == ["notes"]
    assert (contents(engine)["notes"], contents(engine)["notes_id_seq"]) == (["(1,)", "(2,)"], 2)


def test_a_new_server_that_is_running_picks_up_a_restored_plant(
    siltwatch, start_server, engine, database_url, tmp_path, wait_until
):
    with engine.begin() as db:
        instrument = add_instrument(db, source={"folder": str(tmp_path), "pattern": "*.csv"})
        add_samples(db, instrument, [1, 2, 3])
    path, folder = tmp_path / "plant.backup", tmp_path / "new"
    assert siltwatch("backup", path, "--database-url", database_url).stdout.startswith(f"{path}: saved")
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    server = start_server("serve", "--data-dir", folder)
    result = siltwatch("restore", path, "--data-dir", folder)
    assert result.returncode == 0, result.stderr
    (tmp_path / "a.csv").write_text("time,ssc\n2024-07-20 10:00,1\n")
    with open_database(Settings(data_dir=folder)) as restored, restored.connect() as db:
        wait_until(lambda: count_samples(db, instrument_id=instrument.id) == 4)
    assert httpx.get(f"{server.url}/healthz", trust_env=False).status_code == 200


def test_a_disk_that_fills_leaves_the_last_backup_as_it_was(siltwatch, engine, database_url, saved, tmp_path):
    with engine.begin() as db:
        db.exec_driver_sql(
            "INSERT INTO raw_records SELECT 1, now(), n, now(), 1, sha512(n::text::bytea) "
            "FROM generate_series(1, 50000) n"
        )
    path = tmp_path / "plant.backup"
    path.write_bytes(saved.read_bytes())

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    result = siltwatch("backup", path, "--database-url", database_url, preexec_fn=small_disk, timeout=60)
    assert (result.returncode, result.stderr.splitlines()[-1]) == (1, f"siltwatch: {path}: file too large")
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == saved.read_bytes()


def test_a_mistyped_name_destroys_nothing(siltwatch, filled, tmp_path):
    (tmp_path / "plant.toml").write_text("mine")
    with pytest.raises(InputError, match="is not a backup"):
        take_backup(filled, path=tmp_path / "plant.toml")
    assert "There is no plant in" in siltwatch("backup", tmp_path / "b", "--data-dir", tmp_path / "typo").stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plant.toml", "mine")]
