"""Queries that change a setting write the log themselves, so that no route or command can forget to."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, func, insert, select

from plant.audit.tables import audit_log

_NOBODY = "Siltwatch"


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
    """Return the name of whoever uses the connection, as set by `execution_options(actor=…)` on it or its engine."""
    return str(db.get_execution_options().get("actor", _NOBODY))


def is_automatic(db: Connection) -> bool:
    return actor_of(db) == _NOBODY


def _text(value: object) -> str | None:
    match value:
        case None:
            return None
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.10g}"
        case datetime():
            return f"{value.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
        case Mapping():
            return "; ".join(f"{key}: {_text(each)}" for key, each in _leaves(value) if each is not None)
        case list() | tuple():
            return ", ".join(f"({_text(each)})" if isinstance(each, Mapping) else _text(each) or "–" for each in value)
    return str(value)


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
    """Write one entry for each setting that differs, named by its key in the plant file."""
    old, new = dict(_leaves(before)), dict(_leaves(after))
    for key in old | new:
        if old.get(key) != new.get(key):
            record(db, subject=subject, setting=key, before=old.get(key), after=new.get(key))


def record_secrets(
    db: Connection, *, subject: str, before: Mapping[str, str], after: Mapping[str, str], key: str = ""
) -> None:
    """Note that a secret has changed, without its value. `key` is put in front of its name."""
    for name in {**before, **after}:
        if before.get(name) != after.get(name):
            record(db, subject=subject, setting=key + name, after="changed" if name in after else "removed")


def list_entries(db: Connection, *, search: str = "", before_id: int | None = None, limit: int) -> list[Entry]:
    """The newest entry comes first."""
    query = select(audit_log).order_by(audit_log.c.id.desc()).limit(limit)
    for word in search.split():
        query = query.where(func.concat_ws(" ", *list(audit_log.c)[2:]).icontains(word, autoescape=True))
    if before_id is not None:
        query = query.where(audit_log.c.id < before_id)
    return [Entry(**row) for row in db.execute(query).mappings()]
