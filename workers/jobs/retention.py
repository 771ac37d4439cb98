"""The job that removes old raw records, if the plant's settings ask for it."""

import logging
from datetime import UTC, datetime, timedelta

from sqlalchemy import Engine

from plant.instruments.queries import list_instruments_and_signals
from plant.site.queries import get_site
from plant.system.retention import remove_old_records

log = logging.getLogger(__name__)

# A smaller batch holds only the records that became old since the last one, so the job can wait for its next run.
_MIN_BACKLOG = 1000


def apply_retention(engine: Engine, now: datetime | None = None) -> bool:
    with engine.connect() as db:
        days, instruments = get_site(db).keep_raw_records_days, list_instruments_and_signals(db)
    if days is None:
        return False
    has_more = False
    for instrument in instruments:
        with engine.begin() as db:
            count = remove_old_records(db, instrument=instrument, keep=timedelta(days), now=now or datetime.now(UTC))
        if count:
            log.info("%s: removed %d raw records older than %d days.", instrument.slug, count, days)
        has_more |= count >= _MIN_BACKLOG
    return has_more
