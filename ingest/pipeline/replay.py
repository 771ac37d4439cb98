"""What the alarm rules would have done on a table's column, had a plant been reading it."""

from contextlib import suppress

from ingest.formats.base import Parsed
from ingest.formats.table import Column, Table
from ingest.formats.table.records import as_records, value_words
from ingest.layouts import VALUE
from ingest.optics import Optics
from ingest.pipeline.derive import Deriver
from plant.alarms.limits import limit_rule
from plant.alarms.window import values_for_rules
from plant.instruments.alarm_settings import AlarmSettings
from plant.instruments.config import InstrumentConfig
from plant.instruments.models import MODELS
from plant.samples.batches import seconds_of
from science.arrays import Times
from science.replay import Event, replay_events
from science.units import UnitError, find_unit


def _sensor_for(column: Column) -> tuple[str, float]:
    """The model whose checks suit the column's unit, and the factor to that model's own unit."""
    for model in ("ssc", "turbidity"):
        with suppress(UnitError):
            return model, find_unit(column.unit or "", MODELS[model].quantity or "concentration").factor
    return "ssc", 1.0


def replay_column(table: Table, column: Column, limit: float, alarm: AlarmSettings) -> tuple[Times, list[Event]]:
    """Each event with the time of the reading that triggers it. The limit is in the column's own unit."""
    model, factor = _sensor_for(column)
    config = InstrumentConfig(slug="replay", name="Replay", model=model, alarm=alarm).model_copy(
        update={"limits_mg_l": {"total": limit * factor}}
    )
    parsed = as_records([table], Parsed(0, {}), VALUE, lambda _: value_words(column, column.values * factor))
    series = Deriver(config, Optics()).series(parsed.records)
    values, rule = values_for_rules(series, "total", limit * factor), limit_rule(config, limit * factor)
    events = replay_events(seconds_of(series.times), values, rule, 60 * alarm.warning_horizon_min)
    return series.times[[at for at, _ in events]], [event for _, event in events]
