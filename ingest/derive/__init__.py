"""From raw records to readings. The same records and settings always give the same readings."""

from ingest import layouts
from ingest.derive import laser, size_classes, vendor
from ingest.derive.exported import as_exported
from ingest.derive.laser import embedded_background
from ingest.derive.sensors import value_readings, with_mass
from plant.instruments.config import InstrumentConfig
from plant.instruments.sensors.base import Conditions
from plant.optics.config import Background, LaserCalibration
from plant.samples.batches import Readings, Records
from science.calibration import Curve

__all__ = ["derive", "embedded_background"]


def derive(
    records: Records,
    *,
    config: InstrumentConfig,
    calibration: LaserCalibration | None,
    background: Background | None,
    conditions: Conditions | None = None,
    curve: Curve | None = None,
) -> Readings:
    if records.layout == layouts.EXPORTED.code:
        return as_exported(records)
    calibration = calibration or LaserCalibration()
    if records.layout == layouts.VALUE.code:
        readings = value_readings(records)
    elif records.layout == layouts.SIZE_CLASSES.code:
        readings = size_classes.derive(records, config, calibration)
    elif records.layout in vendor.LAYOUTS:
        readings = vendor.derive(records, config, calibration)
    else:
        readings = laser.derive(records, config, calibration, background)
    return with_mass(readings, config, conditions, curve)
