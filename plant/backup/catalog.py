"""What a database holds, asked of the database itself: no table can be forgotten, whatever its schema revision."""

from psycopg import sql
from sqlalchemy import Connection, MetaData, Table, text

from plant.database.bulk import driver_connection

VERSION_TABLE = "alembic_version"

# Another user's tables in the same schema, such as an extension's, are not Siltwatch's.
_OURS = text("""
    SELECT relname FROM pg_class
    WHERE relkind::text = :kind AND relname <> :version AND (relnamespace, relowner) =
        (SELECT relnamespace, relowner FROM pg_class WHERE oid = to_regclass(:version))
""")


def list_tables(db: Connection) -> list[Table]:
    """Each table comes after the tables that it refers to."""
    found = MetaData()
    found.reflect(db, only=list(db.scalars(_OURS, {"kind": "r", "version": VERSION_TABLE})))
    return found.sorted_tables


def list_sequences(db: Connection) -> list[str]:
    return list(db.scalars(_OURS, {"kind": "S", "version": VERSION_TABLE}))


def stored_columns(table: Table) -> list[str]:
    return [column.name for column in table.columns if column.computed is None]


def quoted(db: Connection, *names: str) -> str:
    return sql.SQL(", ").join(map(sql.Identifier, names)).as_string(driver_connection(db))


def prepare_for_copying(db: Connection) -> None:
    """Ask for exact, unambiguous text and no time limit, whatever the server's defaults are."""
    db.exec_driver_sql(
        "SET LOCAL DateStyle = 'ISO, YMD'; SET LOCAL IntervalStyle = postgres; SET LOCAL extra_float_digits = 3;"
        "SET LOCAL bytea_output = hex; SET LOCAL statement_timeout = 0;"
        "SET LOCAL idle_in_transaction_session_timeout = 0"
    )
