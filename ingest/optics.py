"""Whether a calibration or a background suits a model, and what it lacks."""

from plant.errors import InputError
from plant.instruments.models import Model
from plant.optics.config import Background, LaserCalibration


def ring_count(model: Model) -> int:
    return 36 if model.detector == "200x" else 32


def check_calibration(model: Model, calibration: LaserCalibration) -> None:
    other_type = model.detector and calibration.detector and model.detector != calibration.detector
    if other_type or (calibration.ring_gains and len(calibration.ring_gains) != ring_count(model)):
        owner = f"a type {calibration.detector.upper()}" if calibration.detector else "another kind of"
        raise InputError(f"The calibration is of {owner} instrument, and this is a {model.title}.")


def check_background(model: Model, background: Background) -> None:
    if len(background.rings) != ring_count(model):
        raise InputError(f"The background has {len(background.rings)} rings, and a {model.title} {ring_count(model)}.")


def lacking_files(calibration: LaserCalibration | None) -> list[str]:
    """Those without which there is no concentration."""
    have = calibration or LaserCalibration()
    parts = {
        "InstrumentData.txt": have.volume_constant,
        "the ring areas": have.ring_gains,
        "the factory background": have.factory,
    }
    return [name for name, part in parts.items() if not part]
