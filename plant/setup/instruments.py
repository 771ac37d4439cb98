"""Adding, changing and removing an instrument or a signal."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, any_, delete, insert, select, update

from plant.audit.queries import record, record_changes, record_secrets
from plant.desanders.queries import desanders_using
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.instruments.known_columns import KnownColumns
from plant.instruments.queries import Instrument, check_inputs, find_instrument, get_instrument, list_dependents
from plant.instruments.source_states import load_source_state, save_source_state
from plant.instruments.tables import instruments
from plant.samples.recompute import request_recompute
from plant.samples.tables import raw_records, rollups, samples
from plant.scada.queries import assign_block
from plant.turbines.queries import list_turbines, recompute_periods
from plant.turbines.tables import turbines
from plant.work.locks import Lock, lock
from plant.work.queries import NEW_RECORDS, queue_span

# A change to any setting that is not named here recomputes the history, so a new setting is safe by default.
_WITHOUT_EFFECT_ON_HISTORY = {"slug", "name", "limits_mg_l", "alarm", "timezone", "year"}


def _history_settings(config: InstrumentConfig) -> dict[str, Any]:
    return config.model_dump(exclude=_WITHOUT_EFFECT_ON_HISTORY | ({"source"} if config.is_collected else set()))


def _column_settings(config: InstrumentConfig) -> list[object]:
    """Whoever changes one of these has said anew what is to be read."""
    source = config.source
    return [config.model, config.alarm.watch_columns, *((source.KEY, source.column_settings) if source else ())]


def _recompute(db: Connection, instrument: Instrument, dependents: list[Instrument]) -> None:
    """Turbines are asked directly, since a constant has no records whose recomputation would reach them."""
    for each in (instrument, *dependents):
        request_recompute(db, instrument_id=each.id, reason="Settings changed")
    for turbine in list_turbines(db):
        if any(each.slug == instrument.slug for each in turbine.config.inputs):
            recompute_periods(db, turbine=turbine)


def save_instrument(db: Connection, *, config: InstrumentConfig) -> Instrument:
    """Add the instrument or replace its settings, and queue whatever the change outdates."""
    before = find_instrument(db, slug=config.slug)
    if before and before.config.spec.is_signal != config.spec.is_signal:
        raise InputError(f"slug: {config.slug!r} is taken by the {before.config.spec.noun} {before.config.name}.")
    check_inputs(db, inputs=config.inputs)
    source = config.source and config.source.with_secrets_of(before.config.source if before else None)
    shown, inputs = config.model_dump(mode="json"), [each.slug for each in config.inputs]
    stored = shown | {"source": shown["source"] | source.secrets} if source else shown
    subject = f"{config.spec.noun} {config.slug}"
    if before is None:
        added = db.scalar(
            insert(instruments).values(slug=config.slug, config=stored, inputs=inputs).returning(instruments.c.id)
        )
        request_recompute(db, instrument_id=added, reason=NEW_RECORDS)
        if not config.spec.is_signal:
            assign_block(db, family="instruments", slug=config.slug)
        record(
            db,
            subject=subject,
            setting="added",
            after=config.model_dump(mode="json", exclude_defaults=True),
        )
    else:
        record_changes(db, subject=subject, before=before.config.model_dump(mode="json"), after=shown)
        if source and before.config.source:
            record_secrets(
                db, subject=subject, before=before.config.source.secrets, after=source.secrets, key="source."
            )
        db.execute(update(instruments).where(instruments.c.id == before.id).values(config=stored, inputs=inputs))
        dependents = list_dependents(db, slug=config.slug)
        for dependent in dependents:
            check_inputs(db, inputs=dependent.config.inputs)
        if _column_settings(before.config) != _column_settings(config):
            _, columns = load_source_state(db, instrument_id=before.id)
            save_source_state(
                db, instrument_id=before.id, known_columns=KnownColumns(decision_count=columns.decision_count + 1)
            )
        if _history_settings(before.config) != _history_settings(config):
            _recompute(db, before, dependents)
        if (before.config.limits_mg_l, before.config.alarm) != (config.limits_mg_l, config.alarm):
            # An empty span, so that the alarm rules run now and not at the next reading.
            now = datetime.now(UTC)
            queue_span(db, instrument_id=before.id, lane="live", reason="Limits changed", start=now, end=now)
    return get_instrument(db, slug=config.slug)


def change_instrument(db: Connection, *, slug: str, changes: dict[str, Any]) -> Instrument:
    """Change some settings and keep the rest. Raises pydantic's ValidationError."""
    instrument_id = get_instrument(db, slug=slug).id
    locked = select(instruments.c.config).where(instruments.c.id == instrument_id).with_for_update(key_share=True)
    return save_instrument(db, config=InstrumentConfig.model_validate(db.execute(locked).scalar_one() | changes))


def delete_instrument(db: Connection, *, instrument: Instrument) -> None:
    """With all its records."""
    users = [dependent.config.name for dependent in list_dependents(db, slug=instrument.slug)]
    users += db.scalars(select(turbines.c.config["name"].astext).where(any_(turbines.c.inputs) == instrument.slug))
    users += [each.config.name for each in desanders_using(db, slug=instrument.slug)]
    if users:
        raise InputError(f"{users[0]} is computed from {instrument.config.name}: change that first.")
    lock(db, Lock.SAMPLES, instrument.id)
    lock(db, Lock.RAW_RECORDS, instrument.id)
    for table in (rollups, samples, raw_records):
        db.execute(delete(table).where(table.c.instrument_id == instrument.id))
    db.execute(delete(instruments).where(instruments.c.id == instrument.id))
    record(
        db, subject=f"{instrument.config.spec.noun} {instrument.slug}", setting="removed", before=instrument.config.name
    )
