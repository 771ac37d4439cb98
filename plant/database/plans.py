"""Keeping the plans of frequent statements. Planning them again for each reading would double the work of Postgres."""

import time
from contextlib import suppress

import psycopg
from psycopg.pq import TransactionStatus
from sqlalchemy import Connection

from plant.database.bulk import driver_connection

# A plan that was made for an empty table must not be used all through a large import.
_KEPT_S = 10.0


def roll_back_keeping_plans(db: Connection) -> None:
    """Every transaction that only reads ends with a rollback, at which psycopg would drop its prepared statements.

    This runs just before psycopg's own rollback. That one does the work if this one leaves the transaction open.
    """
    if db.invalidated or (connection := driver_connection(db)).info.transaction_status != TransactionStatus.INTRANS:
        return
    if time.monotonic() - db.info.setdefault("plans_kept_since_s", time.monotonic()) >= _KEPT_S:
        del db.info["plans_kept_since_s"]
        return
    threshold, connection.prepare_threshold = connection.prepare_threshold, None
    try:
        with suppress(psycopg.OperationalError):
            connection.execute("ROLLBACK")
    finally:
        connection.prepare_threshold = threshold
