"""Changing an instrument's alarm limits and band boundaries."""

from datetime import datetime
from typing import Any

from pydantic import ValidationError
from sqlalchemy import Connection

from plant.config.validation import describe_change
from plant.errors import InputError
from plant.instruments.queries import Instrument, get_instrument
from plant.numbers import to_figures
from plant.setup.instruments import change_instrument
from plant.turbines.advice import read_advice
from plant.turbines.queries import Turbine
from science.vocabulary import Band


def _change(db: Connection, instrument: Instrument, changes: dict[str, Any], field: str) -> Instrument:
    try:
        return change_instrument(db, slug=instrument.slug, changes=changes)
    except ValidationError as error:
        raise InputError(describe_change(error, field=field)) from None


def change_limit(db: Connection, *, instrument: Instrument, band: Band, limit_mg_l: float | None) -> float | None:
    """Returns the limit as it was stored. None removes the limit."""
    # An empty change locks the row, so that two people who each set a band do not undo one another.
    limits = change_instrument(db, slug=instrument.slug, changes={}).config.limits_mg_l | {band: limit_mg_l}
    kept = {name: value for name, value in limits.items() if value is not None}
    return _change(db, instrument, {"limits_mg_l": kept}, "limit_mg_l").config.limits_mg_l.get(band)


def change_boundaries(db: Connection, *, instrument: Instrument, fine_um: float, medium_um: float) -> None:
    if not instrument.config.spec.has_sizes:
        raise InputError(f"{instrument.config.name} measures no sizes, so it has no bands.")
    if fine_um >= medium_um:
        raise InputError("fine_um: The fine band must end below the medium one.")
    _change(db, instrument, {"bands_um": (fine_um, medium_um)}, "fine_um")


def set_limit_to_break_even(db: Connection, *, turbine: Turbine, now: datetime) -> float | None:
    """Makes the present break-even, to three figures, the total limit of the turbine's instrument."""
    advice = read_advice(db, turbine=turbine, now=now)
    if not (break_even_mg_l := advice.governing.break_even_mg_l):
        reason = advice.obstacles[0] if advice.obstacles else "Running earns nothing at the present price"
        raise InputError(f"There is no break-even to adopt. {reason}.")
    instrument = get_instrument(db, slug=turbine.config.instrument)
    return change_limit(db, instrument=instrument, band="total", limit_mg_l=to_figures(break_even_mg_l, 3))
