"""Several instruments and signals on one time axis."""

from datetime import timedelta
from typing import Annotated

from fastapi import Query, Request, Response

from app.access.guard import operating_router
from app.dependencies import Db, Now
from app.templating import render
from app.times import plant_time, typed_time
from plant.errors import InputError
from plant.instruments.queries import Instrument, list_instruments, list_signals
from plant.samples.queries import latest_times
from plant.site.queries import get_site

router = operating_router(include_in_schema=False)

_RANGES_H = {"Hour": 1, "6 hours": 6, "Day": 24, "Week": 168, "Month": 720, "Year": 8760}


def curves_of(instrument: Instrument) -> dict[str, dict[str, str]]:
    """What js/charts/comparison.js can draw of an instrument, by the name that it has in an address."""
    config, spec = instrument.config, instrument.config.spec
    api = f"/api/v1/{spec.noun}s/{config.slug}/series"
    if spec.is_signal:
        return {config.slug: {"name": config.name, "api": api, "field": "value", "unit": spec.unit}}
    return {
        config.slug + suffix: {
            "name": config.name + suffix.replace(":", ", "),
            "api": api,
            "field": band,
            "unit": "mg/L",
        }
        for band in spec.bands
        for suffix in ["" if band == "total" else f":{band}"]
    }


@router.get("/compare")
def compare(
    request: Request,
    db: Db,
    now: Now,
    of: Annotated[list[str] | None, Query(max_length=200)] = None,
    hours: Annotated[int | None, Query(ge=1, le=876_000)] = None,
    start: Annotated[str, Query(alias="from")] = "",
    end: Annotated[str, Query(alias="to")] = "",
    log: bool = False,
) -> Response:
    """Without a choice it shows every instrument's total, up to the newest reading if that is old."""
    zone, everything, errors = get_site(db).zone, [*list_instruments(db), *list_signals(db)], []
    offered = [(each, curves_of(each)) for each in everything]
    curves = {key: curve for _, own in offered for key, curve in own.items()}
    asked = [key for each in of or () for key in each.split(",") if key]
    errors += [f"There is no instrument or signal “{key[:60]}”." for key in asked if key not in curves]
    chosen = (
        [key for key in curves if key in asked] if of else [each.slug for each in everything if each.config.spec.bands]
    )

    latest, span, period = latest_times(db), timedelta(hours=hours or 24), None
    last = max(filter(None, (latest.get(each.id) for each, own in offered if own.keys() & set(chosen))), default=now)
    try:
        if (start or end) and not hours:
            until = plant_time(end.strip(), zone) if end else now
            period = plant_time(start.strip(), zone) if start else until - span, until
            if period[0] >= period[1]:
                raise InputError("The start must lie before the end.")
    except InputError as error:
        period, errors = None, [*errors, str(error)]
    if period is None and now - last > span:
        period = last - span, last
    return render(
        request,
        "compare.html",
        status_code=422 if errors else 200,
        errors=errors,
        offered=offered,
        chosen=chosen,
        curves=[curves[key] for key in chosen],
        ranges_h=_RANGES_H,
        hours=hours or 24,
        period=period,
        typed=[typed_time(time, zone) for time in period] if period else ["", ""],
        log=log,
    )
