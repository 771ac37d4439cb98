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
from science.arrays import Floats, Integers, Mask
from science.best_estimate import choose, log_normal_shares
from science.holding import LONGEST_HOLD_S, held_index, pick
from science.sizes import band_volumes, percentile_um
from science.vocabulary import BANDS, Flag, Quality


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
        np.where(found, flags[chosen], 0) | choice.is_disputed * int(Flag.SOURCES_DISAGREE),
        source_ids=np.where(found, np.array([source.id for source in sources])[choice.source], 0),
    )
    # A reading is passed on once, at its own time, or three in a row could be one reading three times.
    is_passed_on = ~found | (read_at_s[chosen] == seconds)
    lasers = [
        (read_distributions(db, instrument_id=source.id, start=start, end=end), read_at_s[row, is_passed_on])
        for row, source in enumerate(sources)
        if source.config.spec.is_laser
    ]
    return list(_with_sizes(readings[is_passed_on], lasers, instrument.config, combined))


def _with_sizes(
    readings: Readings,
    lasers: list[tuple[list[Distributions], Floats]],
    config: InstrumentConfig,
    combined: CombinedSource,
) -> Iterator[Readings]:
    """Sizes come from the laser that measured them last within a day, or else from the site's default."""
    seconds = seconds_of(readings.times)
    candidates: list[tuple[Distributions, Integers, Floats]] = []
    ages_s = []
    for groups, read_at_s in lasers:
        for group in groups:
            index = held_index(seconds_of(group.times), LONGEST_HOLD_S, seconds)
            seen_s = pick(seconds_of(group.times), index)
            # A laser's newest sizes have an age of zero, so among working lasers the order of the list decides.
            ages_s.append(np.where(seen_s == read_at_s, 0.0, np.nan_to_num(seconds - seen_s, nan=np.inf)))
            candidates.append((group, index, ages_s[-1]))

    left = np.isfinite(readings.columns["total_mg_l"])
    yield readings[~left]
    for number, (group, index, age_s) in enumerate(candidates):
        rows = left & (np.argmin(ages_s, axis=0) == number) & np.isfinite(age_s)
        volumes = group.volumes_ul_l[index[rows]].astype(float)
        yield _sized(readings[rows], volumes, group.edges_um, age_s[rows] > 0, config)
        left &= ~rows
    if combined.default_d50_um is None:
        yield readings[left]
    else:
        edges_um = DEFAULT_EDGES_UM
        shares = np.tile(log_normal_shares(edges_um, combined.default_d50_um, combined.default_spread), (left.sum(), 1))
        yield _sized(readings[left], shares, edges_um, np.ones(left.sum(), bool), config)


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
