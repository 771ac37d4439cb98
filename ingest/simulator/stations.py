"""Simulated instruments as a plant sees them: a folder of monthly files, and a table in the plant file."""

import os
from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import ClassVar

import numpy as np

from ingest.simulator import encoders
from ingest.simulator.laser import Laser, Routine
from ingest.simulator.outputs import turbidity_fnu
from ingest.simulator.river import DAY_S, HOUR_S, Place, River
from science.arrays import Floats
from science.vocabulary import Band

_TANK_USED_PERCENT = 70


@dataclass(frozen=True)
class Station(ABC):
    slug: str
    name: str
    model: str
    place: Place
    limits_mg_l: dict[Band, int]

    SUFFIX: ClassVar[str]

    def append(self, folder: Path, river: River, times_s: Floats) -> None:
        """Add readings at these times, which rise and follow those already written, to one file a month."""
        months = times_s.astype(np.int64).astype("datetime64[s]").astype("datetime64[M]")
        for month in np.unique(months):
            chosen_s = times_s[months == month]
            path = folder / self.slug / f"{self.slug}-{month}{self.SUFFIX}"
            header = b"" if path.exists() else self._header(chosen_s[0])
            _append(path, header + self._records(river, chosen_s), chosen_s[-1])

    def install(self, folder: Path) -> None:
        """Write what must exist before the first reading."""
        (folder / self.slug).mkdir(parents=True, exist_ok=True)

    def settings(self) -> dict[str, object]:
        """Return the station's `[[instruments]]` table, with paths relative to the folder."""
        return {
            "slug": self.slug,
            "name": self.name,
            "model": self.model,
            "source": {"folder": self.slug},
            "limits_mg_l": self.limits_mg_l,
            "timezone": "UTC",
        }

    def signals(self) -> list[dict[str, object]]:
        """Return the `[[signals]]` tables that belong to the station."""
        return []

    def _header(self, time_s: float) -> bytes:
        return b""

    @abstractmethod
    def _records(self, river: River, times_s: Floats) -> bytes: ...


@dataclass(frozen=True)
class TurbidityStation(Station):
    """A probe on a Campbell logger."""

    SUFFIX = ".dat"

    def settings(self) -> dict[str, object]:
        return super().settings() | {"source": {"folder": self.slug, "column": "Turbidity"}}

    def _header(self, time_s: float) -> bytes:
        return (
            b'"TOA5","Simulated","CR1000","9001","CR1000.Std.32","CPU:river.CR1","1","River"\r\n'
            b'"TIMESTAMP","RECORD","Turbidity"\r\n"TS","RN","FNU"\r\n"","","Smp"\r\n'
        )

    def _records(self, river: River, times_s: Floats) -> bytes:
        stamps = np.datetime_as_string(times_s.astype(np.int64).astype("datetime64[s]"))
        rows = zip(stamps, times_s % 1e8 // 5, turbidity_fnu(self.place, river, times_s), strict=True)
        return "".join(f'"{at.replace("T", " ")}",{number:.0f},{fnu:.1f}\r\n' for at, number, fnu in rows).encode()


@dataclass(frozen=True)
class _LaserStation(Station):
    laser: Laser

    def settings(self) -> dict[str, object]:
        return super().settings() | {"shape": self.laser.shape, "dilution_factor": self.laser.dilution_factor}

    def _measure(self, river: River, times_s: Floats) -> encoders.Counts:
        return self.laser.measure(times_s, river.water(times_s, self.place))


@dataclass(frozen=True)
class PumpedStation(_LaserStation):
    refill: Routine

    SUFFIX = ".DAT"

    def install(self, folder: Path) -> None:
        super().install(folder)
        calibration = folder / "calibration" / self.slug
        calibration.mkdir(parents=True, exist_ok=True)
        for name, content in encoders.calibration_files_100x(self.laser.factory).items():
            (calibration / name).write_bytes(content)
        if self.laser.dilution_steps:
            (folder / self._dilution_slug).mkdir(exist_ok=True)

    @property
    def _dilution_slug(self) -> str:
        return f"{self.slug}-dilution"

    def append(self, folder: Path, river: River, times_s: Floats) -> None:
        """The factors are written first, so that no record has to wait for its own."""
        if self.laser.dilution_steps:
            path = folder / self._dilution_slug / "dilution.csv"
            stamps = np.datetime_as_string(times_s.astype(np.int64).astype("datetime64[s]"), timezone="UTC")
            factors = self.laser.dilution_factors(river.water(times_s, self.place))
            rows = "".join(f"{stamp},{factor:g}\n" for stamp, factor in zip(stamps, factors, strict=True))
            _append(path, (rows if path.exists() else f"time,dilution\n{rows}").encode(), times_s[-1])
        super().append(folder, river, times_s)

    def signals(self) -> list[dict[str, object]]:
        named = {"slug": self._dilution_slug, "name": f"{self.name} dilution", "model": "dilution"}
        return [{**named, "source": {"folder": self._dilution_slug}}] if self.laser.dilution_steps else []

    def settings(self) -> dict[str, object]:
        own = {"calibration": f"calibration/{self.slug}", "path_reduction": self.laser.path_reduction}
        return (
            super().settings() | own | ({"dilution_signal": self._dilution_slug} if self.laser.dilution_steps else {})
        )

    def _records(self, river: River, times_s: Floats) -> bytes:
        tank_percent = 100 - _TANK_USED_PERCENT * self.refill.days_since(times_s) / self.refill.every_days
        backgrounds = self.laser.background(times_s // HOUR_S * HOUR_S)
        return encoders.dat_pumped(self._measure(river, times_s), backgrounds, tank_percent)


@dataclass(frozen=True)
class Station200X(_LaserStation):
    SUFFIX = ".RBN"

    def append(self, folder: Path, river: River, times_s: Floats) -> None:
        for midnight_s in np.unique(times_s // DAY_S) * DAY_S:
            path = folder / self.slug / f"background_{datetime.fromtimestamp(midnight_s, UTC):%Y%m%d}.bgt"
            if not path.exists():
                _append(path, encoders.background_200x(self.laser.background(np.array([midnight_s]))), midnight_s)
        super().append(folder, river, times_s)

    def _header(self, time_s: float) -> bytes:
        background = self.laser.background(np.array([time_s // DAY_S * DAY_S]))
        return encoders.rbn_header(self.laser.factory, background, path_reduction=self.laser.path_reduction)

    def _records(self, river: River, times_s: Floats) -> bytes:
        return encoders.rbn_samples(self._measure(river, times_s))


def _append(path: Path, content: bytes, time_s: float) -> None:
    with path.open("ab") as file:
        file.write(content)
    os.utime(path, (time_s, time_s))
