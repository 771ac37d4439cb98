"""The live table of what a device's registers could mean."""

from typing import Annotated

from fastapi import Form, Request, Response
from pydantic import ValidationError

from app.access.guard import admin_router
from app.templating import render_live
from ingest.sources.modbus.preview import Trial, preview_registers
from plant.config.validation import describe
from plant.errors import InputError

router = admin_router(prefix="/setup/modbus", include_in_schema=False)


@router.post("/decodings")
def decodings(request: Request, trial: Annotated[str, Form()]) -> Response:
    try:
        tried = Trial.model_validate_json(trial)
    except ValidationError as error:
        raise InputError(f"{describe(error)}.") from None
    return render_live(
        request,
        "setup/modbus_decodings.html",
        read=preview_registers(request.app.state.engine, tried.source, tried.quantity),
        source=tried.source,
    )
