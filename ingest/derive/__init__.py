"""From raw records to readings. The same records and settings always give the same readings."""

from collections.abc import Sequence

from ingest import layouts
from ingest.derive import laser, size_classes, vendor
from ingest.derive.corrections import marked_as_corrected, offsets_at, without_coarse_classes
from ingest.derive.dilution import with_dilution
from ingest.derive.exported import as_exported
from ingest.derive.laser import embedded_background
from ingest.derive.sensors import value_readings, with_mass, with_offsets
from plant.corrections.kinds import Correction
from plant.instruments.config import InstrumentConfig
from plant.instruments.sensors.base import Conditions
from plant.optics.config import Background, LaserCalibration
from plant.samples.batches import Readings, Records
from science.arrays import Floats
from science.calibration import Curve
from science.inversion import VERSION

__all__ = ["derive", "embedded_background"]


def derive(
    records: Records,
    *,
    config: InstrumentConfig,
    calibration: LaserCalibration | None,
    background: Background | None,
    conditions: Conditions | None = None,
    curve: Curve | None = None,
    dilution_factors: Floats | None = None,
    corrections: Sequence[Correction] = (),
    inversion: int = VERSION,
) -> Readings:
    """`dilution_factors` are those of the instrument's signal. Exclusions are left to the caller."""
    if records.layout == layouts.EXPORTED.code:
        readings = as_exported(records)
    else:
        readings = _as_measured(records, config, calibration, background, inversion)
        if config.dilution_signal:
            readings = with_dilution(readings, dilution_factors)
    readings, offsets = without_coarse_classes(readings, corrections, config), offsets_at(records.times, corrections)
    if readings.are_final or config.spec.is_signal:
        readings = with_offsets(readings, offsets, config)
    else:
        readings = with_mass(readings, config, conditions, curve, offsets)
    return marked_as_corrected(readings, corrections)


def _as_measured(
    records: Records,
    config: InstrumentConfig,
    calibration: LaserCalibration | None,
    background: Background | None,
    inversion: int,
) -> Readings:
    calibration = calibration or LaserCalibration()
    if records.layout == layouts.VALUE.code:
        return value_readings(records)
    if records.layout == layouts.SIZE_CLASSES.code:
        return size_classes.derive(records, config, calibration, inversion)
    if records.layout in vendor.LAYOUTS:
        return vendor.derive(records, config, calibration, inversion)
    return laser.derive(records, config, calibration, background, inversion)
