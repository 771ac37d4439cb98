"""A laser instrument's calibration and backgrounds, from files known by their content."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar
from zoneinfo import ZoneInfo

import numpy as np

from ingest import layouts
from ingest.formats.base import Chunk, FileContext, FormatError
from ingest.formats.files import file_errors, read_head
from ingest.formats.lisst import companions, dat, rbn, text_records
from ingest.formats.lisst.backgrounds import background_counts, is_factory_name, make_background
from ingest.formats.lisst.companions import ListedInstrument
from ingest.formats.lisst.words import WORDS_100X, WORDS_200X, counts_100x, counts_200x
from ingest.formats.text import looks_like_text, peek_lines
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.optics.config import Background, LaserCalibration
from science.arrays import Floats

T = TypeVar("T")

_UTC = ZoneInfo("UTC")
_FIELD_BACKGROUND_NAME = re.compile(r"(?<![a-z])(bg|bkg)|back|zscat", re.IGNORECASE)
# The year is a leap year, so that every day of the year is a date.
_ANY_100X = InstrumentConfig(slug="any", name="any", model="lisst-100x", year=2000)


class NoCalibrationError(InputError):
    """None of the files is a calibration file."""


def load_calibration(files: Mapping[str, bytes], serial: int | None = None) -> LaserCalibration:
    """Read a 100X's four files, or as many of them as there are, or else the header of a 200X's .RBN."""
    texts = {name: peek_lines(data) for name, data in sorted(files.items()) if looks_like_text(data)}
    listed = [instrument for lines in texts.values() for instrument in companions.listed_instruments(lines)]
    gains = {name: found for name, lines in texts.items() if (found := companions.ring_gains(lines))}
    if not listed and not gains and (calibration := _from_rbn(files, serial)):
        return calibration
    scales = {key: found for lines in texts.values() for key, found in companions.housekeeping_scales(lines).items()}
    factories = _factory_backgrounds(texts)
    if not (listed or gains or scales or factories):
        raise NoCalibrationError(
            "no calibration file was found: give InstrumentData.txt, the ring areas, the factory background "
            "and Lisst.ini, or for a LISST-200X an .RBN file"
        )
    instrument = _choose_instrument(listed, serial, names=[*gains, *factories])
    serial = instrument.serial if instrument else serial
    others = {other.serial for other in listed} - {serial}
    own_gains = _of_instrument(gains, serial, others)
    if len(set(own_gains.values())) > 1:
        raise InputError(f"{' and '.join(own_gains)} give different ring areas; keep only this instrument's")
    return LaserCalibration(
        detector=instrument.detector if instrument else None,
        ring_gains=next(iter(own_gains.values()), None),
        volume_constant=instrument.volume_constant if instrument else None,
        factory=min(_of_instrument(factories, serial, others).values(), key=_stray_light, default=None),
        serial=serial,
        scales=scales.get(serial, {}) if serial else next(iter(scales.values())) if len(scales) == 1 else {},
    )


def load_calibration_folder(path: Path, serial: int | None = None) -> LaserCalibration:
    """Read the calibration from a folder, which may hold data too, or from a single file."""
    with file_errors(path):
        files = read_heads(path.iterdir()) if path.is_dir() else {path.name: read_head(path).data}
    try:
        return load_calibration(files, serial)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def read_heads(paths: Iterable[Path]) -> dict[str, bytes]:
    """Read enough of each file to hold any calibration or background. Unreadable files are left out."""
    heads = {}
    for path in paths:
        with suppress(OSError):
            if path.is_file() and not path.name.startswith("."):
                heads[path.name] = read_head(path, 16_384).data
    return heads


def load_background(name: str, data: bytes, zone: ZoneInfo = _UTC) -> Background:
    """Read a background file, an .RBN's header, or the mean of raw records taken in clean water."""
    with file_errors(name):
        if rbn.is_rbn(data):
            return rbn.background_of(rbn.read_header(data), name=name, zone=zone)
        counts = background_counts(peek_lines(data)) if looks_like_text(data) else None
        return make_background(_mean_record(data) if counts is None else counts, name=name, zone=zone)


def _mean_record(data: bytes) -> Floats:
    chunk = Chunk(data, 0, reaches_end=True, is_final=True)
    context = FileContext("", datetime.now(UTC), _ANY_100X, _UTC)
    for format_ in (text_records.LOG_100X, text_records.RTX_200X, dat.DAT_100X):
        if format_.recognises(chunk, context) and (batches := format_.parse(chunk, {}, context).records):
            if batches[0].layout == layouts.LISST_100X.code:
                return np.asarray(counts_100x(batches[0].words).mean(axis=0))
            counts = counts_200x(batches[0].words)
            counts[:, WORDS_200X.time] = counts[0, WORDS_200X.time]
            return np.asarray(counts.mean(axis=0))
    raise FormatError("it is not a background, which is 40 numbers (59 for a LISST-200X) or a raw file of clean water")


def _from_rbn(files: Mapping[str, bytes], serial: int | None) -> LaserCalibration | None:
    damage = None
    for name, data in sorted(files.items()):
        if rbn.is_rbn(data):
            try:
                calibration = rbn.calibration_of(rbn.read_header(data))
            except FormatError as error:
                damage = FormatError(f"{name}: {error}")
                continue
            if serial in (None, calibration.serial):
                return calibration
    if damage:
        raise damage
    return None


def _factory_backgrounds(texts: Mapping[str, list[str]]) -> dict[str, Background]:
    """Return the backgrounds named as the factory's, or else any that are not named as taken in the field."""
    found = {
        name: counts
        for name, lines in texts.items()
        if (counts := background_counts(lines)) is not None and len(counts) == WORDS_100X.count
    }
    named = [name for name in found if is_factory_name(name)]
    backgrounds = {}
    for name in named or [name for name in found if not _FIELD_BACKGROUND_NAME.search(name)]:
        with file_errors(name):
            backgrounds[name] = make_background(found[name], name=name)
    return backgrounds


def _choose_instrument(listed: list[ListedInstrument], serial: int | None, names: list[str]) -> ListedInstrument | None:
    if not listed:
        return None
    serials = ", ".join(map(str, sorted({instrument.serial for instrument in listed})))
    if serial is not None:
        candidates = {instrument for instrument in listed if instrument.serial == serial}
    else:
        named = {instrument for instrument in listed if any(_names_serial(name, instrument.serial) for name in names)}
        candidates = named or set(listed)
    if not candidates:
        raise InputError(f"InstrumentData lists {serials}, and not serial number {serial}")
    if len(candidates) > 1:
        raise InputError(f"InstrumentData has several entries ({serials}); give the serial number, or keep one line")
    (instrument,) = candidates
    if instrument.detector is None:
        raise InputError(f"InstrumentData gives type {instrument.type_letter.upper()}; only B, C and D are supported")
    if not 0 < instrument.volume_constant < 1e12:
        raise InputError(f"InstrumentData gives {instrument.volume_constant:g} as the volume conversion constant")
    return instrument


def _of_instrument(by_name: Mapping[str, T], serial: int | None, others: set[int]) -> dict[str, T]:
    """Return the files named for this serial number, or else the files that are not named for another."""
    own = {name: value for name, value in by_name.items() if _names_serial(name, serial)}
    return own or {
        name: value for name, value in by_name.items() if not any(_names_serial(name, other) for other in others)
    }


def _names_serial(name: str, serial: int | None) -> bool:
    return str(serial) in re.findall(r"\d+", name)


def _stray_light(background: Background) -> float:
    """Windows are never cleaner than when they left the factory."""
    return sum(background.rings) / background.reference
