"""Whether the clock can be believed. No time server is asked, since nothing leaves the plant."""

import subprocess
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from sqlalchemy import Connection, func, select

from app.doctor.findings import Finding, mend, note, ok
from plant.system.clock_steps import MIN_STEP
from plant.work.heartbeats import last_beat

# A computer with a flat battery starts at a date before this program was written.
_EARLIEST = datetime(2026, 1, 1, tzinfo=UTC)


def _is_synchronised() -> bool | None:
    """None where systemd cannot be asked."""
    ask = ["timedatectl", "show", "--property=NTPSynchronized", "--value"]
    try:
        answer = subprocess.run(ask, capture_output=True, text=True, timeout=5, check=False).stdout
    except (OSError, subprocess.TimeoutExpired):
        return None
    return {"yes": True, "no": False}.get(answer.strip())


def _in_words(span: timedelta) -> str:
    seconds = abs(span.total_seconds())
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:,.0f} min"


def check_clock(now: datetime) -> Iterator[Finding]:
    says = f"The clock says {now:%Y-%m-%dT%H:%M:%SZ}"
    if now < _EARLIEST:
        yield mend(f"{says}, so it has lost its date. Set it, and check the computer's battery.")
    elif is_synchronised := _is_synchronised():
        yield ok(f"{says}, and a time server keeps it right.")
    elif is_synchronised is None:
        yield note(f"{says}. Compare it with a good clock, as it is not known whether a time server keeps it right.")
    else:
        yield note(f"{says}, and no time server keeps it right. Give the computer one, if the plant has one.")


def check_clock_against_database(db: Connection) -> Iterator[Finding]:
    collected_at, before = last_beat(db, part="collector"), datetime.now(UTC)
    server_time = db.execute(select(func.clock_timestamp())).scalar_one()
    now = datetime.now(UTC)
    if not before - MIN_STEP <= server_time <= now + MIN_STEP:
        difference = _in_words(server_time - now)
        yield mend(f"This clock and the database server's differ by {difference}. Give both the same time server.")
    elif collected_at and collected_at - now > MIN_STEP:
        behind = _in_words(collected_at - now)
        yield mend(f"The clock is {behind} behind the time at which the collector last ran. Check it, and set it.")
