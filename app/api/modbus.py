"""Trying a Modbus source before it is saved."""

from app.access.guard import admin_router
from ingest.sources.modbus.preview import RegisterPreview, Trial, preview_registers

router = admin_router(prefix="/api/v1/setup/modbus", tags=["set-up"])


@router.post("/preview")
def preview_modbus(trial: Trial) -> RegisterPreview:
    """Reads the registers once and gives their value under every encoding. Nothing is stored."""
    return preview_registers(trial.source, trial.quantity)
