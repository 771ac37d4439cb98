"""The maintenance log. A change is refused if it contradicts which runner was in which unit."""

from dataclasses import asdict, replace
from datetime import datetime

from sqlalchemy import Connection, delete, insert, select

from plant.audit.queries import actor_of, record
from plant.errors import InputError, NotFoundError
from plant.plain_text import require_plain_line
from plant.turbines.queries import Turbine, list_turbines
from plant.wear.models import place_titles
from plant.wear.runners import Maintenance, Runners
from plant.wear.tables import maintenance
from plant.work.locks import Lock, lock

MAX_NOTE_LENGTH, _MAX_NAME_LENGTH = 500, 60
MAX_DEPTH_MM = 500


def read_runners(db: Connection) -> Runners:
    log = [Maintenance(**row) for row in db.execute(select(maintenance)).mappings()]
    return Runners(list_turbines(db), log)


def list_maintenance(
    db: Connection, *, turbine_id: int, start: datetime | None = None, end: datetime | None = None
) -> list[Maintenance]:
    """Return a unit's entries from `start` up to `end`, oldest first, each with the name of its runner filled in."""
    runners = read_runners(db)
    return [
        replace(entry, runner=runners.runner_of(entry))
        for entry in runners.log
        if entry.turbine_id == turbine_id and (not start or entry.time >= start) and (not end or entry.time < end)
    ]


def _check(entry: Maintenance, turbine: Turbine, now: datetime) -> None:
    if entry.time > now:
        raise InputError("Maintenance cannot lie in the future: record it once it is done.")
    require_plain_line(entry.note, MAX_NOTE_LENGTH, what="The note")
    require_plain_line(entry.runner or "", _MAX_NAME_LENGTH, what="The runner's name")
    if entry.kind == "runner_change" and not entry.runner:
        raise InputError("Name the runner that was put in.")
    if entry.kind == "removal" and entry.runner:
        raise InputError("Give no name for a runner taken out: it is the one that was in the unit.")
    if entry.kind == "part_repair" and (not entry.depths_mm or any(entry.depths_mm.values())):
        raise InputError("Choose the parts that were rebuilt or replaced. In the API, give each a depth of 0.")
    if entry.depths_mm and entry.kind not in ("inspection", "part_repair"):
        raise InputError("Depths belong to an inspection: record one beside this work.")
    places = place_titles(turbine.config)
    for place, depth_mm in entry.depths_mm.items():
        if place not in places:
            raise InputError(f"{place!r} is no place on this runner; it has {', '.join(places)}.")
        if not 0 <= depth_mm <= MAX_DEPTH_MM:
            raise InputError(f"{places[place]}: the depth must be from 0 to {MAX_DEPTH_MM} mm.")


def _refuse_contradictions(before: Runners, log: list[Maintenance]) -> None:
    # An existing contradiction, as after a turbine was deleted, must not block all other entries.
    if new := Runners(before.turbines.values(), log).contradictions() - before.contradictions():
        raise InputError(min(new))


def _audited(entry: Maintenance) -> dict[str, object]:
    return {key: value for key in ("time", "runner", "depths_mm", "note") if (value := getattr(entry, key))}


def record_maintenance(db: Connection, *, entry: Maintenance, now: datetime) -> Maintenance:
    lock(db, Lock.MAINTENANCE, 0)
    runners = read_runners(db)
    turbine, name = runners.turbines[entry.turbine_id], " ".join((entry.runner or "").split())
    # Another spelling would be another runner, with no wear.
    name = next((known for known in runners.names if known.casefold() == name.casefold()), name)
    entry = replace(entry, runner=name or None, note=" ".join(entry.note.split()), recorded_by=actor_of(db))
    _check(entry, turbine, now)
    twins = [each for each in runners.log if (each.turbine_id, each.order) == (entry.turbine_id, entry.order)]
    if any(entry.kind == "runner_change" or each.runner == entry.runner for each in twins):
        raise InputError(f"There is already an entry '{entry.title}' at that time: remove it first to correct it.")
    _refuse_contradictions(runners, [*runners.log, entry])
    values = {key: value for key, value in asdict(entry).items() if key != "id"}
    entry_id = db.execute(insert(maintenance).values(values).returning(maintenance.c.id)).scalar_one()
    record(db, subject=f"turbine {turbine.slug}", setting=entry.kind, after=_audited(entry))
    return replace(entry, id=entry_id, runner=runners.runner_of(entry))


def remove_maintenance(db: Connection, *, turbine: Turbine, entry_id: int) -> None:
    lock(db, Lock.MAINTENANCE, 0)
    runners = read_runners(db)
    entry = next((each for each in runners.log if (each.id, each.turbine_id) == (entry_id, turbine.id)), None)
    if entry is None:
        raise NotFoundError(f"{turbine.config.name} has no maintenance entry {entry_id}.")
    _refuse_contradictions(runners, [each for each in runners.log if each is not entry])
    db.execute(delete(maintenance).where(maintenance.c.id == entry_id))
    record(db, subject=f"turbine {turbine.slug}", setting=entry.kind, before=_audited(entry))
