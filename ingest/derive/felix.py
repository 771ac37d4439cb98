"""Felix fitted his correction of the volume to random-shape results without the finest classes, so it needs those."""

import numpy as np

from plant.instruments.config import InstrumentConfig
from science.arrays import Floats
from science.inversion import invert, kernel
from science.optics import size_edges_um
from science.vocabulary import Detector, Shape

# He left out three classes of a type C. They end at 4.1 µm, in the sizes that the spherical model gives them.
_SKIPPED_UP_TO_UM = 4.2


def is_asked_for(config: InstrumentConfig, inversion: int) -> bool:
    """Inversion 1 applied the correction to whatever shape and classes were set."""
    return config.volume_correction == "felix" and inversion > 1


def settings_for(config: InstrumentConfig, detector: Detector | None, inversion: int) -> InstrumentConfig:
    if detector is None or not is_asked_for(config, inversion):
        return config
    finest_count = int(np.sum(size_edges_um(detector, "spherical")[1:] <= _SKIPPED_UP_TO_UM))
    return config.model_copy(update={"shape": "random", "skipped_classes": max(config.skipped_classes, finest_count)})


def as_random_shape(volumes_ul_l: Floats, detector: Detector, shape: Shape, inversion: int) -> Floats:
    """Results that were inverted as spheres are turned back into light, and inverted again."""
    if shape == "random":
        return volumes_ul_l
    light = np.stack([(volumes_ul_l * ring).sum(axis=1) for ring in kernel(detector, shape, inversion)], axis=1)
    return np.where(
        (volumes_ul_l >= 0).all(axis=1, keepdims=True), invert(light, detector, "random", inversion), np.nan
    )
