"""Readings whose dilution factor is still the last one known. The laser may have changed it since."""

from datetime import timedelta

import numpy as np
from sqlalchemy import Connection

from plant.instruments.queries import Instrument, get_instrument
from plant.samples.held import read_held
from plant.samples.queries import latest_sample
from science.arrays import Floats


def first_unconfirmed(db: Connection, *, instrument: Instrument, seconds: Floats) -> int:
    """The index from which the readings must not end an alarm, or their count if all of them may."""
    config, first = instrument.config, len(seconds)
    lasers = (
        [get_instrument(db, slug=each.slug).config for each in config.inputs] if config.spec.is_combined else [config]
    )
    for slug in filter(None, (each.dilution_signal for each in lasers)):
        signal = get_instrument(db, slug=slug)
        if signal.config.constant is None and (latest := latest_sample(db, instrument_id=signal.id)):
            held = read_held(
                db, instrument=signal, columns=[], start=latest.time, end=latest.time + timedelta.resolution
            )
            # Once the factor is stale, a best estimate has turned to another source.
            if not config.spec.is_combined or held.index_at(seconds[-1:])[0] >= 0:
                first = min(first, int(np.searchsorted(seconds, latest.time.timestamp(), "right")))
    return first
