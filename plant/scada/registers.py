"""The register map. PLCs are programmed against it: add to it in the spare room, and never move or redefine."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from plant.scada.config import LAST_BLOCK, Family
from science.vocabulary import BANDS, Quality

Area: TypeAlias = Literal["header"] | Family
RegisterType: TypeAlias = Literal["uint16", "uint32", "float32"]
Values: TypeAlias = Mapping[str, float | None]

MAP_VERSION = 1
BLOCK_SIZE = 100
CHECK_VALUE = 1234.5
BITS_UNKNOWN = 1 << 15
_BASE: dict[Area, int] = {"header": 0, "turbines": 0, "instruments": 5000}
ADDRESS_COUNT = _BASE["instruments"] + (LAST_BLOCK["instruments"] + 1) * BLOCK_SIZE
_UNKNOWN = {"uint16": 0xFFFF, "uint32": 0xFFFF_FFFF}
_MAX_FLOAT = 3.4e38

QUALITY_CODES = {quality.label: int(quality) for quality in Quality} | {
    "stale": 10,
    "no_data": 11,
    "not_refreshed": 12,
    "absent": 13,
}
ADVICE_CODES = {"cannot_advise": 0, "run": 1, "watch": 2, "consider_stopping": 3, "may_restart": 4}
STATUS_CODES = {"good": 0, "cannot_advise": 1} | {name: QUALITY_CODES[name] for name in ("not_refreshed", "absent")}

# Bits are listed from bit 0 upwards.
PLANT_BITS = ("any_alarm", "unacknowledged", "high_priority", "over_a_limit", "system_fault", "shelved")
BAND_BITS = ("total", "fine", "medium", "coarse")
INSTRUMENT_BITS = (
    "any_alarm",
    "unacknowledged",
    "shelved",
    "no_data",
    "over_range",
    "no_value",
    "source_unreachable",
    "low_tank",
    "fouled",
    "check_sensor",
    "columns_changed",
    "wrong_clock",
)
TURBINE_BITS = ("any_alarm", "unacknowledged", "shelved", "consider_stopping", "may_restart", "sediment_coming")


@dataclass(frozen=True)
class Register:
    offset: int
    name: str
    type: RegisterType
    unit: str
    meaning: str
    copy_of: str | None = None
    factor: float = 1.0
    unknown: int | None = None  # what the register holds without a value, if not NaN or all ones
    bits: tuple[str, ...] = ()  # their names, from bit 0 upwards

    def number(self, values: Values) -> float | None:
        """Returns None where the register holds NaN or all ones."""
        value = values.get(self.copy_of or self.name)
        if value is None or not abs(value) < _MAX_FLOAT:
            return self.unknown
        if self.type == "float32":
            return value
        return min(max(round(value * self.factor), 0), _UNKNOWN[self.type] - 1)

    def on_the_wire(self, values: Values) -> float:
        number = self.number(values)
        return _UNKNOWN.get(self.type, math.nan) if number is None else number


def _listed(codes: Mapping[str, int]) -> str:
    return ", ".join(f"{code} {name.replace('_', ' ')}" for name, code in codes.items())


def _bits(offset: int, name: str, bits: tuple[str, ...], lead: str = "Bits") -> Register:
    meaning = f"{lead}: {_listed({each: bit for bit, each in enumerate(bits)})}, 15 unknown"
    return Register(offset, name, "uint16", "", meaning, unknown=BITS_UNKNOWN, bits=bits)


def _valid(offset: int, meaning: str) -> Register:
    return Register(offset, "valid", "uint16", "", f"1 while {meaning}, otherwise 0", unknown=0)


def _floats(offset: int, name: str, unit: str, meaning: str) -> list[Register]:
    return [
        Register(offset + 2 * index, name.format(band), "float32", unit, meaning.format(band))
        for index, band in enumerate(BANDS)
    ]


def _copy(offset: int, name: str, unit: str, factor: float = 1.0) -> Register:
    return Register(offset, f"{name}_16", "uint16", unit, f"16-bit copy of {name}", name, factor)


MAP: dict[Area, tuple[Register, ...]] = {
    "header": (
        Register(0, "map_version", "uint16", "", f"{MAP_VERSION} for this map"),
        Register(1, "heartbeat", "uint16", "", "Counts seconds to 59999 and round again, while the data is refreshed"),
        _valid(2, "the data is being refreshed"),
        _bits(3, "alarms", PLANT_BITS),
        Register(4, "active_alarms", "uint16", "", "How many are active and not shelved"),
        Register(5, "unacknowledged_alarms", "uint16", "", "How many wait for an acknowledgement"),
        Register(6, "refreshed_at", "uint32", "s", "Time of the last refresh, since 1970 UTC"),
        Register(8, "check_value", "float32", "", f"Always {CHECK_VALUE}, to check the word order"),
    ),
    "instruments": (
        _valid(0, "the total is a live value"),
        Register(1, "quality", "uint16", "", _listed(QUALITY_CODES)),
        Register(2, "age", "uint16", "s", "Of the newest reading, at the time of the request"),
        _bits(3, "limit_alarms", BAND_BITS, "Bits of the bands in alarm"),
        _bits(4, "early_warnings", BAND_BITS, "Bits of the bands nearing their limit"),
        _bits(5, "alarms", INSTRUMENT_BITS),
        Register(6, "read_at", "uint32", "s", "Time of the newest reading, since 1970 UTC"),
        Register(8, "uncalibrated", "uint16", "", "1 if the mass rests on no bottle samples from this site"),
        Register(9, "estimated_sizes", "uint16", "", "1 if the sizes are estimated and not measured"),
        *_floats(10, "{}", "mg/L", "Concentration, {}"),
        *_floats(18, "{}_to_alarm", "%", "Share of its limit, {}"),
        *_floats(26, "{}_limit", "mg/L", "Alarm limit, {}"),
        Register(34, "d50", "float32", "µm", "Median size"),
        Register(36, "transmission", "float32", "%", "Optical transmission"),
        *(_copy(60 + index, band, "mg/L") for index, band in enumerate(BANDS)),
        *(_copy(64 + index, f"{band}_to_alarm", "0.1 %", 10) for index, band in enumerate(BANDS)),
        _copy(68, "d50", "0.1 µm", 10),
        _copy(69, "transmission", "0.1 %", 10),
        Register(70, "total_wide_16", "uint16", "10 mg/L", "16-bit copy of total, for floods", "total", 0.1),
    ),
    "turbines": (
        _valid(0, "there is advice"),
        Register(1, "quality", "uint16", "", _listed(STATUS_CODES)),
        Register(2, "age", "uint16", "s", "Of the reading behind the advice, at the time of the request"),
        Register(3, "advice", "uint16", "", _listed(ADVICE_CODES), unknown=ADVICE_CODES["cannot_advise"]),
        _bits(4, "alarms", TURBINE_BITS),
        Register(10, "concentration", "float32", "mg/L", "In the unit's water"),
        Register(12, "break_even", "float32", "mg/L", "At which wear costs as much as the unit earns"),
        Register(14, "cost", "float32", "currency/h", "The cost of wear; for a stopped unit, the cost at full load"),
        Register(16, "revenue", "float32", "currency/h", "The revenue; for a stopped unit, the revenue at full load"),
        _copy(60, "concentration", "10 mg/L", 0.1),
        _copy(61, "break_even", "10 mg/L", 0.1),
        _copy(62, "cost", "10 currency/h", 0.1),
        _copy(63, "revenue", "10 currency/h", 0.1),
    ),
}


def start_of(area: Area, number: int) -> int:
    return _BASE[area] + number * BLOCK_SIZE


def area_at(address: int) -> Area:
    return "header" if address < BLOCK_SIZE else "turbines" if address < _BASE["instruments"] else "instruments"
