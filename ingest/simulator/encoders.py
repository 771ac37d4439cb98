"""The bytes of LISST files. Counts are rounded and clipped as the instrument's own converter would."""

import struct
from dataclasses import dataclass

import numpy as np

from science.arrays import Floats, Integers, Times
from science.optics import PATH_MM
from science.vocabulary import Detector

_FULL_SCALE = 4095
_RECORD_BYTES_200X = 120
_GAIN_DIVISOR = 1000
# The keys are places among the 200X's 29 housekeeping constants: depth, temperature, on-board results, laser powers.
_HOUSEKEEPING_200X = {2: 0.01, 3: -10.0, 11: 0.001, 12: -5.0, 13: 0.1, 14: 0.1, 15: 0.001, 16: 0.001}


@dataclass(frozen=True)
class Counts:
    """Readings or backgrounds, one in each row. Rings are plain counts."""

    times: Times  # on the instrument's clock
    rings: Floats
    power: Floats
    reference: Floats
    temperature_c: Floats | float = 5.0
    depth_m: float = 1.5
    supply_v: float = 12.1


@dataclass(frozen=True)
class Factory:
    """What the maker supplies with one instrument."""

    detector: Detector
    serial: int
    volume_constant: int
    ring_gains: Floats
    background: Counts


def dat_pumped(counts: Counts, backgrounds: Counts, tank_percent: Floats | float) -> bytes:
    """A record has 80 words: the reading, then its own background."""
    halves = [words_100x(half, ring_factor=1) for half in (counts, backgrounds)]
    for words, half in zip(halves, (counts, backgrounds), strict=True):
        words[:, 36] = tank_percent
        words[:, 37] = _calendar(half.times)[0]
    return _pack(np.hstack(halves))


def background_100x(background: Counts) -> bytes:
    return "".join(f"{word:.6e}\r\n" for word in words_100x(background, ring_factor=1)[0]).encode()


def calibration_files_100x(factory: Factory) -> dict[str, bytes]:
    """Return the contents of a calibration folder, by file name."""
    scales = {0: ("Laser Power", "mW", 0.001), 1: ("Battery", "V", 0.01), 2: ("External", "V", 0.001)}
    scales |= {3: ("Laser Reference", "mW", 0.001), 4: ("Pressure", "m", 0.01), 5: ("Temperature", "C", 0.01)}
    ini = f"[Instrument{factory.serial}]\r\n" + "".join(
        f"HK{n}Label={label}\r\nHK{n}Units={unit}\r\nHK{n}Scale={scale}\r\nHK{n}Off=0\r\n"
        for n, (label, unit, scale) in scales.items()
    )
    identity = f"{factory.serial}, {factory.detector.upper()}, 529000, {factory.volume_constant}, X\r\n"
    return {
        "InstrumentData.txt": identity.encode(),
        "Lisst.ini": ini.encode(),
        f"ringarea_{factory.serial}.asc": (" ".join(f"{gain:.4f}" for gain in factory.ring_gains) + "\r\n").encode(),
        f"factory_zsc_{factory.serial}.asc": background_100x(factory.background),
    }


def rbn_header(factory: Factory, background: Counts, *, path_reduction: float = 0.0) -> bytes:
    """Return the records that open a 200X file. The weights for its on-board totals are left at zero."""
    path = PATH_MM["200x"] * 100
    identity = (b"LISST-200X", factory.serial, 1413, factory.volume_constant)
    records = (
        struct.pack(">20sHHIHH", *identity, round(path), round(path * (1 - path_reduction))),
        _pack(np.array([0xAEEA, _GAIN_DIVISOR, *(factory.ring_gains * _GAIN_DIVISOR)])),
        *(struct.pack(">H", kind) for kind in (0xC0EF, 0xC0F2, 0xAC0F, 0xACF2)),
        struct.pack(">H29f", 0xCEC0, *(_HOUSEKEEPING_200X.get(place, 0.0) for place in range(29))),
        _rbn_records(0xFBAC, factory.background),
        _rbn_records(0xBACC, background),
    )
    return b"".join(record.ljust(_RECORD_BYTES_200X, b"\0") for record in records)


def rbn_samples(counts: Counts) -> bytes:
    return _rbn_records(0xDADA, counts)


def background_200x(background: Counts) -> bytes:
    """Return a .BGT file."""
    return "".join(f"{word:.6e},\r\n" for word in _words_200x(background, ring_factor=1)[0]).encode()


def _rbn_records(kind: int, counts: Counts) -> bytes:
    return _pack(np.insert(_words_200x(counts, ring_factor=10), 0, kind, axis=1))


def words_100x(counts: Counts, *, ring_factor: int) -> Floats:
    _, _, _, day_of_year, hour, minute, second = _calendar(counts.times)
    return _words(
        np.clip(counts.rings, 0, _FULL_SCALE) * ring_factor,
        *(counts.power, counts.supply_v * 100, 0, counts.reference, counts.depth_m * 100, counts.temperature_c * 100),
        *(day_of_year * 100 + hour, minute * 100 + second),
    )


def _words_200x(counts: Counts, *, ring_factor: int) -> Floats:
    year, month, day, _, hour, minute, second = _calendar(counts.times)
    humidity_percent = 20
    return _words(
        np.minimum(counts.rings, _FULL_SCALE) * ring_factor,
        *(counts.power, counts.supply_v * 100, 0, counts.reference),
        *((counts.depth_m + 10) * 100, (counts.temperature_c + 5) * 1000),
        *(year, month, day, hour, minute, second),
        *(0, 0, 0, humidity_percent, 0, 0, 0, 0, 0, 0, 0),
    )


def _words(rings: Floats, *columns: Floats | Integers | float) -> Floats:
    return np.column_stack([rings, *(np.broadcast_to(column, len(rings)) for column in columns)]).astype(np.float64)


def _calendar(times: Times) -> list[Integers]:
    """Return year, month, day, day of the year, hour, minute, second."""
    year, month, day, hour, minute, second = (times.astype(f"datetime64[{unit}]") for unit in "YMDhms")
    from_one = [(part - whole).astype(int) + 1 for part, whole in ((month, year), (day, month), (day, year))]
    from_zero = [(part - whole).astype(int) for part, whole in ((hour, day), (minute, hour), (second, minute))]
    return [year.astype(int) + 1970, *from_one, *from_zero]


def _pack(words: Floats) -> bytes:
    """Return big-endian words, negative ones in two's complement."""
    return np.rint(words).astype(np.int64).astype(">u2").tobytes()
