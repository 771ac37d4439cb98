"""Made-up rows for every table that a database has, so that a new table is tested without anyone adding it."""

import random
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from plant.backup.archive import reading
from plant.backup.restoring import restore_backup

_AWKWARD = "tab\t line\n\\.\n back\\slash \\N 'µ' \"水\" %s; DROP TABLE site"


def _value(kind, row, chance):
    if isinstance(kind, sa.ARRAY):
        return [_value(kind.item_type, row, chance), None]
    if isinstance(kind, sa.JSON):
        return {"text": _AWKWARD, "number": chance.random()}
    time = datetime(2024, 2, 3, tzinfo=UTC) + timedelta(days=row, seconds=chance.random())
    by_type = {bool: True, int: row, float: chance.random() / 3, str: f"{row} {_AWKWARD}", bytes: chance.randbytes(40)}
    return (by_type | {datetime: time, type(time.date()): time.date()})[kind.python_type]


def _tables(db):
    found = sa.MetaData()
    found.reflect(db)
    return found.sorted_tables


def fill_every_table(engine, seed=1):
    """Row n refers to row n of its parents. The second has NULL wherever it may."""
    chance = random.Random(seed)
    with engine.begin() as db:
        for table in _tables(db):
            for row in range(1, 1 if table.name == "alembic_version" else 2 if "only_row" in table.c else 4):
                given = [column for column in table.c if not column.identity and not (row == 2 and column.nullable)]
                db.execute(table.insert().values({column: _value(column.type, row, chance) for column in given}))


def contents(engine):
    """Every row and sequence, but for what a restore changes on purpose."""
    with engine.connect() as db:
        tables = [table for table in _tables(db) if table.name != "heartbeats"]
        rows = {table.name: sorted(map(repr, db.execute(table.select()))) for table in tables}
        rows["audit_log"] = [row for row in rows["audit_log"] if "'restored'" not in row]
        sequences = "SELECT sequencename, last_value FROM pg_sequences WHERE sequencename <> 'audit_log_id_seq'"
        return rows | dict(db.exec_driver_sql(sequences).all())


def restore(engine, path, replace=False):
    with reading(path) as backup, engine.begin() as db:
        return restore_backup(db, backup=backup, replace=replace)
