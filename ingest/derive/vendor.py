"""Readings from results that the vendor's software, or the instrument itself, has already inverted."""

import numpy as np

from ingest import layouts
from ingest.derive import felix
from ingest.derive.columns import detector_of, edges_of, housekeeping, laser_readings, scaled_housekeeping
from ingest.formats.lisst.words import WORDS_100X, WORDS_200X, Words
from plant.instruments.config import InstrumentConfig
from plant.optics.config import LaserCalibration
from plant.samples.batches import Readings, Records
from science.arrays import Floats
from science.optics import PATH_MM
from science.scattering import transmission_quality
from science.vocabulary import Quality, Shape

LAYOUTS: dict[int, tuple[Words, Shape]] = {
    layouts.LISST_100X_SPHERICAL.code: (WORDS_100X, "spherical"),
    layouts.LISST_100X_RANDOM.code: (WORDS_100X, "random"),
    layouts.LISST_200X_SPHERICAL.code: (WORDS_200X, "spherical"),
    layouts.LISST_200X_RANDOM.code: (WORDS_200X, "random"),
}
CLEAR_ABOVE = 0.9  # only water this clear can truly hold too little to invert
_MAX_SUPPLY_V = 50


def derive(records: Records, config: InstrumentConfig, calibration: LaserCalibration, inversion: int) -> Readings:
    words, named_shape = LAYOUTS[records.layout]
    table = records.words.astype(np.float64)
    volumes: Floats = table[:, : words.rings]
    transmission, attenuation_per_m = table[:, -2], table[:, -1]
    # The vendor blanks a row that is too turbid, its transmission included: that zero was not measured.
    is_blank = ~volumes.any(axis=1) & ~(transmission > CLEAR_ABOVE)
    detector = detector_of(words, config, calibration)
    if detector and felix.is_asked_for(config, inversion):
        volumes = felix.as_random_shape(volumes, detector, config.shape or named_shape, inversion)
        config = felix.settings_for(config, detector, inversion)
    measured = np.where(transmission == 0, np.nan, transmission)
    with np.errstate(all="ignore"):
        path_factor = _path_factor(transmission, attenuation_per_m, PATH_MM[detector or "c"], config.path_reduction)
        return laser_readings(
            records.times,
            quality=np.where(is_blank, Quality.OVER_RANGE, transmission_quality(transmission)),
            volumes_ul_l=volumes * path_factor[:, np.newaxis],
            edges_um=edges_of(detector, config.shape or named_shape, config),
            other_columns={"transmission": measured, **_health(table, words, calibration)},
            config=config,
        )


def _path_factor(transmission: Floats, attenuation_per_m: Floats, full_path_mm: float, reduction: float) -> Floats:
    """Attenuation gives away the path that the vendor's software used, so a reduction is not allowed for twice."""
    used_mm = -1000 * np.log(transmission) / attenuation_per_m
    already_reduced = np.abs(used_mm / (full_path_mm * (1 - reduction)) - 1) < 0.05
    return np.where(already_reduced, 1, 1 / (1 - reduction))


def _health(table: Floats, words: Words, calibration: LaserCalibration) -> dict[str, Floats]:
    """The vendor's software leaves the health columns in counts when it finds no scales for the instrument."""
    in_counts = table[:, words.supply] > _MAX_SUPPLY_V
    scaled = scaled_housekeeping(table, words, calibration)
    return {name: np.where(in_counts, scaled[name], values) for name, values in housekeeping(table, words).items()}
