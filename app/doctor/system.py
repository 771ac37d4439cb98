"""Whether Siltwatch runs, and what its system page says."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import Connection

from app.doctor.findings import Finding, mend, ok
from plant.database.file_locks import try_lock
from plant.instruments.queries import list_instruments_and_signals
from plant.system.full_disk_alarm import unstored_alarm
from plant.system.status import read_status


def is_folder_served(data_dir: Path) -> bool:
    lock = data_dir / "server.lock"
    try:
        if not lock.exists():  # trying the lock would make the file
            return False
        with try_lock(lock) as is_free:
            return not is_free
    except OSError:
        return False


def is_any_part_heard(db: Connection) -> bool:
    parts = read_status(db, now=datetime.now(UTC)).parts
    return any(part.name in ("collector", "schedule") and not part.problem for part in parts)


def check_system(db: Connection, *, told: list[Finding], is_disk_told: bool) -> Iterator[Finding]:
    """`told` is what the other checks have found, since one cause is told once."""
    now = datetime.now(UTC)
    status = read_status(db, now=now)
    configs = [each.config for each in list_instruments_and_signals(db)]
    without_extra = {each.slug for each in configs if each.source and each.source.lacking_extra}
    sources = [each for each in status.sources if each.slug not in without_extra]
    problems = replace(status, sources=sources, disk_problem=None if is_disk_told else status.disk_problem).problems
    if full := unstored_alarm(db, now=now):
        problems.append(f"{full}.")
    for problem in problems:
        if not any(problem in finding.text for finding in told):
            yield mend(problem)
    if not (problems or status.problems):
        yield ok("Siltwatch is running, and its system page lists no problem.")
