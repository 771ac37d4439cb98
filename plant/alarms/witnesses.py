"""While an instrument's readings are in doubt, another that sees the same water may end its limit alarms."""

from datetime import datetime

from sqlalchemy import Connection

from plant.alarms.window import ends_in_the_present
from plant.instruments.queries import Instrument, find_instrument, list_dependents
from plant.samples.traces import read_trace
from science.limit_rule import LimitRule
from science.vocabulary import Band, Quality


def witness_of_clear_water(
    db: Connection, *, instrument: Instrument, band: Band, rule: LimitRule, now: datetime
) -> Instrument | None:
    """The instrument that its settings name, or a best estimate that it is part of, if that sees clear water now."""
    named = instrument.config.alarm.same_water_as
    candidates = [each for each in list_dependents(db, slug=instrument.slug) if each.config.spec.is_combined]
    for witness in filter(None, [find_instrument(db, slug=named) if named else None, *candidates]):
        # A band is part of the total, so the total serves where the witness measures no sizes.
        column = f"{band if witness.config.spec.is_laser else 'total'}_mg_l"
        trace = read_trace(db, instrument_id=witness.id, columns=[column], limit=rule.count, newest=True)
        is_sound = (trace.quality == Quality.GOOD) | (trace.quality == Quality.BELOW_DETECTION)
        is_clear = len(trace) == rule.count and (is_sound & (trace.columns[column] < rule.clear_level)).all()
        if is_clear and witness.config.expects_readings and ends_in_the_present(witness, trace, now):
            return witness
    return None
