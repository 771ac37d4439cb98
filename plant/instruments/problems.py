"""Records and files that could not be read."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, bindparam, delete, func, select
from sqlalchemy.dialects.postgresql import insert

from plant.instruments.table_options import in_form_words
from plant.instruments.tables import problems

_KEPT_PER_INSTRUMENT = 1000
_COUNTS = (
    select(problems.c.instrument_id, func.count())
    .where(problems.c.seen_at >= bindparam("since"))
    .group_by(problems.c.instrument_id)
)
_FORGET_FILE = delete(problems).where(problems.c.instrument_id == bindparam("id"), problems.c.file == bindparam("file"))
_FORGET_PLACE = _FORGET_FILE.where(problems.c.place == bindparam("place"))


@dataclass(frozen=True)
class Problem:
    place: str  # "line 12", "byte 960" or "whole file"
    cause: str
    count: int = 1  # more than 1 if it also stands for problems that are not listed


@dataclass(frozen=True)
class ReportedProblem:
    file: str
    place: str
    cause: str
    seen_at: datetime


def _storable(text: str) -> str:
    """Causes quote bad input, which may hold what Postgres refuses: NULs and lone surrogates."""
    return text[:500].replace("\0", "\\0").encode(errors="backslashreplace").decode()


def report_problems(db: Connection, *, instrument_id: int, file: str, found: Iterable[Problem], now: datetime) -> None:
    by_place = {_storable(problem.place): _storable(problem.cause) for problem in found}
    if not by_place:
        return
    row = insert(problems).values(instrument_id=instrument_id, file=_storable(file), seen_at=now)
    db.execute(
        row.on_conflict_do_update(
            index_elements=["instrument_id", "file", "place"], set_={"cause": row.excluded.cause, "seen_at": now}
        ),
        [{"place": place, "cause": cause} for place, cause in list(by_place.items())[:_KEPT_PER_INSTRUMENT]],
    )
    own = problems.c.instrument_id == instrument_id
    surplus = select(problems.c.id).where(own).order_by(problems.c.seen_at.desc(), problems.c.id)
    db.execute(delete(problems).where(problems.c.id.in_(surplus.offset(_KEPT_PER_INSTRUMENT))))


def forget_problems(db: Connection, *, instrument_id: int, file: str, place: str | None = None) -> None:
    which = {"id": instrument_id, "file": _storable(file), "place": place}
    db.execute(_FORGET_FILE if place is None else _FORGET_PLACE, which)


def list_problems(db: Connection, *, instrument_id: int, limit: int = 50) -> list[ReportedProblem]:
    rows = db.execute(
        select(problems.c.file, problems.c.place, problems.c.cause, problems.c.seen_at)
        .where(problems.c.instrument_id == instrument_id)
        .order_by(problems.c.seen_at.desc(), problems.c.id)
        .limit(limit)
    )
    return [ReportedProblem(*row) for row in rows]


def latest_problem(db: Connection, *, instrument_id: int, since: datetime) -> str | None:
    """In a sentence, for an alarm that says why no readings come."""
    for problem in list_problems(db, instrument_id=instrument_id, limit=1):
        if problem.seen_at > since:
            return f"Not read in {problem.file}: {in_form_words(problem.cause)[:200]}"
    return None


def count_problems(db: Connection, *, since: datetime) -> dict[int, int]:
    """Return the counts by the instrument's id. An instrument without problems is left out."""
    return {row[0]: row[1] for row in db.execute(_COUNTS, {"since": since})}


@dataclass(frozen=True)
class ProblemLog:
    count: int
    items: list[ReportedProblem]  # the newest problems


def read_problem_log(db: Connection, *, instrument_id: int, limit: int = _KEPT_PER_INSTRUMENT) -> ProblemLog:
    count = db.execute(select(func.count()).where(problems.c.instrument_id == instrument_id)).scalar_one()
    return ProblemLog(count, list_problems(db, instrument_id=instrument_id, limit=limit))
