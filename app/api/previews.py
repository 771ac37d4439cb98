"""Trying out a port or a Modbus source before its instrument is saved."""

import math
from datetime import datetime
from typing import Annotated

from fastapi import Query, Request
from pydantic import BaseModel, Field

from app.access.guard import admin_router
from app.dependencies import Db
from ingest.sources.modbus.preview import RegisterPreview, Trial, preview_registers
from ingest.sources.port.preview import LISTEN_S
from ingest.sources.port.preview import preview as listen
from ingest.sources.port.settings import PortSource
from ingest.sources.previewing import PreviewRequest
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig

router = admin_router(prefix="/api/v1/setup", tags=["set-up"])


class HeardReading(BaseModel):
    time: datetime
    quality: str
    values: dict[str, float] = Field(description="Those that are known, such as value and total_mg_l")


class Heard(BaseModel):
    lines: list[str] = Field(description="The last that came, with all but printable ASCII escaped")
    readings: list[HeardReading] = Field(description="Newest first. A laser's counts are not calibrated here")
    problems: list[str]
    remark: str | None = Field(description="Why there are no readings, or no more")


@router.post("/port-preview")
def listen_to_port(
    db: Db, config: InstrumentConfig, listen_s: Annotated[float, Query(gt=0, le=20)] = LISTEN_S
) -> Heard:
    """Listens until three readings have come or the time is up. Sends only the configured poll, and stores nothing."""
    if not isinstance(config.source, PortSource):
        raise InputError("source: it needs the key port.")
    preview = listen(PreviewRequest(db, config, config.source), listen_s)
    readings = [
        HeardReading(
            time=reading["time"],
            quality=reading["quality"],
            values={
                name: value for name, value in reading.items() if isinstance(value, float) and math.isfinite(value)
            },
        )
        for reading in preview.readings
    ]
    return Heard(lines=preview.lines, readings=readings, problems=preview.problems, remark=preview.remark or None)


@router.post("/modbus/preview")
def preview_modbus(request: Request, trial: Trial) -> RegisterPreview:
    """Reads the registers once and gives their value under every encoding. Nothing is stored."""
    return preview_registers(request.app.state.engine, trial.source, trial.quantity)
