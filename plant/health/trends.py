"""An instrument's housekeeping values through time."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from sqlalchemy import Connection

from plant.numbers import to_figures
from plant.samples.heatmap import first_of_each_column
from plant.samples.queries import Sample, latest_sample

_POINTS = 400


@dataclass(frozen=True)
class Gauge:
    title: str
    unit: str


# All that a vendor is shown of a sample. A column that is not named here stays hidden.
GAUGES = {
    "laser_power_mw": Gauge("Laser power", "mW"),
    "laser_reference_mw": Gauge("Laser reference", "mW"),
    "transmission": Gauge("Transmission", ""),
    "supply_v": Gauge("Supply", "V"),
    "temperature_c": Gauge("Temperature", "°C"),
    "humidity_percent": Gauge("Humidity", "%"),
    "tank_percent": Gauge("Tank level", "%"),
}


def _rounded(values: Iterable[float | None]) -> dict[str, float | None]:
    """Further digits are the noise of single precision, which a chart of a steady value would magnify."""
    pairs = zip(GAUGES, values, strict=True)
    return {name: None if value is None else to_figures(value, 5) for name, value in pairs}


def gauges_of(sample: Sample) -> dict[str, float | None]:
    return _rounded(getattr(sample, name) for name in GAUGES)


def read_trends(db: Connection, *, instrument_id: int, days: int) -> list[dict[str, Any]]:
    """Returns the time and gauges of single readings, spread evenly over the days before the latest, oldest first."""
    latest = latest_sample(db, instrument_id=instrument_id)
    if latest is None:
        return []
    start = latest.time - timedelta(days=days)
    rows = first_of_each_column(db, instrument_id, start, latest.time, _POINTS, fields=", ".join(GAUGES), usable="true")
    by_time = {time: _rounded(values) for time, *values in rows} | {latest.time: gauges_of(latest)}
    return [{"time": time, **gauges} for time, gauges in by_time.items()]
