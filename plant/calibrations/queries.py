"""Site calibrations through time. Each holds from its date until the next; before the first there is none."""

from dataclasses import asdict, dataclass
from datetime import UTC, datetime

import numpy as np
from sqlalchemy import Connection, bindparam, insert, select, update

from plant.audit.queries import actor_of, record
from plant.calibrations.bottles import Pair, list_pairs
from plant.calibrations.config import SiteCalibration
from plant.calibrations.tables import site_calibrations
from plant.errors import InputError, NotFoundError
from plant.instruments.queries import Instrument
from plant.optics.timeline import THE_START, Timeline
from plant.samples.recompute import request_recompute
from science.calibration import Fit, FitError, can_fit, fit
from science.vocabulary import FitForm

_APPLIED = (
    select(site_calibrations).where(site_calibrations.c.instrument_id == bindparam("id")).order_by("valid_from", "id")
)


@dataclass(frozen=True)
class Applied:
    id: int
    valid_from: datetime
    calibration: SiteCalibration
    applied_at: datetime
    applied_by: str
    is_withdrawn: bool


def list_applied(db: Connection, *, instrument_id: int) -> list[Applied]:
    """The calibrations are sorted by date, and within a date in the order in which they were applied."""
    rows = db.execute(_APPLIED, {"id": instrument_id})
    return [
        Applied(row.id, row.valid_from, SiteCalibration(**row.data), row.applied_at, row.applied_by, row.is_withdrawn)
        for row in rows
    ]


def in_use(applied: list[Applied]) -> list[Applied]:
    """Returns the calibrations that are neither withdrawn nor replaced by another from the same date."""
    return list({each.valid_from: each for each in applied if not each.is_withdrawn}.values())


def site_timeline(db: Connection, *, instrument_id: int) -> Timeline[SiteCalibration]:
    used = in_use(list_applied(db, instrument_id=instrument_id))
    return Timeline([each.valid_from for each in used], [each.calibration for each in used], covers_earlier=False)


def _changed(db: Connection, instrument: Instrument, reason: str, valid_from: datetime, **change: object) -> None:
    since = "the start" if valid_from == THE_START else f"{valid_from.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
    record(db, subject=f"instrument {instrument.slug}", setting=f"{reason.lower()} from {since}", **change)
    end = next((start for start in site_timeline(db, instrument_id=instrument.id).starts if start > valid_from), None)
    request_recompute(db, instrument_id=instrument.id, reason=reason, start=valid_from, end=end)


def apply_calibration(
    db: Connection, *, instrument: Instrument, calibration: SiteCalibration, valid_from: datetime
) -> None:
    """Store the calibration and queue the history that it affects, unless that very calibration is in use from then."""
    if not instrument.config.spec.is_sensor:
        raise InputError(f"{instrument.config.name} measures no sediment itself, so it cannot be calibrated.")
    timeline = site_timeline(db, instrument_id=instrument.id)
    before = timeline.at(valid_from)
    if before == calibration and valid_from in timeline.starts:
        return
    row = {"valid_from": valid_from, "data": calibration.model_dump(mode="json"), "applied_by": actor_of(db)}
    db.execute(insert(site_calibrations).values(instrument_id=instrument.id, **row))
    change = {"before": before and before.equation, "after": calibration.equation}
    _changed(db, instrument, "New site calibration", valid_from, **change)


def withdraw_calibration(db: Connection, *, instrument: Instrument, calibration_id: int) -> None:
    """The calibration stays on the list, and its readings go back to the calibration before it."""
    applied = next((each for each in list_applied(db, instrument_id=instrument.id) if each.id == calibration_id), None)
    if applied is None:
        raise NotFoundError("There is no such calibration.")
    if not applied.is_withdrawn:
        db.execute(update(site_calibrations).where(site_calibrations.c.id == applied.id).values(is_withdrawn=True))
        _changed(db, instrument, "Withdrawn site calibration", applied.valid_from, before=applied.calibration.equation)


def fittable(pairs: list[Pair], form: FitForm) -> list[Pair]:
    x, y = np.array([pair.x for pair in pairs], float), np.array([pair.bottle.ssc_mg_l for pair in pairs])
    return [pair for pair, fits in zip(pairs, can_fit(x, y, form), strict=True) if fits and not pair.is_left_out]


def fit_pairs(pairs: list[Pair], form: FitForm) -> Fit:
    used = fittable(pairs, form)
    try:
        found = fit(np.array([pair.x for pair in used]), np.array([pair.bottle.ssc_mg_l for pair in used]), form)
    except FitError as error:
        raise InputError(f"There is no fit: {error}.") from None
    if found.curve.slope <= 0:
        raise InputError(
            "The samples get lower as the readings get higher. Such a fit would hide a flood. Check their times."
        )
    return found


def as_calibration(found: Fit) -> SiteCalibration:
    return SiteCalibration(**asdict(found.curve), n=found.n, r2=found.r2)


def fit_and_apply(
    db: Connection, *, instrument: Instrument, form: FitForm, tolerance_min: float, valid_from: datetime | None
) -> SiteCalibration:
    """Fits the bottles, and applies the fit from `valid_from`, or else from the start."""
    fitted = as_calibration(fit_pairs(list_pairs(db, instrument=instrument, tolerance_min=tolerance_min), form))
    apply_calibration(db, instrument=instrument, calibration=fitted, valid_from=max(valid_from or THE_START, THE_START))
    return fitted
