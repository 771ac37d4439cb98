"""The instrument models that a plant can have."""

from collections.abc import Callable
from dataclasses import dataclass

from plant.config.asking import Condition
from plant.config.base import Config
from plant.instruments.sensors import SENSORS
from plant.instruments.sensors.base import Sensor
from science.optics import size_edges_um
from science.units import Quantity, standard_unit
from science.vocabulary import BANDS, Band, Detector, Shape

DETECTOR_200X: Detector = "200x"


def default_shape(detector: Detector | None) -> Shape:
    """The detector decides, because stored records may be of another model than the one that is set now."""
    return "random" if detector == DETECTOR_200X else "spherical"


# The size classes of a distribution that is assumed and not measured: a LISST-200X's, from 1 to 500 µm.
DEFAULT_EDGES_UM = size_edges_um(DETECTOR_200X, default_shape(DETECTOR_200X))


@dataclass(frozen=True)
class Model:
    name: str
    title: str
    is_laser: bool = False
    is_pumped: bool = False
    dilutes_by_itself: bool = False
    detector: Detector | None = None  # None where the calibration files tell it
    is_combined: bool = False  # a best estimate from other instruments
    is_signal: bool = False  # one of the plant's own, such as a discharge: it has a value and no sediment
    quantity: Quantity | None = None  # what the one number of a simple sensor or a signal is
    caveat: str = ""  # what an operator should know before trusting it
    sensor: type[Sensor] | None = None  # the settings and rules of a simple sensor

    @property
    def is_simple_sensor(self) -> bool:
        """A simple sensor reports one number, from which a concentration follows."""
        return self.sensor is not None

    @property
    def is_200x(self) -> bool:
        return self.detector == DETECTOR_200X

    @property
    def has_32_rings(self) -> bool:
        """The LISST-100X and the pumped models share one detector and its file formats."""
        return self.is_laser and not self.is_200x

    @property
    def ring_count(self) -> int:
        return 36 if self.is_200x else 32

    @property
    def weighs_water(self) -> bool:
        return self.sensor is not None and self.sensor.WEIGHS_WATER

    @property
    def is_calibrated(self) -> bool:
        """A calibrated model's mg/L are trusted without bottle samples from the site."""
        return self.sensor is not None and self.sensor.IS_CALIBRATED

    @property
    def is_sensor(self) -> bool:
        return not (self.is_signal or self.is_combined)

    @property
    def unit(self) -> str:
        """The unit of the one number that a simple sensor or a signal reports."""
        return standard_unit(self.quantity) if self.quantity else ""

    @property
    def noun(self) -> str:
        return "signal" if self.is_signal else "instrument"

    @property
    def has_sizes(self) -> bool:
        return self.is_laser or self.is_combined

    @property
    def bands(self) -> tuple[Band, ...]:
        return BANDS if self.has_sizes else () if self.is_signal else ("total",)


MODELS = {
    model.name: model
    for model in (
        Model("lisst-100x", "LISST-100X", is_laser=True),
        Model("lisst-100x-b", "LISST-100X type B", is_laser=True, detector="b"),
        Model("lisst-100x-c", "LISST-100X type C", is_laser=True, detector="c"),
        Model("lisst-100x-d", "LISST-100X type D", is_laser=True, detector="d"),
        Model("lisst-200x", "LISST-200X", is_laser=True, detector=DETECTOR_200X),
        Model("lisst-infinite", "LISST-Infinite", is_laser=True, is_pumped=True, dilutes_by_itself=True),
        Model("lisst-hydro", "LISST-Hydro", is_laser=True, is_pumped=True),
        Model("lisst-streamside", "LISST-StreamSide", is_laser=True, is_pumped=True),
        *(Model(each.NAME, each.TITLE, quantity=each.QUANTITY, caveat=each.CAVEAT, sensor=each) for each in SENSORS),
        Model("best-estimate", "Best estimate from several instruments", is_combined=True),
        Model("discharge", "Discharge", is_signal=True, quantity="discharge"),
        Model("power", "Power", is_signal=True, quantity="power"),
        Model("level", "Water level", is_signal=True, quantity="length"),
        Model("pressure", "Pressure", is_signal=True, quantity="pressure"),
        Model("temperature", "Water temperature", is_signal=True, quantity="temperature"),
        Model("needle-position", "Needle position", is_signal=True, quantity="opening"),
        Model("jets", "Jets in operation", is_signal=True, quantity="factor"),
        Model("energy-price", "Energy price", is_signal=True, quantity="price"),
        Model("dilution", "Dilution factor of a laser", is_signal=True, quantity="factor"),
    )
}


@dataclass(frozen=True)
class Input:
    """A setting that names another instrument or a signal."""

    key: str  # in the plant file
    slug: str
    wanted: str  # in words, as "a discharge signal"
    fits: Callable[[Model], bool]


def for_models(test: Callable[[Model], bool]) -> Condition:
    """Make the `when` condition of a setting that only some models have."""
    return lambda settings: settings.get("model") in MODELS and test(MODELS[settings["model"]])


def inputs_of(settings: Config, wanted: Callable[[str], str], prefix: str = "") -> list[Input]:
    """Return what the settings name. `wanted` gives the words for what a key must name."""
    return [
        Input(prefix + key, slug, wanted(key), ask.refers_to)
        for key, ask in settings.asks().items()
        if ask.refers_to and (slug := getattr(settings, key))
    ]


def is_model(name: str) -> Callable[[Model], bool]:
    return lambda model: model.name == name
