"""The calibration and settings files that owners keep beside their data. They hold no readings, and are no fault."""

import re
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from ingest.formats.base import Chunk, FileContext, Parsed
from ingest.formats.lisst.numbers import head_lines, number_rows, numbers_in, spaced
from ingest.formats.text import looks_like_text, peek_lines
from plant.optics.config import Scale
from science.vocabulary import Detector

NAME = "a calibration or settings file"

_DETECTORS: dict[str, Detector] = {"b": "b", "c": "c", "d": "d"}
_SECTION = re.compile(r"\s*\[([A-Za-z][\w .]*)\]\s*$")
_INSTRUMENT_SECTION = re.compile(r"instrument\s*(\d{1,9})", re.IGNORECASE)
_HOUSEKEEPING_KEY = re.compile(r"\s*HK(\d)(Scale|Off)\s*=(.*)", re.IGNORECASE)
_HOUSEKEEPING_COLUMNS = {"0": "laser_power_mw", "1": "supply_v", "3": "laser_reference_mw", "5": "temperature_c"}
_NUMBER = r"(?!\d{1,3}\.\d{3}\b)(\d{1,9}(?:\.\d*)?(?:e\+?0*\d)?)"  # not 33.632, whose point may group thousands
_INSTRUMENT_LINE = re.compile(rf"\s*{_NUMBER}\s+([a-z])\s+{_NUMBER}\s+{_NUMBER}(?:\s+x)?\s*$", re.IGNORECASE)
_TITLE_LINES = 8
_LOP_COMMAND = re.compile(r"\s*(OM|BI|SB|SI|MA|ST|TD|SP|PD)\b")
# No layout is published for these files, and a Z file's records look like any others, so only the name tells.
_STREAMSIDE_NAME = re.compile(r"Z\d{7}\.DAT|L\d{7}\.(LOG|ASC)", re.IGNORECASE)
_STREAMSIDE_SETTINGS = re.compile(r"\bVCC\b|volume conversion|serial (number|no)", re.IGNORECASE)


@dataclass(frozen=True)
class ListedInstrument:
    """A line of InstrumentData.txt."""

    serial: int
    type_letter: str
    volume_constant: float

    @property
    def detector(self) -> Detector | None:
        return _DETECTORS.get(self.type_letter)


def listed_instruments(lines: list[str]) -> list[ListedInstrument]:
    matches = (_INSTRUMENT_LINE.match(spaced(line.replace(", ", ",").replace(",", ", "))) for line in lines)
    return [ListedInstrument(round(float(match[1])), match[2].lower(), float(match[4])) for match in matches if match]


def ring_gains(lines: list[str]) -> tuple[float, ...] | None:
    """Return the 32 factors of a ring area file. Unlike counts, the factors of the inner rings are near 1."""
    gains = tuple(gain for row in number_rows(lines) for gain in row)
    fits = len(gains) == 32 and all(0 < gain < 100 for gain in gains) and all(0.5 < gain < 2 for gain in gains[:8])
    return gains if fits else None


def housekeeping_scales(lines: list[str]) -> dict[int, dict[str, Scale]]:
    """Return the scales in Lisst.ini, by serial number and then by the column that each scale fills."""
    found: dict[int, dict[tuple[str, str], float]] = {}
    values: dict[tuple[str, str], float] = {}
    for line in lines:
        if section := _SECTION.match(line):
            instrument = _INSTRUMENT_SECTION.fullmatch(section[1])
            values = found.setdefault(int(instrument[1]), {}) if instrument else {}
        elif (key := _HOUSEKEEPING_KEY.match(line)) and (value := numbers_in(key[3])) and abs(value[0]) < 1e9:
            values[key[1], key[2].lower()] = value[0]
    return {
        serial: {
            column: Scale(factor=values[word, "scale"], offset=values.get((word, "off"), 0.0))
            for word, column in _HOUSEKEEPING_COLUMNS.items()
            if (word, "scale") in values
        }
        for serial, values in found.items()
    }


def recognises(chunk: Chunk, context: FileContext) -> bool:
    is_pumped = context.config.spec.is_pumped
    if is_pumped and _STREAMSIDE_NAME.fullmatch(PurePath(context.name).name):
        return True
    if not looks_like_text(chunk.data):
        return False
    lines = [line for line in head_lines(chunk) if line.strip()]
    settings = [line for line in lines if "=" in line or _SECTION.match(line)]
    return bool(
        (any(map(_SECTION.match, lines)) and len(settings) > max(1, 0.8 * len(lines)))
        or len(listed_instruments(peek_lines(chunk.data))) > max(0, len(lines) - _TITLE_LINES)
        or (chunk.reaches_end and ring_gains(lines))
        or len({match[1] for match in map(_LOP_COMMAND.match, lines) if match}) >= 3
        or (is_pumped and any(map(_STREAMSIDE_SETTINGS.search, lines)))
    )


def parse(chunk: Chunk, state: dict[str, Any], context: FileContext) -> Parsed:
    return Parsed(len(chunk.data), state)
