"""Small made-up LISST files, built word by word, and a reader that feeds them in as a growing file would."""

import json
import struct
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from ingest.formats.base import Chunk, FileContext
from ingest.formats.registry import parse_chunk
from plant.instruments.config import InstrumentConfig

CALIBRATION = {
    "InstrumentData.txt": b"1234, C, 529000, 30000, X\r\n",
    "ringarea_1234.asc": " ".join(f"{1 + ring**2 / 400:.7e}" for ring in range(32)).encode() + b"\r\n",
    "factory_zsc_1234.asc": b"1.000000e+001\r\n" * 32 + b"1200\r\n900\r\n60\r\n2000\r\n0\r\n2100\r\n1910.5\r\n1879\r\n",
    "Lisst.ini": b"[Directories]\nCalFiles=C:\n[Instrument1234]\nHK0Scale=0.0005\nHK0Off=0\nHK3Scale=0,0007\n",
}
BACKGROUND = b"1.250000e+001\n" * 32 + b"1100.5\n900\n60\n2000\n0\n2100\n8508\n4027.9\n"


def config(model="lisst-100x-c", **settings):
    return InstrumentConfig(slug="intake", name="Intake", model=model, **settings)


def minutes(start, count):
    return [datetime.fromisoformat(start) + timedelta(minutes=minute) for minute in range(count)]


def words_100x(times):
    rings = np.random.default_rng(1).integers(300, 6000, (len(times), 32))
    clock = [[t.timetuple().tm_yday * 100 + t.hour, t.minute * 100 + t.second] for t in times]
    return np.hstack([rings, np.tile([700, 730, 60, 2000, 0, 1425], (len(times), 1)), clock])


def words_pumped(times):
    samples, backgrounds = words_100x(times), words_100x(times[:1] * len(times))
    samples[:, 34], samples[:, 36], samples[:, 37] = 0, 80, [time.year for time in times]
    backgrounds[:, :32], backgrounds[:, 32] = 12, 1100
    return np.hstack([samples, backgrounds])


def words_200x(times):
    rings = np.random.default_rng(2).integers(300, 6000, (len(times), 36))
    rings[:, 0], rings[:, 1] = -25, 36_300
    rest = [[900, 1010, 769, 1400, 1006, 24968, *t.timetuple()[:6], 65535, 97, 0, 24, *[0] * 7] for t in times]
    return np.hstack([rings, rest])


def binary(words):
    return (np.asarray(words) % 65_536).astype(">u2").tobytes()


def text(rows, separator=" "):
    return "".join(separator.join(f"{value:g}" for value in row) + "\r\n" for row in rows).encode()


def log(words):
    return text(np.hstack([words[:, :32] / 10, words[:, 32:]]))


def rbn(words, *, effective_path_mm=25):
    clean = [*[100] * 36, 1300, 0, 0, 1400, 0, 0, 2020, 1, 2, 3, 4, 5]
    constants = [0.0] * 11 + [0.001, -5, 0.1, 0.1, 0.0007, 0.0008]
    header = [
        b"LISST-200X 2001".ljust(20, b"\0") + struct.pack(">HHIHH", 2001, 1413, 35000, 2500, effective_path_mm * 100),
        binary([0xAEEA, 4000, *[4000] * 36]),
        binary([0xCEC0]) + struct.pack(">17f", *constants),
        binary([0xFBAC, *clean]),
        binary([0xBACC, *clean]),
    ]
    return b"".join(record.ljust(120, b"\0") for record in header) + b"".join(binary([0xDADA, *row]) for row in words)


@dataclass
class Read:
    records: list = field(default_factory=list)
    problems: list = field(default_factory=list)
    calibrations: list = field(default_factory=list)
    backgrounds: list = field(default_factory=list)
    consumed: int = 0

    @property
    def times(self):
        return [time for batch in self.records for time in batch.times.tolist()]

    @property
    def words(self):
        return [row for batch in self.records for row in batch.words.tolist()]


def read(
    data, model="lisst-100x-c", *, cuts=(), final=True, name="x", modified="2020-07-01", zone="UTC", state=None, **more
):
    modified_at = datetime.fromisoformat(modified).replace(tzinfo=UTC)
    context = FileContext(name, modified_at, config(model, **more), ZoneInfo(zone))
    result, state = Read(), state or {}
    for end, is_final in [*((cut, False) for cut in sorted(cuts)), (len(data), final)]:
        parsed = parse_chunk(Chunk(data[result.consumed : end], result.consumed, True, is_final), state, context)
        state = json.loads(json.dumps(parsed.state))
        result.consumed += parsed.consumed
        for part in ("records", "problems", "calibrations", "backgrounds"):
            getattr(result, part).extend(getattr(parsed, part))
    return result
