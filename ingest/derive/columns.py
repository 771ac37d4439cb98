"""What every laser reading is given, whether its volumes are ours or the vendor's."""

from collections.abc import Mapping

import numpy as np

from ingest.formats.lisst.words import HUMIDITY_200X, WORDS_200X, Words
from plant.instruments.config import InstrumentConfig
from plant.instruments.models import DETECTOR_200X
from plant.optics.config import LaserCalibration, Scale
from plant.samples.batches import Readings
from science.arrays import Floats, Integers, Times
from science.optics import size_edges_um
from science.sizes import band_volumes, percentile_um
from science.vocabulary import Detector, Quality, Shape

_MAX_STORABLE = 1e30
_MIN_STORABLE = 1e-30  # Postgres refuses a real that underflows
_USUAL_SCALES_100X = {"supply_v": Scale(factor=0.01), "temperature_c": Scale(factor=0.01)}
_USUAL_SCALES_200X = {"supply_v": Scale(factor=0.01), "temperature_c": Scale(factor=0.001, offset=-5)}


def storable(values: Floats) -> Floats:
    values = np.asarray(values, np.float64)
    size = np.abs(values)
    return np.where(size < _MIN_STORABLE, 0.0, np.where(size < _MAX_STORABLE, values, np.nan))


def detector_of(words: Words, config: InstrumentConfig, calibration: LaserCalibration) -> Detector | None:
    if words is WORDS_200X:
        return DETECTOR_200X
    stated = (config.spec.detector, calibration.detector)
    return next((each for each in stated if each and each != DETECTOR_200X), None)


def edges_of(detector: Detector | None, shape: Shape, config: InstrumentConfig) -> Floats | None:
    labels_as_200x = config.random_size_labels == DETECTOR_200X
    return size_edges_um(detector, shape, labels_as_200x=labels_as_200x) if detector else None


def housekeeping(table: Floats, words: Words) -> dict[str, Floats]:
    """Return the health columns as the record holds them, in counts or in units."""
    columns = {
        "laser_power_mw": table[:, words.power],
        "laser_reference_mw": table[:, words.reference],
        "supply_v": table[:, words.supply],
        "temperature_c": table[:, words.temperature],
    }
    return columns | ({"humidity_percent": table[:, HUMIDITY_200X]} if words is WORDS_200X else {})


def scaled_housekeeping(counts: Floats, words: Words, calibration: LaserCalibration) -> dict[str, Floats]:
    """Return the health columns in their units. A column whose scale is unknown is NaN."""
    columns = housekeeping(counts, words)
    if words is not WORDS_200X:  # below 0 °C, a 100X counts in two's complement
        columns["temperature_c"] = (columns["temperature_c"] + 32_768) % 65_536 - 32_768
    usual = _USUAL_SCALES_200X if words is WORDS_200X else _USUAL_SCALES_100X
    scales = {"humidity_percent": Scale(factor=1), **usual, **calibration.scales}
    return {
        name: values * scales[name].factor + scales[name].offset if name in scales else np.full(len(values), np.nan)
        for name, values in columns.items()
    }


def laser_readings(
    times: Times,
    *,
    quality: Integers,
    volumes_ul_l: Floats | None,
    edges_um: Floats | None,
    other_columns: Mapping[str, Floats],
    config: InstrumentConfig,
) -> Readings:
    """`quality` is what the transmission earns, and `volumes_ul_l` None where the calibration falls short."""
    has_value = quality <= Quality.BELOW_DETECTION
    if volumes_ul_l is None or edges_um is None:
        quality = np.where(has_value, Quality.NO_CALIBRATION, quality)
        volumes = None if edges_um is None else np.full((len(times), len(edges_um) - 1), np.nan)
        total, d50_um = np.full((2, len(times)), np.nan)
        bands = np.full((len(times), 3), np.nan)
    else:
        volumes = storable(volumes_ul_l * config.dilution_factor)
        quality = np.where(has_value & ~(volumes >= 0).all(axis=1), Quality.INVALID, quality)
        volumes[:, : config.skipped_classes] = 0
        volumes[quality > Quality.BELOW_DETECTION] = np.nan
        total, d50_um = volumes.sum(axis=1), percentile_um(volumes, edges_um, 50)
        bands = band_volumes(volumes, edges_um, config.bands_um)
    fine, medium, coarse = bands.T * config.density_g_cm3
    columns = {
        "total_mg_l": total * config.density_g_cm3,
        "fine_mg_l": fine,
        "medium_mg_l": medium,
        "coarse_mg_l": coarse,
        "value": total,
        "total_ul_l": total,
        "d50_um": d50_um,
        **other_columns,
    }
    stored = {name: storable(values) for name, values in columns.items()}
    return Readings(times, quality.astype(np.int16), stored, volumes_ul_l=volumes, edges_um=edges_um)
