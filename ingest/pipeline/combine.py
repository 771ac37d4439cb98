"""The readings of a best estimate, from the samples of its sources."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from plant.instruments.config import InstrumentConfig
from plant.instruments.models import DEFAULT_EDGES_UM
from plant.instruments.queries import Instrument, get_instrument
from plant.instruments.sources import CombinedSource
from plant.samples.batches import Readings, seconds_of, to_datetime64
from plant.samples.held import Distributions, read_distributions, read_held
from plant.samples.size_ratios import RatioSources
from science.arrays import Floats, Integers, Mask
from science.best_estimate import choose
from science.holding import LONGEST_HOLD_S, held_index, pick
from science.size_ratio import with_sizes_scaled
from science.sizes import band_volumes, log_normal_shares, percentile_um
from science.vocabulary import BANDS, Flag, Quality

# A laser's distributions, and for each reading the index of the last of them and its age in seconds.
_Measured = tuple[Distributions, Integers, Floats]


def combine_span(db: Connection, *, instrument: Instrument, start: datetime, end: datetime) -> list[Readings]:
    combined = instrument.config.source
    assert isinstance(combined, CombinedSource)
    sources = [get_instrument(db, slug=entry.instrument) for entry in combined.first_of]
    helds = [read_held(db, instrument=source, columns=["total_mg_l"], start=start, end=end) for source in sources]
    times = np.unique(np.concatenate([held.trace.times for held in helds]))
    times = times[times >= to_datetime64(start)]
    seconds = seconds_of(times)

    indexed = [(held.trace, held.index_at(seconds)) for held in helds]
    values = np.array([pick(trace.columns["total_mg_l"], index) for trace, index in indexed])
    quality = np.array([pick(trace.quality, index) for trace, index in indexed])
    flags = np.nan_to_num([pick(trace.flags, index) for trace, index in indexed]).astype(np.int16)
    read_at_s = np.array([pick(trace.seconds, index) for trace, index in indexed])
    choice = choose(
        values,
        quality == Quality.SUSPECT,
        quality == Quality.OVER_RANGE,
        lowest_mg_l=np.array([entry.above_mg_l or -np.inf for entry in combined.first_of]),
        highest_mg_l=np.array([entry.below_mg_l or np.inf for entry in combined.first_of]),
        tolerance=combined.disagreement_ratio,
    )

    found, chosen = choice.source >= 0, (choice.source, np.arange(len(times)))
    unfound = np.where(choice.is_over_range, Quality.OVER_RANGE, Quality.INVALID)
    totals_mg_l = np.where(found, values[chosen], np.nan)
    readings = Readings(
        times,
        np.where(found, np.where(choice.is_doubtful, Quality.SUSPECT, quality[chosen]), unfound),
        {"total_mg_l": totals_mg_l, "value": totals_mg_l},
        np.where(found, flags[chosen], np.bitwise_or.reduce(flags & int(Flag.EXCLUDED)))
        | choice.is_disputed * int(Flag.SOURCES_DISAGREE),
        source_ids=np.where(found, np.array([source.id for source in sources])[choice.source], 0),
    )
    # A reading is passed on once, at its own time, or three in a row could be one reading three times.
    is_passed_on = ~found | (read_at_s[chosen] == seconds)
    lasers = [
        (read_distributions(db, instrument_id=source.id, start=start, end=end), read_at_s[row, is_passed_on])
        for row, source in enumerate(sources)
        if source.config.spec.is_laser
    ]
    readings, seconds = readings[is_passed_on], seconds[is_passed_on]
    measured = _measured_sizes(seconds, lasers)
    d50_um = np.full(len(seconds), np.nan)
    if ratio_sources := RatioSources.of(db, instrument):
        sound_mg_l = np.where(quality == Quality.GOOD, values, np.nan)[:, is_passed_on]
        ages_s = np.min([np.full(len(seconds), np.inf), *(age_s for _, _, age_s in measured)], axis=0)
        d50_um = ratio_sources.estimate_d50_um(db, seconds, sound_mg_l, ages_s)
    return list(_with_sizes(readings, measured, d50_um, instrument.config, combined))


def _measured_sizes(seconds: Floats, lasers: list[tuple[list[Distributions], Floats]]) -> list[_Measured]:
    found = []
    for groups, read_at_s in lasers:
        for group in groups:
            index = held_index(seconds_of(group.times), LONGEST_HOLD_S, seconds)
            seen_s = pick(seconds_of(group.times), index)
            # A laser's newest sizes have an age of zero, so among working lasers the order of the list decides.
            found.append(
                (group, index, np.where(seen_s == read_at_s, 0.0, np.nan_to_num(seconds - seen_s, nan=np.inf)))
            )
    return found


def _with_sizes(
    readings: Readings, measured: list[_Measured], d50_um: Floats, config: InstrumentConfig, combined: CombinedSource
) -> Iterator[Readings]:
    """Sizes come from the laser that measured them last within a day, or else from the site's default.

    Where `d50_um` has an estimate, they are scaled to it.
    """
    left = np.isfinite(readings.columns["total_mg_l"])
    yield readings[~left]
    for number, (group, index, age_s) in enumerate(measured):
        rows = left & (np.argmin([each[2] for each in measured], axis=0) == number) & np.isfinite(age_s)
        volumes, is_scaled = group.volumes_ul_l[index[rows]].astype(float), np.isfinite(d50_um[rows])
        if is_scaled.any():
            factors = d50_um[rows][is_scaled] / percentile_um(volumes[is_scaled], group.edges_um, 50)
            volumes[is_scaled] = with_sizes_scaled(volumes[is_scaled], group.edges_um, factors)
        yield _sized(readings[rows], volumes, group.edges_um, age_s[rows] > 0, config)
        left &= ~rows
    d50_um = np.where(np.isnan(d50_um), combined.default_d50_um or np.nan, d50_um)
    yield readings[left & np.isnan(d50_um)]
    rows = left & np.isfinite(d50_um)
    shares = log_normal_shares(DEFAULT_EDGES_UM, d50_um[rows], combined.default_spread)
    yield _sized(readings[rows], shares, DEFAULT_EDGES_UM, np.ones(rows.sum(), bool), config)


def _sized(
    readings: Readings, volumes: Floats, edges_um: Floats, is_estimated: Mask, config: InstrumentConfig
) -> Readings:
    if not len(readings):
        return readings
    shares, totals_mg_l = volumes / volumes.sum(axis=1, keepdims=True), readings.columns["total_mg_l"]
    bands_mg_l = band_volumes(shares, edges_um, config.bands_um) * totals_mg_l[:, None]
    columns = {f"{band}_mg_l": values for band, values in zip(BANDS[1:], bands_mg_l.T, strict=True)}
    assert readings.flags is not None
    return replace(
        readings,
        columns=readings.columns | columns | {"d50_um": percentile_um(shares, edges_um, 50)},
        flags=readings.flags | is_estimated * int(Flag.ESTIMATED_SIZES),
        volumes_ul_l=shares * (totals_mg_l / config.density_g_cm3)[:, None],
        edges_um=edges_um,
    )
