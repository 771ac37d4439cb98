"""The review list: periods that may need a correction. It proposes, and changes nothing."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Literal, TypeAlias

import numpy as np
from sqlalchemy import Connection

from plant.corrections.kinds import Kind, offset_unit
from plant.instruments.queries import Instrument, list_dependents, list_instruments
from plant.numbers import duration, significant, to_figures
from plant.optics.cleanings import list_cleanings
from plant.samples.batches import to_datetime
from plant.samples.held import read_held
from plant.samples.provenance import disagreement_in_words, sources_at
from plant.samples.queries import earliest_sample, nearest_sample
from plant.samples.traces import Trace, read_trace
from science.arrays import Floats, Mask, Times
from science.best_estimate import disagree
from science.holding import pick
from science.review import find_flat_lines, find_spikes, runs_of, step_between, usual_levels
from science.vocabulary import Flag

Finding: TypeAlias = Literal["spike", "flat_line", "step_at_cleaning", "disagreement"]

_MAX_READINGS = 600_000  # a year, at one a minute
_MAX_OF_A_KIND = 25
_SPIKE_FACTOR = 10
_NOISE_MG_L = 20.0
_FLAT_SEDIMENT_S, _FLAT_SIGNAL_S = 3600, 86_400
_OFTEN_FLAT = ("price", "factor", "opening", "power")
_AROUND_A_CLEANING, _READINGS_AROUND = timedelta(hours=6), 10
_DISAGREEING_READINGS, _AGREEING_READINGS = 3, 10  # in a row, to begin a disagreement and to end it
_DISAGREEMENT_RATIO = 2.0


@dataclass(frozen=True)
class Proposal:
    finding: Finding
    start: datetime
    end: datetime
    description: str
    weight: float  # orders the proposals of one finding
    kind: Kind = "exclude"  # the correction that would fit
    offset_end: float | None = None


@dataclass(frozen=True)
class Review:
    items: list[Proposal]  # the newest period comes first
    left_out_count: int  # lesser findings, which a shorter period would show
    start: datetime  # later than asked for, if the period holds too many readings


def _spikes(instrument: Instrument, times: Times, values: Floats, unit: str) -> Iterator[Proposal]:
    levels = usual_levels(values)
    if instrument.config.spec.is_signal:
        low, high = np.percentile(levels, [1, 99])
        least: Floats | float = max(2 * (high - low), 0.5 * abs(high), 1e-9)
    else:
        least = np.maximum((_SPIKE_FACTOR - 1) * levels, max(float(np.percentile(levels, 95)), _NOISE_MG_L))
    for first, last in find_spikes(values, levels, least):
        excess = np.abs(values[first : last + 1] - levels[first : last + 1])
        peak, count = first + int(excess.argmax()), last - first + 1
        what = "A lone spike" if count == 1 else f"A spike of {count} readings"
        usual = significant(levels[peak], 2)
        words = f"{what} reaches {significant(values[peak])} {unit}, among readings of about {usual}."
        yield Proposal("spike", to_datetime(times[first]), to_datetime(times[last]), words, float(excess.sum()))


def _flat_lines(instrument: Instrument, times: Times, seconds: Floats, values: Floats, unit: str) -> Iterator[Proposal]:
    spec = instrument.config.spec
    if spec.quantity in _OFTEN_FLAT:
        return
    for first, last in find_flat_lines(seconds, values, _FLAT_SIGNAL_S if spec.is_signal else _FLAT_SEDIMENT_S):
        if values[first] or not spec.is_signal:  # a unit that is stopped has no discharge
            lasted_s = float(seconds[last] - seconds[first])
            words = f"The value stays at exactly {significant(values[first], 4)} {unit} for {duration(lasted_s)}."
            yield Proposal("flat_line", to_datetime(times[first + 1]), to_datetime(times[last]), words, lasted_s)


def _sound_totals(trace: Trace) -> Floats:
    return trace.columns["total_mg_l"][np.isfinite(trace.columns["total_mg_l"])]


def _steps(db: Connection, instrument: Instrument, start: datetime, end: datetime) -> Iterator[Proposal]:
    """A step at a cleaning is the fouling that had built up since the cleaning before."""
    cleaned = [each.time for each in reversed(list_cleanings(db, instrument_id=instrument.id))]
    first = earliest_sample(db, instrument_id=instrument.id)
    for since, time in pairwise([first.time, *cleaned] if first else []):
        if not (start <= time <= end and since < time):
            continue
        before, after = (
            read_trace(db, instrument_id=instrument.id, columns=["total_mg_l"], start=low, end=high)
            for low, high in (
                (time - _AROUND_A_CLEANING, time),
                (time + timedelta.resolution, time + _AROUND_A_CLEANING),
            )
        )
        step = step_between(
            _sound_totals(before)[-_READINGS_AROUND:], _sound_totals(after)[:_READINGS_AROUND], _NOISE_MG_L
        )
        if step is not None:
            change = f"{'rose' if step > 0 else 'fell'} by {significant(abs(step))} mg/L"
            words = f"The readings {change} at the cleaning that ends this period."
            yield Proposal("step_at_cleaning", since, time, words, abs(step), "offset", to_figures(step, 3))


def _lasting(times: Times, disagrees: Mask) -> Iterator[tuple[datetime, datetime]]:
    joined = disagrees.copy()
    for first, last in runs_of(~disagrees):
        joined[first : last + 1] = first > 0 and last < len(times) - 1 and last - first + 1 < _AGREEING_READINGS
    for first, last in runs_of(joined):
        if disagrees[first : last + 1].sum() >= _DISAGREEING_READINGS:
            yield to_datetime(times[first]), to_datetime(times[last])


def _disputes_within(
    db: Connection, instrument: Instrument, best: Instrument, start: datetime, end: datetime
) -> Iterator[Proposal]:
    trace = read_trace(db, instrument_id=best.id, columns=[], start=start, end=end, limit=_MAX_READINGS, newest=True)
    periods = sorted(
        _lasting(trace.times, trace.flags & int(Flag.SOURCES_DISAGREE) != 0), key=lambda each: each[0] - each[1]
    )
    for first, last in periods[: 2 * _MAX_OF_A_KIND]:
        sources = sources_at(db, instrument=best, sample=nearest_sample(db, instrument_id=best.id, time=first))
        if instrument.id == best.id or any(
            each.slug == instrument.slug and (each.in_use or each.disagrees) for each in sources
        ):
            yield Proposal(
                "disagreement", first, last, f"{disagreement_in_words(sources)}.", (last - first).total_seconds()
            )


def _disagreements(
    db: Connection, instrument: Instrument, trace: Trace, start: datetime, end: datetime
) -> Iterator[Proposal]:
    for best in (instrument, *list_dependents(db, slug=instrument.slug)):
        if best.config.spec.is_combined:
            yield from _disputes_within(db, instrument, best, start, end)
    for other in list_instruments(db):
        if other.slug == instrument.config.alarm.same_water_as or other.config.alarm.same_water_as == instrument.slug:
            held = read_held(db, instrument=other, columns=["total_mg_l"], start=start, end=end)
            others_mg_l = pick(held.trace.columns["total_mg_l"], held.index_at(trace.seconds))
            for first, last in _lasting(
                trace.times, disagree(trace.columns["total_mg_l"], others_mg_l, _DISAGREEMENT_RATIO)
            ):
                words = f"It differs from {other.config.name} by more than a factor of {_DISAGREEMENT_RATIO:g}."
                yield Proposal("disagreement", first, last, words, (last - first).total_seconds())


def review_record(db: Connection, *, instrument: Instrument, start: datetime, end: datetime) -> Review:
    """It looks at the corrected record, so a period leaves the list once a correction has mended it."""
    spec, columns = instrument.config.spec, ["total_mg_l", "value"]
    trace = read_trace(
        db, instrument_id=instrument.id, columns=columns, start=start, end=end, limit=_MAX_READINGS, newest=True
    )
    start = to_datetime(trace.times[0]) if len(trace) == _MAX_READINGS else start
    # A sensor without a calibration has only its own output to look at.
    has_totals = np.isfinite(trace.columns["total_mg_l"]).any()
    values, unit = (
        (trace.columns["total_mg_l"], offset_unit(instrument.config))
        if has_totals
        else (trace.columns["value"], spec.unit)
    )
    known, found = np.isfinite(values), list[list[Proposal]]()
    if known.any():
        found.append(list(_spikes(instrument, trace.times[known], values[known], unit)))
        found.append(list(_flat_lines(instrument, trace.times[known], trace.seconds[known], values[known], unit)))
    if has_totals:
        found += [list(_steps(db, instrument, start, end)), list(_disagreements(db, instrument, trace, start, end))]
    items = [each for group in found for each in sorted(group, key=lambda each: -each.weight)[:_MAX_OF_A_KIND]]
    return Review(sorted(items, key=lambda each: each.end, reverse=True), sum(map(len, found)) - len(items), start)
