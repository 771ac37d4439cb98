"""Readings from a laser instrument's raw counts, by our own inversion."""

from dataclasses import dataclass

import numpy as np

from ingest import layouts
from ingest.derive import felix
from ingest.derive.columns import detector_of, edges_of, laser_readings, scaled_housekeeping
from ingest.formats.lisst.words import PUMPED_TANK, WORDS_100X, WORDS_200X, Words, counts_100x, counts_200x
from plant.instruments.config import InstrumentConfig
from plant.instruments.models import default_shape
from plant.optics.config import Background, LaserCalibration
from plant.samples.batches import Readings, Records
from science import scattering
from science.arrays import Floats, Mask
from science.fouling import fouling_index
from science.inversion import invert
from science.vocabulary import Detector, Quality, Shape

# Each layout has its words, and a function that turns them into plain counts.
_LAYOUTS = {
    layouts.LISST_100X.code: (WORDS_100X, counts_100x),
    layouts.LISST_200X.code: (WORDS_200X, counts_200x),
    layouts.LISST_PUMPED.code: (WORDS_100X, lambda words: words.astype(np.float64)),
}


@dataclass(frozen=True)
class _Light:
    """Plain counts, one row a record."""

    rings: Floats
    power: Floats
    reference: Floats

    @classmethod
    def of_records(cls, counts: Floats, words: Words) -> "_Light":
        return cls(counts[:, : words.rings], counts[:, words.power], counts[:, words.reference])

    @classmethod
    def of_background(cls, background: Background | None, words: Words, count: int) -> "_Light | None":
        if background is None or len(background.rings) != words.rings:
            return None
        rings = np.broadcast_to(background.rings, (count, words.rings))
        return cls(rings, np.full(count, background.power), np.full(count, background.reference))


def embedded_background(records: Records, row: int) -> Background | None:
    """Return the background within a pumped record, or None for other layouts and if the laser was off."""
    if records.layout != layouts.LISST_PUMPED.code:
        return None
    counts = records.words[row, WORDS_100X.count :].astype(float).tolist()
    power, reference = counts[WORDS_100X.power], counts[WORDS_100X.reference]
    if not power or not reference:
        return None
    return Background(rings=counts[: WORDS_100X.rings], power=power, reference=reference, name="the record's own")


def derive(
    records: Records,
    config: InstrumentConfig,
    calibration: LaserCalibration,
    background: Background | None,
    inversion: int,
) -> Readings:
    """A pumped record brings its own background, so `background` is not used for it."""
    words, to_counts = _LAYOUTS[records.layout]
    counts = to_counts(records.words)
    health = scaled_housekeeping(counts, words, calibration)
    clean = _Light.of_background(background, words, len(records))
    if records.layout == layouts.LISST_PUMPED.code:
        clean = _Light.of_records(counts[:, words.count :], words)
        del health["temperature_c"]  # that word holds the year
        health["tank_percent"] = np.where(counts[:, PUMPED_TANK] <= 100, counts[:, PUMPED_TANK], np.nan)
    sample = _Light.of_records(counts, words)
    factory = calibration.factory if calibration.factory and len(calibration.factory.rings) == words.rings else None
    detector = detector_of(words, config, calibration)
    config = felix.settings_for(config, detector, inversion)
    shape = config.shape or default_shape(detector)
    transmission, volumes = np.full(len(records), np.nan), None
    quality = np.where(sample.reference > 0, Quality.NO_CALIBRATION, Quality.INVALID)
    with np.errstate(all="ignore"):  # whatever overflows is stored as unknown
        if clean:
            transmission = scattering.transmission(sample.power, sample.reference, clean.power, clean.reference)
            quality = scattering.transmission_quality(transmission)
            if detector:
                usable = quality <= Quality.BELOW_DETECTION
                volumes = _volumes_ul_l(sample, clean, transmission, usable, detector, shape, calibration, inversion)
        if clean and factory:
            health["fouling_index"] = fouling_index(
                clean.rings, clean.power, clean.reference, np.array(factory.rings), factory.power, factory.reference
            )
        return laser_readings(
            records.times,
            quality=quality,
            volumes_ul_l=None if volumes is None else volumes * _path_factor(config, calibration),
            edges_um=edges_of(detector, shape, config),
            other_columns={"transmission": transmission, **health},
            config=config,
        )


def _volumes_ul_l(
    sample: _Light,
    clean: _Light,
    transmission: Floats,
    usable: Mask,
    detector: Detector,
    shape: Shape,
    calibration: LaserCalibration,
    inversion: int,
) -> Floats | None:
    """Return None if the calibration is incomplete, or belongs to another type of instrument."""
    gains, constant, factory = calibration.ring_gains, calibration.volume_constant, calibration.factory
    if not (gains and constant and factory and calibration.fits(detector, sample.rings.shape[1])):
        return None
    corrected = scattering.corrected_scattering(
        sample.rings[usable],
        transmission=transmission[usable],
        reference=sample.reference[usable],
        background_rings=clean.rings[usable],
        background_reference=clean.reference[usable],
        ring_gains=np.array(gains),
        factory_reference=factory.reference,
        volume_constant=constant,
    )
    volumes = np.full(sample.rings.shape, np.nan)
    volumes[usable] = invert(corrected, detector, shape, inversion)
    return volumes


def _path_factor(config: InstrumentConfig, calibration: LaserCalibration) -> float:
    """A 200X's header tells of a path reduction module; the setting overrides it, and never adds to it."""
    if not config.path_reduction and calibration.full_path_mm and calibration.effective_path_mm:
        return calibration.full_path_mm / calibration.effective_path_mm
    return 1 / (1 - config.path_reduction)
