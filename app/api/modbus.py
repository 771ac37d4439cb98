"""Trying a Modbus source before it is saved."""

from typing import Self

from pydantic import model_validator

from app.access.guard import allow, guarded_router
from ingest.sources.modbus.preview import RegisterPreview, preview_registers
from ingest.sources.modbus.settings import ModbusSource
from plant.accounts.roles import Permission
from plant.config.base import Config
from plant.instruments.sources import check_source_unit
from science.units import Quantity

router = guarded_router(prefix="/api/v1/setup/modbus", tags=["set-up"])


class Trial(Config):
    source: ModbusSource
    quantity: Quantity | None = None  # without it, no unit is converted

    @model_validator(mode="after")
    def _unit_fits(self) -> Self:
        check_source_unit(self.source.unit, self.quantity)
        return self


@router.post("/preview")
@allow(Permission.ADMINISTER)
def preview_modbus(trial: Trial) -> RegisterPreview:
    """Reads the registers once and gives their value under every encoding. Nothing is stored."""
    return preview_registers(trial.source, trial.quantity)
