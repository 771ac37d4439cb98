"""Advisory locks, held until the transaction ends."""

from enum import IntEnum

from sqlalchemy import Connection, Integer, cast, func, select


class Lock(IntEnum):
    RAW_RECORDS = 101  # of one instrument: whoever adds to them
    SAMPLES = 102  # of one instrument: whoever derives them, so that they meet the alarm rules in order
    LOGIN = 103
    ALARMS = 104  # whoever changes any alarm; taken after SAMPLES, never before
    WATCHDOG = 105
    PERIODS = 110  # of one turbine
    ADVICE = 111
    EFFICIENCY = 115  # of the whole plant
    NEEDLE_TESTS = 116  # of one turbine
    MAINTENANCE = 120  # of the whole plant, since runners move between units
    MONTHLY_FILES = 170


def lock(db: Connection, what: Lock, key: int) -> None:
    db.execute(select(func.pg_advisory_xact_lock(cast(int(what), Integer), cast(key, Integer))))


def try_lock(db: Connection, what: Lock, key: int) -> bool:
    return bool(db.scalar(select(func.pg_try_advisory_xact_lock(cast(int(what), Integer), cast(key, Integer)))))
