"""Copying every table out of one snapshot, while the plant goes on."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from sqlalchemy import Connection, Engine, Table, func, select, text

from plant.backup.archive import CHUNK_BYTES, FORMAT_VERSION, Manifest, writing
from plant.backup.catalog import list_sequences, list_tables, prepare_for_copying, quoted, stored_columns
from plant.database.bulk import driver_connection
from plant.database.migrate import current_revision, hold_off_migrations
from plant.errors import InputError


def take_backup(engine: Engine, *, path: Path, on_progress: Callable[[int, int], None] = lambda *_: None) -> Manifest:
    """`on_progress` gets the rows written, and an estimate of the total."""
    with engine.connect().execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True) as db:
        # Migrations wait only until the tables are locked, so a process that restarts need not wait for the backup.
        with engine.begin() as gate:
            hold_off_migrations(gate)
            prepare_for_copying(db)
            revision, taken_at = current_revision(db), db.execute(select(func.now())).scalar_one()
            if revision is None:
                raise InputError("The database holds no plant, so there is nothing to back up.")
            tables = list_tables(db)
            db.exec_driver_sql(f"LOCK {quoted(db, *(table.name for table in tables))} IN ACCESS SHARE MODE")
        expected_rows, written_rows = _estimate_rows(db, tables), 0

        def counted(chunks: Iterator[bytes]) -> Iterator[bytes]:
            nonlocal written_rows
            for chunk in chunks:
                yield chunk
                written_rows += chunk.count(b"\n")
                on_progress(written_rows, max(expected_rows, written_rows))

        with writing(path) as writer:
            entries = {}
            for table in tables:
                # The COPY is closed at once if the disk fails: a connection in the middle of a COPY cannot roll back.
                with closing(_copy_out(db, table)) as chunks:
                    entries[table.name] = writer.add_table(table.name, stored_columns(table), counted(chunks))
            manifest = Manifest(
                format=FORMAT_VERSION,
                release=version("siltwatch"),
                revision=revision,
                taken_at=taken_at,
                tables=entries,
                sequences=_last_values(db),
            )
            writer.finish(manifest)
    return manifest


def _estimate_rows(db: Connection, tables: list[Table]) -> int:
    query = text("SELECT sum(greatest(reltuples, 0)) FROM pg_class WHERE relname = ANY(:names)")
    return int(db.scalar(query, {"names": [table.name for table in tables]}))


def _copy_out(db: Connection, table: Table) -> Generator[bytes, None, None]:
    statement = f"COPY {quoted(db, table.name)} ({quoted(db, *stored_columns(table))}) TO STDOUT"
    chunk = bytearray()
    with driver_connection(db).cursor() as cursor, cursor.copy(statement.encode()) as copy:
        for row in copy:
            chunk += row
            if len(chunk) >= CHUNK_BYTES:
                yield bytes(chunk)
                chunk.clear()
    yield bytes(chunk)


def _last_values(db: Connection) -> dict[str, int]:
    """Sequences ignore snapshots, so these values are at or beyond every id in the backup."""
    values = {
        name: db.exec_driver_sql(f"SELECT last_value FROM {quoted(db, name)} WHERE is_called").scalar()
        for name in list_sequences(db)
    }
    return {name: value for name, value in values.items() if value is not None}
