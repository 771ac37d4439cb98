"""What a desander has trapped in a period, and whether its two instruments can support that figure."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from plant.calibrations.queries import site_timeline
from plant.desanders.config import DesanderConfig
from plant.instruments.queries import Instrument, get_instrument
from plant.numbers import finite_or_none, hours, significant
from plant.plain_text import listed
from plant.samples.means import read_means
from science.arrays import Floats
from science.desander import efficiency_error, load_t, trap_efficiency
from science.vocabulary import BANDS, Band

# How far a concentration may be wrong. Both are judgements.
_CALIBRATED_ERROR, _UNCALIBRATED_ERROR = 0.1, 0.5
_SIZE_ERROR = 0.08  # of a sand band's efficiency, because the inversion blurs the sizes; found on simulated water
_MOST_FINES_TRAPPED = 0.6
_LEAST_COVERAGE = 0.9
_LARGEST_DISCHARGE_M3_S = 2000.0  # several times that of the largest desanders


@dataclass(frozen=True)
class Trapped:
    band: Band
    before_t: float
    after_t: float
    deposit_t: float
    efficiency: float | None
    efficiency_error: float | None  # either way


@dataclass(frozen=True)
class Balance:
    start: datetime
    end: datetime
    bands: list[Trapped]  # the total comes first; empty if nothing was measured
    coverage: float  # the share of the time for which the sums hold
    is_supported: bool
    doubts: list[str]  # why it is not supported
    remarks: list[str]
    over_range_s: float

    @property
    def has_gaps(self) -> bool:
        """The true deposit is then larger."""
        return bool(self.over_range_s) or self.coverage < _LEAST_COVERAGE

    @property
    def total(self) -> Trapped | None:
        return next(iter(self.bands), None)


def _uncalibrated(db: Connection, instrument: Instrument, start: datetime) -> list[str]:
    """The names of the sensors behind an instrument whose mass rests on no bottle samples at that time."""
    config = instrument.config
    if config.spec.is_combined:
        return [name for each in config.inputs for name in _uncalibrated(db, get_instrument(db, slug=each.slug), start)]
    is_calibrated = config.spec.is_calibrated or site_timeline(db, instrument_id=instrument.id).at(start)
    return [] if is_calibrated else [config.name]


def _doubts(bands: list[Trapped], uncalibrated: list[str]) -> Iterator[str]:
    if uncalibrated:
        verb = "has" if len(uncalibrated) == 1 else "have"
        yield f"{listed(uncalibrated)} {verb} no calibration against bottle samples for this period."
    for each in bands:
        if each.efficiency is None or each.efficiency_error is None:
            continue
        if each.band in ("total", "fine") and each.efficiency < -each.efficiency_error:
            what = "sediment" if each.band == "total" else "fine sediment"
            yield f"More {what} leaves than enters. The instruments are swapped, or their calibrations disagree."
            return
        if each.band == "total" and each.efficiency <= each.efficiency_error and not uncalibrated:
            yield "The difference between the two instruments is smaller than the possible error of their calibrations."
        if each.band == "fine" and each.efficiency > _MOST_FINES_TRAPPED:
            yield "It seems to trap most of the fine sediment, which no desander does. Check the calibrations."


def read_balance(db: Connection, *, config: DesanderConfig, start: datetime, end: datetime) -> Balance:
    """Only the time in which both instruments and the discharge are known is counted."""
    upper, lower = (get_instrument(db, slug=each) for each in (config.before, config.after))
    lag = timedelta(minutes=config.travel_time_min)
    before = read_means(db, instrument=upper, start=start, end=end)
    after = read_means(db, instrument=lower, start=start + lag, end=end + lag)
    flows = [
        read_means(db, instrument=get_instrument(db, slug=each), start=start, end=end)
        for each in config.discharge_signals
    ]

    # Between two neighbouring times of this grid every input is a straight line.
    ends_s, lag_s = np.array([start.timestamp(), max(end, start).timestamp()]), lag.total_seconds()
    grid_s = np.concatenate([ends_s, before.seconds, after.seconds - lag_s, *(each.seconds for each in flows)])
    grid_s = np.unique(grid_s.clip(*ends_s))
    at_s, lengths_s = (grid_s[:-1] + grid_s[1:]) / 2, np.diff(grid_s)
    discharge_m3_s: Floats = np.sum([np.maximum(each.at("value", at_s), 0) for each in flows], axis=0)

    uncalibrated = [_uncalibrated(db, each, start) for each in (upper, lower)]
    errors = [_UNCALIBRATED_ERROR if names else _CALIBRATED_ERROR for names in uncalibrated]
    has_bands = all(
        each.config.spec.has_sizes and each.config.bands_um == upper.config.bands_um for each in (upper, lower)
    )
    bands, covered_s = [], 0.0
    for band in BANDS if has_bands else BANDS[:1]:
        entering, leaving = before.at(band, at_s), after.at(band, at_s + lag_s)
        known = np.isfinite(entering + leaving + discharge_m3_s)
        if not known.any():
            break
        before_t, after_t = (
            load_t(each[known], discharge_m3_s[known], lengths_s[known]) for each in (entering, leaving)
        )
        efficiency = trap_efficiency(before_t, after_t)
        error = math.hypot(efficiency_error(efficiency, *errors), _SIZE_ERROR if band in ("medium", "coarse") else 0)
        figures = map(finite_or_none, (efficiency, error))
        bands.append(Trapped(band, before_t, after_t, before_t - after_t, *figures))
        covered_s = covered_s or float(lengths_s[known | (discharge_m3_s == 0)].sum())

    # The newest water has not yet reached the second instrument, which is no gap.
    coverage = min(covered_s / max(lengths_s.sum() - lag_s - upper.interval_s, 1.0), 1.0)
    blind_s = float(lengths_s[(before.at("over_range", at_s) > 0) | (after.at("over_range", at_s + lag_s) > 0)].sum())
    remarks = []
    if blind_s:
        remarks.append(
            f"An instrument was over range for {hours(blind_s)}. "
            "That time is left out, so the true deposit may be far larger."
        )
    if bands and coverage < _LEAST_COVERAGE:
        inputs = {upper.config.name: before.at("total", at_s), lower.config.name: after.at("total", at_s + lag_s)}
        inputs["The discharge"] = discharge_m3_s
        worst = max(inputs, key=lambda name: lengths_s[np.isnan(inputs[name])].sum())
        remarks.append(f"Part of the time was not measured, so the true deposit is larger. {worst} has the most gaps.")
    if not has_bands:
        remarks.append("The bands need two instruments that measure sizes, with the same band limits.")
    doubts = list(_doubts(bands, list(dict.fromkeys(uncalibrated[0] + uncalibrated[1])))) if bands else []
    if bands and (usual_m3_s := float(np.nanmedian(discharge_m3_s))) > _LARGEST_DISCHARGE_M3_S:
        doubts.append(f"No desander takes {significant(usual_m3_s)} m³/s. Check the unit of the discharge.")
    return Balance(start, end, bands, coverage, bool(bands) and not doubts, doubts, remarks, blind_s)
