"""What is wrong with an instrument, in the words that an operator reads."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from sqlalchemy import Connection

from plant.alarms.readings import LOW_TANK_PERCENT
from plant.alarms.sources import IN_WORDS
from plant.calibrations.bottles import instrument_ids_with_bottles, lacks_bottles_near
from plant.instruments.problems import count_problems
from plant.instruments.queries import Instrument, find_instrument
from plant.optics.cleanings import needs_cleaning
from plant.optics.timeline import THE_START
from plant.samples.provenance import disagreement_in_words, sources_at
from plant.samples.queries import CLOCK_TOLERANCE, Sample, sample_after
from plant.work.full_disk import is_database_full
from plant.work.heartbeats import COLLECTOR_SILENCE, has_heartbeat
from science.scattering import MULTIPLE_SCATTERING_BELOW
from science.vocabulary import Flag, Quality

_RECENT = timedelta(hours=24)


@dataclass(frozen=True)
class Fault:
    code: str
    message: str
    level: Literal["warning", "note"] = "warning"
    detail: str | None = None


_OF_QUALITY = {
    Quality.OVER_RANGE: Fault("over_range", "Over range: more sediment than it can measure"),
    Quality.INVALID: Fault("invalid", "The last record holds no usable value"),
    Quality.NO_CALIBRATION: Fault(
        "no_calibration",
        "No calibration: its factory files, its background or the sizes of its table's classes are missing",
    ),
}
# A flag's fault is more exact than the fault of the reading's quality.
_OF_FLAG = {
    Flag.EXCLUDED: Fault("excluded", "Its readings are excluded, so it gives no value"),
    Flag.DRY: Fault("dry", "Check the sensor: it reads almost nothing, as if it were dry"),
    Flag.FROZEN: Fault("frozen", "Check the sensor: its value has stopped changing"),
    Flag.STUCK: Fault("stuck", "Stuck: its value has stopped changing"),
    Flag.OUT_OF_RANGE: Fault("out_of_range", "Out of range: the sensor is not made for this"),
    Flag.IMPOSSIBLE: Fault("impossible", "Impossible value: check the sensor and its wiring"),
    Flag.INPUT_MISSING: Fault("input_missing", "No value: a signal that it is computed from is unknown"),
    Flag.UNSTEADY: Fault("unsteady", "No value until the discharge is steady", "note"),
    Flag.EXTRAPOLATED: Fault("extrapolated", "Take a bottle sample: outside the range of its calibration", "note"),
    Flag.WARMING_UP: Fault("warming_up", "Warming up", "note"),
}


def is_stale(instrument: Instrument, sample: Sample, now: datetime) -> bool:
    return (now - sample.time).total_seconds() > instrument.stale_after_s or sample.time > now + CLOCK_TOLERANCE


@dataclass(frozen=True)
class PlantFacts:
    """What is read once for the faults of all instruments."""

    collector_fault: Fault | None
    problem_counts: dict[int, int]
    ids_with_bottles: set[int]


def read_plant_facts(db: Connection, *, now: datetime) -> PlantFacts:
    fault = None
    if is_database_full(db, now=now):
        fault = Fault("database_full", "New readings cannot be stored: the database's disk is full")
    elif not has_heartbeat(db, part="collector", within=COLLECTOR_SILENCE, now=now):
        fault = Fault("collector_stopped", "The collector is not running")
    return PlantFacts(fault, count_problems(db, since=now - _RECENT), instrument_ids_with_bottles(db))


def _of_source(instrument: Instrument, facts: PlantFacts) -> Iterator[Fault]:
    if not instrument.config.is_collected:
        return
    if facts.collector_fault:
        yield facts.collector_fault
    if instrument.source_error:
        yield Fault("source_unreachable", "Source not readable", detail=instrument.source_error)


def _of_deliveries(instrument: Instrument) -> Iterator[Fault]:
    for code, words in IN_WORDS.items():
        if message := words(instrument):
            summary, _, advice = message.partition(". ")
            yield Fault(code, summary[0].upper() + summary[1:], detail=advice or None)
    if instrument.columns.change and not instrument.columns.change.is_current:
        yield Fault("other_columns", "Some files have other columns, and wait for a decision", "note")


def _of_silence(db: Connection, instrument: Instrument, latest: Sample | None, now: datetime) -> Iterator[Fault]:
    if latest and not is_stale(instrument, latest, now):
        return
    if latest:
        yield Fault("stale", "Stale: no new readings")
    if sample_after(db, instrument_id=instrument.id, time=max(latest.time if latest else THE_START, now)):
        yield Fault("clock_ahead", "Readings are dated in the future: check its clock and time zone")
    elif latest is None:
        yield Fault("no_readings", "It has never sent a reading")


def _wants_a_bottle(db: Connection, instrument: Instrument, latest: Sample) -> bool:
    """Beyond the ends of a calibration, the reading's own flag asks for the bottle."""
    if not instrument.config.spec.is_sensor or latest.quality is not Quality.GOOD or Flag.EXTRAPOLATED in latest.flags:
        return False
    return lacks_bottles_near(db, instrument_id=instrument.id, ssc_mg_l=latest.total_mg_l or 0)


def _why_suspect(instrument: Instrument, latest: Sample) -> str:
    if instrument.config.spec.is_combined:
        return "none of its sources has a trusted value"
    if latest.transmission is not None and latest.transmission < MULTIPLE_SCATTERING_BELOW:
        return f"transmission is under {100 * MULTIPLE_SCATTERING_BELOW:.0f} %"
    return "its value may be wrong"


def _of_reading(db: Connection, instrument: Instrument, latest: Sample, facts: PlantFacts) -> Iterator[Fault]:
    flagged = [fault for flag, fault in _OF_FLAG.items() if flag in latest.flags]
    if Flag.INPUT_MISSING in latest.flags and instrument.config.dilution_signal:
        yield Fault("input_missing", "No value: its dilution factor is unknown")
    elif latest.quality is Quality.INVALID and instrument.config.spec.is_combined and not flagged:
        yield Fault("invalid", "None of its sources has a usable value")
    elif latest.quality is Quality.NO_CALIBRATION and instrument.config.spec.is_simple_sensor:
        yield Fault("no_calibration", "No calibration: give it a factor, or calibrate it from bottle samples")
    elif latest.quality is Quality.OVER_RANGE:
        yield _OF_QUALITY[latest.quality]
    elif flagged:
        yield from flagged
    elif latest.quality is Quality.SUSPECT:
        yield Fault("suspect", f"Suspect reading: {_why_suspect(instrument, latest)}", "note")
    elif latest.quality in _OF_QUALITY:
        yield _OF_QUALITY[latest.quality]
    if instrument.id in facts.ids_with_bottles and _wants_a_bottle(db, instrument, latest):
        yield Fault("take_a_bottle", "Take a bottle sample: there is none for such water", "note")
    if Flag.SOURCES_DISAGREE in latest.flags:
        yield Fault("sources_disagree", disagreement_in_words(sources_at(db, instrument=instrument, sample=latest)))
    if Flag.ESTIMATED_SIZES in latest.flags:
        yield Fault("estimated_sizes", "Sizes are estimated: no laser sees them now", "note")
    if latest.tank_percent is not None and latest.tank_percent < LOW_TANK_PERCENT:
        yield Fault("low_tank", "Refill the clean-water tank")
    if needs_cleaning(db, instrument=instrument, sample=latest):
        yield Fault("clean_windows", "Clean the windows")


def list_faults(
    db: Connection, *, instrument: Instrument, latest: Sample | None, now: datetime, facts: PlantFacts | None = None
) -> list[Fault]:
    """Causes come before their effects."""
    facts = facts or read_plant_facts(db, now=now)
    faults = [*_of_source(instrument, facts), *_of_deliveries(instrument), *_of_silence(db, instrument, latest, now)]
    if latest:
        is_old = is_stale(instrument, latest, now)  # a bottle that is filled now would pair with no reading
        faults += [
            each for each in _of_reading(db, instrument, latest, facts) if not (is_old and each.code == "take_a_bottle")
        ]
    if warning := instrument.config.dilution_warning:
        faults.append(Fault("no_dilution_signal", "No dilution signal: a flood can read too low", detail=warning))
    if (witness := instrument.config.alarm.same_water_as) and not find_instrument(db, slug=witness):
        faults.append(
            Fault("no_witness", f"It is set to see the same water as “{witness}”, which does not exist", "note")
        )
    if count := facts.problem_counts.get(instrument.id):
        records = "record or file" if count == 1 else "records or files"
        faults.append(Fault("unreadable_records", f"{count:,} unreadable {records} in 24 h", "note"))
    return faults
