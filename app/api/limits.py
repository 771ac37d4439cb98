"""Changing an instrument's alarm limits and band boundaries."""

import math
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field, ValidationError
from sqlalchemy import Connection

from app.access.guard import allow, guarded_router
from app.dependencies import Db, InstrumentBySlug
from plant.accounts.roles import Permission
from plant.errors import InputError
from plant.instruments.queries import Instrument
from plant.setup.instruments import change_instrument
from science.vocabulary import Band

router = guarded_router(prefix="/api/v1/instruments/{slug}", tags=["settings"])


def _above_zero(value: object) -> float:
    # No comma is taken: "3,000" is three to some and three thousand to others.
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise ValueError("Give a number above zero, without commas, such as 250 or 0.5")
    return number


Positive = Annotated[float, BeforeValidator(_above_zero)]


class Limit(BaseModel):
    limit_mg_l: Positive | None = Field(description="null removes the limit")


class Boundaries(BaseModel):
    fine_um: Positive = Field(description="Fine grains are smaller than this")
    medium_um: Positive = Field(description="Coarse grains are larger than this")


def _change(db: Connection, instrument: Instrument, changes: dict[str, Any], blamed: str) -> Instrument:
    try:
        return change_instrument(db, slug=instrument.slug, changes=changes)
    except ValidationError as error:
        problem = error.errors()[0]
        if problem["type"] == "less_than_equal":
            raise InputError(f"{blamed}: It can be at most {problem['ctx']['le']:,.0f}.") from None
        raise InputError(f"{problem['msg'].removeprefix('Value error, ')}.") from None


@router.put("/limits/{band}")
@allow(Permission.OPERATE)
def set_limit(db: Db, instrument: InstrumentBySlug, band: Band, limit: Limit) -> Limit:
    # Changing nothing locks the row, so that two people who each set a band do not undo one another.
    limits = change_instrument(db, slug=instrument.slug, changes={}).config.limits_mg_l | {band: limit.limit_mg_l}
    kept = {name: value for name, value in limits.items() if value is not None}
    changed = _change(db, instrument, {"limits_mg_l": kept}, "limit_mg_l")
    return Limit(limit_mg_l=changed.config.limits_mg_l.get(band))


@router.put("/bands")
@allow(Permission.OPERATE)
def set_boundaries(db: Db, instrument: InstrumentBySlug, boundaries: Boundaries) -> Boundaries:
    """The whole history is then recomputed."""
    if not instrument.config.spec.has_sizes:
        raise InputError(f"{instrument.config.name} measures no sizes, so it has no bands.")
    if boundaries.fine_um >= boundaries.medium_um:
        raise InputError("fine_um: The fine band must end below the medium one.")
    _change(db, instrument, {"bands_um": (boundaries.fine_um, boundaries.medium_um)}, "fine_um")
    return boundaries
