"""Which of several collectors reads the sources. The others stand by.

A standby takes over when the holder's heartbeat has not moved for a while by the standby's monotonic clock.
That works for a holder that is dead, frozen or cut off, whatever any wall clock says.
"""

import time
from datetime import datetime
from uuid import uuid4

from sqlalchemy import Connection, func, select, update
from sqlalchemy.dialects.postgresql import insert

from plant.database.outages import was_refused_for_space
from plant.work.tables import heartbeats

_TAKE_OVER_AFTER_S = 6.0
_LOST_SIGHT_S = 3.0


class Lease:
    def __init__(self, part: str, *, is_alone: bool = False) -> None:
        """`is_alone` says that no other process can be running, so a former holder need not be waited for."""
        self._part, self._holder, self._is_alone = part, uuid4().hex, is_alone
        self._seen: object = None
        self._seen_since_s = self._looked_at_s = 0.0

    def renew(self, db: Connection, *, now: datetime) -> bool:
        """Call this about once a second. Returns whether this process holds the lease."""
        # A holder that freezes in this transaction would keep the row locked, and the standby waiting, for ever.
        db.execute(select(func.set_config("idle_in_transaction_session_timeout", "20s", True)))
        this = heartbeats.c.part == self._part
        db.execute(insert(heartbeats).values(part=self._part, time=now).on_conflict_do_nothing())
        seen = tuple(db.execute(select(heartbeats.c.holder, heartbeats.c.time).where(this).with_for_update()).one())
        clock_s = time.monotonic()
        # While the database was away or full the holder could not renew either, so that time does not count against it.
        if seen != self._seen or clock_s - self._looked_at_s > _LOST_SIGHT_S or was_refused_for_space():
            self._seen, self._seen_since_s = seen, clock_s
        self._looked_at_s = clock_s
        is_ours = self._is_alone or seen[0] in (None, self._holder) or clock_s - self._seen_since_s > _TAKE_OVER_AFTER_S
        if is_ours:
            db.execute(update(heartbeats).where(this).values(holder=self._holder, time=now))
        self._is_alone = False
        return is_ours

    def release(self, db: Connection) -> None:
        db.execute(
            update(heartbeats)
            .where(heartbeats.c.part == self._part, heartbeats.c.holder == self._holder)
            .values(holder=None)
        )
