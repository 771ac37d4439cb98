"""From raw records to readings. The same records and settings always give the same readings."""

from collections.abc import Callable
from typing import TypeAlias

from ingest import layouts
from ingest.derive import laser, size_classes, value, vendor
from ingest.derive.exported import as_exported
from ingest.derive.laser import embedded_background
from ingest.derive.sensors import with_mass
from plant.instruments.config import InstrumentConfig
from plant.instruments.sensors.base import Conditions
from plant.optics.config import Background, LaserCalibration
from plant.samples.batches import Readings, Records
from science.calibration import Curve

__all__ = ["derive", "embedded_background"]

_Deriver: TypeAlias = Callable[[Records, InstrumentConfig, LaserCalibration, Background | None], Readings]

_DERIVERS: dict[int, _Deriver] = {
    layouts.VALUE.code: value.derive,
    layouts.SIZE_CLASSES.code: size_classes.derive,
    layouts.LISST_100X.code: laser.derive_100x,
    layouts.LISST_PUMPED.code: laser.derive_pumped,
    layouts.LISST_200X.code: laser.derive_200x,
    layouts.LISST_100X_SPHERICAL.code: vendor.derive,
    layouts.LISST_100X_RANDOM.code: vendor.derive,
    layouts.LISST_200X_SPHERICAL.code: vendor.derive,
    layouts.LISST_200X_RANDOM.code: vendor.derive,
}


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
    readings = _DERIVERS[records.layout](records, config, calibration or LaserCalibration(), background)
    return with_mass(readings, config, conditions, curve)
