"""From raw records to readings, under the calibration that held at their time. Every way in uses the Deriver."""

import logging
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise

import numpy as np
from sqlalchemy import Connection

from ingest.derive import derive
from ingest.derive.corrections import with_exclusions
from ingest.derive.size_classes import scale_changes
from ingest.layouts import LAYOUTS
from ingest.optics import Optics
from ingest.pipeline.stuck import mark_stuck, with_stuck_marked
from plant.alarms.doubts import with_doubts_flagged
from plant.calibrations.queries import site_timeline
from plant.calibrations.response import read_conditions
from plant.corrections.kinds import Correction, overlap
from plant.instruments.config import InstrumentConfig
from plant.instruments.problems import Problem, report_problems
from plant.instruments.queries import Instrument, find_instrument, get_instrument
from plant.optics.timeline import Timeline
from plant.samples.batches import Readings, Records, in_time_order, to_datetime, to_datetime64
from plant.samples.held import signal_at
from plant.samples.queries import CLOCK_TOLERANCE
from plant.samples.raw import RawGroup
from plant.samples.shifting import load_shifted_records
from plant.samples.traces import read_trace
from plant.system.clock_steps import MIN_STEP
from science.arrays import Integers, Mask, Times
from science.inversion import VERSION
from science.vocabulary import Flag, Quality

log = logging.getLogger(__name__)

_MAX_FAILURES = 200  # enough to single out a dozen records; beyond that the fault is not in the records


def _preferred(batches: list[Records], arrivals: list[Times] | list[Integers]) -> list[Mask]:
    """Of records that share a time, the layout of highest rank is used, and then the record that arrived last."""
    times = np.concatenate([batch.times for batch in batches])
    ranks = np.concatenate([np.full(len(batch), LAYOUTS[batch.layout].rank) for batch in batches])
    order = np.lexsort((np.concatenate(arrivals), ranks, times))
    chosen = np.zeros(len(times), bool)
    chosen[order[np.append(times[order][1:] != times[order][:-1], True)]] = True
    return np.split(chosen, np.cumsum([len(batch) for batch in batches])[:-1])


class Deriver:
    """Turns records into readings. Without a database it knows no signals and no site calibration."""

    def __init__(
        self,
        config: InstrumentConfig,
        optics: Optics,
        db: Connection | None = None,
        corrections: Sequence[Correction] = (),
        saved: Instrument | None = None,
    ) -> None:
        self._db, self._config, self._corrections = db, config, corrections
        self._calibrations, self._backgrounds = Timeline.of(optics.calibrations), Timeline.of(optics.backgrounds)
        self._inversions = Timeline.of(optics.inversions)
        saved = saved or (find_instrument(db, slug=config.slug) if db else None)
        self._site_calibrations = site_timeline(db, instrument_id=saved.id) if db and saved else Timeline([], [])
        self.problems: list[Problem] = []
        self._failures = 0

    def readings(self, records: Records) -> Iterator[Readings]:
        """Gives one reading a record, in the same order, in batches that share a calibration and a background."""
        timelines = self._calibrations, self._backgrounds, self._inversions, self._site_calibrations
        starts = [start for timeline in timelines for start in timeline.starts]
        changes = np.array(sorted(map(to_datetime64, starts)), "datetime64[us]")
        cuts = np.flatnonzero(np.diff(np.searchsorted(changes, records.times, "right"))) + 1
        for low, high in pairwise(sorted({0, len(records), *cuts.tolist(), *scale_changes(records)})):
            yield from self._isolating(records[low:high])

    def series(self, batches: list[Records]) -> Readings:
        """What a plant would store for these batches if they arrived in this order, without the size classes."""
        if not (batches := list(filter(len, batches))):
            return in_time_order([])
        chosen = _preferred(batches, [np.full(len(batch), number) for number, batch in enumerate(batches)])
        found = [each for batch, rows in zip(batches, chosen, strict=True) for each in self.readings(batch[rows])]
        return with_doubts_flagged(in_time_order(mark_stuck(found, self._config)), self._config)

    def _isolating(self, records: Records) -> Iterator[Readings]:
        """A record that makes the derivation raise is found by halving, and becomes an invalid reading."""
        time = to_datetime(records.times[0])
        calibration, background = self._calibrations.at(time), self._backgrounds.at(time)
        site, inversion = self._site_calibrations.at(time), self._inversions.at(time)
        conditions = read_conditions(self._db, config=self._config, times=records.times) if self._db else None
        signal = self._config.dilution_signal
        dilution_factors = None
        if self._db and signal:
            dilution_factors = signal_at(self._db, signal=get_instrument(self._db, slug=signal), times=records.times)
        try:
            yield derive(
                records,
                config=self._config,
                calibration=calibration,
                background=background,
                conditions=conditions,
                curve=site.curve if site else None,
                dilution_factors=dilution_factors,
                corrections=self._corrections,
                inversion=inversion.version if inversion else VERSION,
            )
        except Exception as error:
            self._failures += 1
            if len(records) > 1 and self._failures < _MAX_FAILURES:
                yield from self._isolating(records[: len(records) // 2])
                yield from self._isolating(records[len(records) // 2 :])
                return
            if not self.problems:
                log.exception("%s: could not evaluate the record of %s", self._config.slug, time)
            cause = f"Stored, but could not be evaluated ({type(error).__name__}: {error})."
            self.problems.append(Problem(f"{time:%Y-%m-%dT%H:%M:%SZ}", cause))
            yield Readings(records.times, np.full(len(records), Quality.INVALID))


def _is_ahead(group: RawGroup, now: datetime) -> Mask:
    """Which records are dated after their collection, or after the present if the clock has been set back since."""
    was_set_back = group.collected_at > to_datetime64(now + MIN_STEP)
    latest = np.where(was_set_back, to_datetime64(now), group.collected_at + np.timedelta64(CLOCK_TOLERANCE))
    return group.times > latest


def _flagged_before(
    db: Connection, instrument: Instrument, groups: list[RawGroup], start: datetime, end: datetime
) -> Times:
    """Readings that a step of the clock put in the future stay apart from those taken when that time came again."""
    flagged = read_trace(db, instrument_id=instrument.id, columns=[], start=start, end=end, future=True).times
    if not len(flagged):
        return flagged
    times, counts = np.unique(np.concatenate([group.times for group in groups]), return_counts=True)
    return flagged[np.isin(flagged, times[counts == 1])]  # a second record of that time is judged by itself


def _derive_each(
    db: Connection,
    instrument: Instrument,
    corrections: Sequence[Correction],
    start: datetime,
    end: datetime,
    now: datetime,
) -> list[Readings]:
    groups = load_shifted_records(db, instrument_id=instrument.id, corrections=corrections, start=start, end=end)
    if not groups:
        return []
    optics = Optics.stored(db, instrument_id=instrument.id, start=start, end=end)
    within = [each for each in corrections if overlap(each.corrected_period, (start, end))]
    deriver = Deriver(instrument.config, optics, db, within, saved=instrument)
    overtaken, found = _flagged_before(db, instrument, groups, start, end), []
    batches = [Records(group.layout, group.times, group.payloads.view(LAYOUTS[group.layout].dtype)) for group in groups]
    preferred = _preferred(batches, [group.given_at for group in groups])
    for group, records, chosen in zip(groups, batches, preferred, strict=True):
        future_times = np.concatenate([group.times[chosen & _is_ahead(group, now)], overtaken])
        for readings in deriver.readings(records[chosen]):
            found.append(readings.flagged(np.isin(readings.times, future_times) * int(Flag.FUTURE_TIME)))
    report_problems(db, instrument_id=instrument.id, file="stored records", found=deriver.problems, now=now)
    return found


def derive_span(
    db: Connection,
    *,
    instrument: Instrument,
    corrections: Sequence[Correction],
    start: datetime,
    end: datetime,
    now: datetime,
) -> list[Readings]:
    """Exclusions come last, so that they change nothing outside their own period."""
    found = with_stuck_marked(
        db,
        instrument=instrument,
        corrections=corrections,
        start=start,
        derive_from=lambda first: _derive_each(db, instrument, corrections, first, end, now),
    )
    within = [each for each in corrections if overlap(each.period, (start, end))]
    return [with_exclusions(readings, within) for readings in found]
