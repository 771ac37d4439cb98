"""Readings from a table of size classes. Its amounts are final: no dilution or path reduction is applied again."""

import numpy as np

from ingest.derive import felix
from ingest.derive.columns import edges_of, laser_readings
from ingest.derive.exported import edges_and_volumes
from ingest.derive.vendor import CLEAR_ABOVE
from ingest.layouts import EXPORTED, SIZE_CLASSES
from plant.instruments.config import InstrumentConfig
from plant.instruments.models import default_shape
from plant.optics.config import LaserCalibration
from plant.samples.batches import Readings, Records
from science.arrays import Floats
from science.scattering import transmission_quality
from science.vocabulary import Quality


def _edges_and_amounts(records: Records) -> tuple[Floats, Floats]:
    middle = records.words.shape[1] // 2 + 2
    return records.words[:, 2:middle], records.words[:, middle:]


def states_edges(records: Records) -> bool:
    return bool(_edges_and_amounts(records)[0][0, 0])


def scale_changes(records: Records) -> list[int]:
    """Return the rows at which other size classes begin. Records that are derived together must share classes."""
    if records.layout not in (SIZE_CLASSES.code, EXPORTED.code):
        return []
    edges_um, _ = edges_and_volumes(records) if records.layout == EXPORTED.code else _edges_and_amounts(records)
    return [int(row) + 1 for row in np.flatnonzero(np.diff(edges_um, axis=0).any(axis=1))]


def derive(records: Records, config: InstrumentConfig, calibration: LaserCalibration, inversion: int) -> Readings:
    transmission, is_mass = records.words[:, 0], records.words[:, 1:2]
    stated_um, amounts = _edges_and_amounts(records)
    detector = config.spec.detector or calibration.detector
    shape = config.shape or default_shape(detector)
    volumes_ul_l: Floats = amounts / np.where(is_mass, config.density_g_cm3, 1)
    own_um = edges_of(detector, shape, config)
    if own_um is not None and len(own_um) != stated_um.shape[1]:  # the model was changed since
        own_um = None
    edges_um = stated_um[0] if states_edges(records) else own_um
    if detector and own_um is not None and felix.is_asked_for(config, inversion):
        if config.shape is None and states_edges(records) and not np.allclose(stated_um[0], own_um, rtol=0.015):
            shape = "random"  # the table's own sizes are not those of spheres
        volumes_ul_l = felix.as_random_shape(volumes_ul_l, detector, shape, inversion)
        config = felix.settings_for(config, detector, inversion)
        edges_um = edges_um if shape == "random" else edges_of(detector, "random", config)
    is_blank = (amounts == 0).all(axis=1) & ~(transmission > CLEAR_ABOVE)
    quality = np.where(np.isnan(transmission), Quality.GOOD, transmission_quality(transmission))
    return laser_readings(
        records.times,
        quality=np.where(is_blank, Quality.OVER_RANGE, quality),
        volumes_ul_l=volumes_ul_l,
        edges_um=edges_um,
        other_columns={"transmission": np.where(is_blank & (transmission == 0), np.nan, transmission)},
        config=config.model_copy(update={"dilution_factor": 1.0}),
    )
