"""Units as people write them, and their conversion to the one unit kept for each quantity.

Factors are those of NIST Special Publication 811 (2008), appendix B.
"""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from science.arrays import Floats

Quantity: TypeAlias = str  # one of `quantities()`, such as "discharge"

_FOOT_M = 0.3048
_MASS_PER_VOLUME_MG_L = {"mg/L": 1.0, "g/m³": 1.0, "µg/L": 1e-3, "mg/m³": 1e-3, "g/L": 1e3, "kg/m³": 1e3, "mg/mL": 1e3}
_MASS_PER_VOLUME_MG_L |= {"g/cm³": 1e6, "g/mL": 1e6, "kg/L": 1e6, "t/m³": 1e6}

# The first unit of a quantity is the one kept.
_FACTORS: dict[Quantity, dict[str, float]] = {
    "concentration": _MASS_PER_VOLUME_MG_L,
    "discharge": {"m³/s": 1.0, "L/s": 1e-3, "L/min": 1e-3 / 60, "m³/h": 1 / 3600, "ft³/s": _FOOT_M**3},
    "power": {"MW": 1.0, "kW": 1e-3, "W": 1e-6, "GW": 1e3},
    "length": {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "ft": _FOOT_M, "in": 0.0254},
    "pressure": {"Pa": 1.0, "hPa": 1e2, "kPa": 1e3, "MPa": 1e6, "mbar": 1e2, "bar": 1e5, "psi": 6894.757},
    "density": {"kg/m³": 1.0} | {name: factor / 1e3 for name, factor in _MASS_PER_VOLUME_MG_L.items()},
    "temperature": {"°C": 1.0, "K": 1.0, "°F": 5 / 9},
    "opening": {"%": 1.0},
    "factor": {"times": 1.0},
    "price": {"per kWh": 1.0, "per MWh": 1e-3, "ct/kWh": 1e-2},  # in the plant's currency, whichever that is
    # All are scaled to formazin. They differ in their optics, which only a site calibration can allow for.
    "turbidity": dict.fromkeys(("FNU", "NTU", "FBU", "FTU", "FAU", "NTRU", "FNRU"), 1.0),
    "amplitude": {"V": 1.0, "mV": 1e-3},
}
_READING_AT_ZERO = {"K": 273.15, "°F": 32.0}
_CURRENCY = re.compile(r"^([A-Z]{3}|[€$£¥₹])(?=\s*(/|per )\s*[kM]Wh$)")
_OTHER_SPELLINGS = {
    "ft³/s": ("cfs", "cusec", "cusecs"),
    "m³/s": ("cumec", "cumecs"),
    "m": ("meter", "meters", "metre", "metres"),
    "ft": ("feet",),
    "%": ("percent",),
    "times": ("×", "fold", "unitless"),
    "V": ("volt", "volts"),
    "°C": ("C", "deg C", "Celsius"),
    "°F": ("F", "deg F", "Fahrenheit"),
}


class UnitError(ValueError):
    pass


@dataclass(frozen=True)
class Unit:
    name: str
    factor: float
    reading_at_zero: float

    def to_standard(self, values: Floats) -> Floats:
        """Convert values in this unit to the unit that is kept for its quantity."""
        return (values - self.reading_at_zero) * self.factor

    def equals(self, other: "Unit") -> bool:
        """Whether the two units convert alike, as g/L and kg/m³ do."""
        return (self.factor, self.reading_at_zero) == (other.factor, other.reading_at_zero)


def _key(text: str) -> str:
    """The same for mg/L, mg_l, mg per litre and mg·L⁻¹."""
    text = _CURRENCY.sub("", text)
    text = unicodedata.normalize("NFKC", text).casefold().replace("μ", "u").replace("−", "-")
    text = re.sub(r"lit(er|re)s?|ltr|dm\^?-?3", "l", re.sub(r"per(?![a-z])|-1$", "", text))
    text = text.replace("milli", "m").replace("micro", "u").replace("kilo", "k")
    return re.sub(r"[\s/_.·*^-]", "", re.sub(r"grams?", "g", text).replace("sec", "s").replace("º", "°"))


_NAMES = {_key(name): name for factors in _FACTORS.values() for name in factors}
_NAMES |= {_key(spelling): name for name, spellings in _OTHER_SPELLINGS.items() for spelling in spellings}


def add_units(quantity: Quantity, factors: Mapping[str, float]) -> None:
    """Make units known, each with its factor to the standard unit. A new quantity's first unit is its standard one."""
    known = _FACTORS.get(quantity, {})
    if next(iter((known or factors).values()), None) != 1:
        raise UnitError(f"{quantity} needs units, and the first must have the factor 1")
    for name, factor in factors.items():
        # Spellings are compared without case, so mW could not be told from MW.
        if _NAMES.setdefault(_key(name), name) != name or known.get(name, factor) != factor:
            raise UnitError(f"{name!r} cannot be told from the known unit {_NAMES[_key(name)]}")
    _FACTORS[quantity] = known | dict(factors)


def quantities() -> tuple[Quantity, ...]:
    """The names of all quantities that have units."""
    return tuple(_FACTORS)


def is_known_unit(text: str) -> bool:
    """Whether the text is a spelling of a known unit."""
    return _key(text) in _NAMES


def needs_interpreting(text: str) -> bool:
    """Whether it is no physical amount by itself, as ppm, FNU and volts are not."""
    return is_ppm(text) or _NAMES.get(_key(text)) in _FACTORS["turbidity"] | _FACTORS["amplitude"]


def is_ppm(text: str) -> bool:
    """Whether the text is a spelling of ppm."""
    return _key(text) == "ppm"


def check_unit(text: str) -> str:
    """Return the text if it names a known unit, or raise UnitError."""
    if is_ppm(text):
        raise UnitError(
            "ppm may be by mass or by volume, which differ about 2.65 times for sediment; "
            "give the unit as mg/L if the sensor means by mass"
        )
    if not is_known_unit(text):
        raise UnitError(f"{text!r} is not a known unit; a concentration is in mg/L, g/L or kg/m³, for example")
    return text


def standard_unit(quantity: Quantity) -> str:
    """The unit that is kept for a quantity."""
    return next(iter(_FACTORS[quantity]))


def find_unit(text: str, quantity: Quantity) -> Unit:
    """The unit of that quantity which the text names. Raises UnitError if there is none."""
    factors = _FACTORS[quantity]
    name = _NAMES[_key(check_unit(text))]
    if name not in factors:
        raise UnitError(f"{text!r} is not a unit of {quantity}; use one of {', '.join(factors)}")
    return Unit(name, factors[name], _READING_AT_ZERO.get(name, 0.0))


def convert(values: Floats, unit: str, quantity: Quantity) -> Floats:
    """Convert values to mg/L, m³/s, MW, m, Pa, kg/m³, °C, FNU or V."""
    return find_unit(unit, quantity).to_standard(values)
