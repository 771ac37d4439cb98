"""Advisory locks, held until the transaction ends."""

from enum import IntEnum

from sqlalchemy import Connection, text


class Lock(IntEnum):
    RAW_RECORDS = 101  # per instrument, to add records
    SAMPLES = 102  # per instrument, to derive samples, so that they meet the alarm rules in order
    LOGIN = 103
    ALARMS = 104  # to change any alarm; taken after SAMPLES, never before
    WATCHDOG = 105
    PERIODS = 110  # per turbine
    ADVICE = 111
    EFFICIENCY = 115  # one for the whole plant
    NEEDLE_TESTS = 116  # per turbine
    MAINTENANCE = 120  # one for the whole plant, since runners move between units
    DESANDERS = 125
    MONTHLY_FILES = 170
    HOUSEKEEPING = 180


_LOCK = text("SELECT pg_advisory_xact_lock(CAST(:what AS integer), CAST(:key AS integer))")
_TRY_LOCK = text("SELECT pg_try_advisory_xact_lock(CAST(:what AS integer), CAST(:key AS integer))")


def lock(db: Connection, what: Lock, key: int) -> None:
    db.execute(_LOCK, {"what": int(what), "key": key})


def try_lock(db: Connection, what: Lock, key: int) -> bool:
    return bool(db.scalar(_TRY_LOCK, {"what": int(what), "key": key}))
