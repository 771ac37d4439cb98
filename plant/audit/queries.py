"""Queries that change a setting write the log themselves, so that no route or command can forget to."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, func, insert, select

from plant.audit.tables import audit_log


@dataclass(frozen=True)
class Entry:
    id: int
    time: datetime
    actor: str
    subject: str
    setting: str
    before: str | None
    after: str | None


def actor_of(db: Connection) -> str:
    """On whose behalf the connection works: set with `execution_options(actor=…)` on it or on its engine."""
    return str(db.get_execution_options().get("actor", "Siltwatch"))


def _text(value: object) -> str | None:
    if isinstance(value, float):
        return f"{value:.10g}"
    return value if value is None or isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)


def record(db: Connection, *, subject: str, setting: str, before: object = None, after: object = None) -> None:
    entry = {"subject": subject, "setting": setting, "before": _text(before), "after": _text(after)}
    db.execute(insert(audit_log).values(actor=actor_of(db), **entry))


def _leaves(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def record_changes(db: Connection, *, subject: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
    """One entry for each setting that differs, named by its key in the plant file."""
    old, new = dict(_leaves(before)), dict(_leaves(after))
    for key in old | new:
        if old.get(key) != new.get(key):
            record(db, subject=subject, setting=key, before=old.get(key), after=new.get(key))


def list_entries(db: Connection, *, search: str = "", before_id: int | None = None, limit: int) -> list[Entry]:
    """Newest first."""
    query = select(audit_log).order_by(audit_log.c.id.desc()).limit(limit)
    for word in search.split():
        query = query.where(func.concat_ws(" ", *list(audit_log.c)[2:]).icontains(word, autoescape=True))
    if before_id is not None:
        query = query.where(audit_log.c.id < before_id)
    return [Entry(**row) for row in db.execute(query).mappings()]
