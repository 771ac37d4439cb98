"""Putting a backup in a plant's place. The schema comes from our own migrations; the file gives only rows."""

from collections.abc import Callable

from sqlalchemy import Connection, Table, delete, exists, insert, inspect, select, text
from sqlalchemy.exc import OperationalError

from plant.all_tables import metadata
from plant.audit.queries import record
from plant.backup.archive import Backup
from plant.backup.catalog import VERSION_TABLE, list_sequences, list_tables, prepare_for_copying, quoted, stored_columns
from plant.database.bulk import driver_connection
from plant.database.migrate import is_known_revision, upgrade
from plant.errors import InputError
from plant.work.tables import heartbeats

# People fill these tables. A server that nobody has set up yet fills some other tables by itself.
_SIGNS_OF_A_PLANT = ("instruments", "turbines", "accounts", "channels", "site", "scada")
_LOCK_TRIES = 60


def refuse_newer(backup: Backup) -> None:
    if not is_known_revision(backup.manifest.revision):
        raise InputError(
            f"{backup.path} has schema {backup.manifest.revision!r}, from a newer version of Siltwatch: "
            "upgrade Siltwatch to restore it."
        )


def restore_backup(
    db: Connection, *, backup: Backup, replace: bool, on_bytes: Callable[[int], None] = lambda _: None
) -> list[str]:
    """Returns the tables of the backup that are not Siltwatch's, and so were left out."""
    refuse_newer(backup)
    prepare_for_copying(db)
    upgrade(db)
    # The check runs before locking, so that a refusal never holds up a running plant, and again under the lock.
    _refuse_occupied(db, replace=replace)
    ours = quoted(db, VERSION_TABLE, *metadata.tables)
    _lock(db, ours)
    _refuse_occupied(db, replace=replace)
    # This installation's heartbeats are kept, because the backup's old ones would make its processes look dead.
    own_heartbeats = [dict(row) for row in db.execute(select(heartbeats)).mappings()]

    db.exec_driver_sql(f"DROP TABLE {ours}")
    foreign = {*inspect(db).get_table_names(), *inspect(db).get_sequence_names()}
    upgrade(db, revision=backup.manifest.revision)
    tables = [table for table in list_tables(db) if table.name not in foreign]
    names = quoted(db, *(table.name for table in tables))
    db.exec_driver_sql(f"TRUNCATE {names}")  # removes any rows that a migration added
    for table in tables:
        _copy_in(db, table, backup, on_bytes)
    for name in set(list_sequences(db)) - foreign:
        if value := backup.manifest.sequences.get(name):
            db.execute(text("SELECT setval(quote_ident(:name), :value)"), {"name": name, "value": value})
    db.exec_driver_sql(f"ANALYZE {names}")
    upgrade(db)

    db.execute(delete(heartbeats))
    if own_heartbeats:
        db.execute(insert(heartbeats), own_heartbeats)
    record(db, subject="plant", setting="restored", after=f"backup of {backup.manifest.taken_at:%Y-%m-%dT%H:%M:%SZ}")
    return sorted(set(backup.manifest.tables) - {table.name for table in tables})


def _refuse_occupied(db: Connection, *, replace: bool) -> None:
    filled = [name for name in _SIGNS_OF_A_PLANT if db.scalar(select(exists().select_from(metadata.tables[name])))]
    if filled and not replace:
        raise InputError("The database already holds a plant: add --replace to discard it, or restore elsewhere.")
    others = text("""
        SELECT count(*) FROM pg_stat_activity WHERE pid <> pg_backend_pid()
        AND datname = current_database() AND application_name = current_setting('application_name')
    """)
    # A collector remembers its instruments by number, and in the backup that number may be another instrument's.
    if "instruments" in filled and db.scalar(others):
        raise InputError("Siltwatch is running on the plant that would be replaced: stop it, restore, and start it.")


def _lock(db: Connection, names: str) -> None:
    """Back off and try again, since a running server takes the same tables in other orders."""
    for _ in range(_LOCK_TRIES):
        try:
            with db.begin_nested():
                db.exec_driver_sql(f"SET LOCAL lock_timeout = '300ms'; LOCK {names}; SET LOCAL lock_timeout = 0")
        except OperationalError as error:
            if error.connection_invalidated:
                raise
        else:
            return
    raise InputError("Another program keeps the database busy, so nothing was restored: stop it and try again.")


def _copy_in(db: Connection, table: Table, backup: Backup, on_bytes: Callable[[int], None]) -> None:
    entry = backup.manifest.tables.get(table.name)
    if entry is None or sorted(entry.columns) != sorted(stored_columns(table)):
        raise InputError(f"{backup.path} does not hold the table {table.name} as its schema has it.")
    statement = f"COPY {quoted(db, table.name)} ({quoted(db, *entry.columns)}) FROM STDIN"
    with driver_connection(db).cursor() as cursor:
        with cursor.copy(statement.encode()) as copy:
            for chunk in backup.chunks(table.name):
                copy.write(chunk)
                on_bytes(len(chunk))
        if cursor.rowcount != entry.rows:
            raise InputError(f"{backup.path} gave {cursor.rowcount} of the {entry.rows} rows of {table.name}.")
