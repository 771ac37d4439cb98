"""The small trend on the summary, as SVG paths in a box 100 wide and 100 high."""

import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import groupby
from typing import Literal, TypeAlias

from sqlalchemy import Connection

from plant.health.status import Status
from plant.instruments.queries import Instrument
from plant.samples.series import Series, read_series_of_each

Span: TypeAlias = Literal["15min", "1h", "6h", "24h", "7d"]
SPANS: dict[Span, tuple[str, int]] = {
    "15min": ("15 min", 900),
    "1h": ("1 h", 3600),
    "6h": ("6 h", 21_600),
    "24h": ("24 h", 86_400),
    "7d": ("7 days", 604_800),
}
USUAL_SPAN: Span = "6h"

_STEPS = 60
_LEAST_READINGS = 6  # an instrument that reads seldom gets a longer span than the chosen one
_SPANS_S = (900, 3600, 6 * 3600, 86_400, 7 * 86_400, 30 * 86_400)
_HEADROOM = 1.1
_LIMIT_SHOWN_WITHIN = 5  # times the peak; a limit further off would flatten the trace
_CALM_HEIGHT = 0.4


@dataclass(frozen=True)
class Trend:
    span_s: int
    ends_now: bool
    peak_mg_l: float | None
    line: str
    area: str
    over_range: str
    limit_y: float | None


def _span_and_end(status: Status, latest: datetime, least_span_s: int, now: datetime) -> tuple[timedelta, datetime]:
    wanted_s = max(least_span_s, _LEAST_READINGS * status.instrument.interval_s)
    span_s = next((span for span in _SPANS_S if span >= wanted_s), _SPANS_S[-1])
    span, step_s = timedelta(seconds=span_s), span_s / _STEPS
    # The trend ends on a whole step, so that the picture does not move between readings.
    last_s = (now if now - latest < span else latest).timestamp()
    return span, datetime.fromtimestamp(math.ceil(last_s / step_s) * step_s, UTC)


def read_trends(db: Connection, *, statuses: list[Status], least_span_s: int, now: datetime) -> dict[int, Trend]:
    """Draws the highest total of each step up to now, or up to the last reading if that is too old to show.

    The trends are returned by the instrument's id. An instrument without readings has none.
    """
    alike, trends = defaultdict(list), {}
    for status in statuses:
        if status.latest:
            alike[_span_and_end(status, status.latest.time, least_span_s, now)].append(status.instrument)
    for (span, end), instruments in alike.items():
        found = read_series_of_each(db, instruments=instruments, start=end - span, end=end, points=_STEPS + 1)
        for instrument, series in zip(instruments, found, strict=True):
            trends[instrument.id] = _trend(instrument, series, span, end, ends_now=end >= now)
    return trends


def _trend(instrument: Instrument, series: Series, span: timedelta, end: datetime, *, ends_now: bool) -> Trend:
    xs = [100 - 100 * (end - time) / span for time in series.end_time]
    values = series.bands["total"].max
    peak = max((value for value in values if value is not None), default=None)
    top = max(peak or 0, 1)
    limit = instrument.config.limits_mg_l.get("total", math.inf)
    shows_limit = limit <= _LIMIT_SHOWN_WITHIN * top
    # Calm water must look low, so without the limit in sight the trace stays near the floor.
    scale = 100 / (_HEADROOM * (max(top, limit) if shows_limit else top / _CALM_HEIGHT))
    runs = _unbroken_runs(xs, [None if value is None else 100 - max(value, 0) * scale for value in values])
    return Trend(
        span_s=int(span.total_seconds()),
        ends_now=ends_now,
        peak_mg_l=peak,
        line="".join(f"M{_points(run)}h0" for run in runs),  # h0 draws a lone reading as a dot
        area="".join(f"M{run[0][0]:.1f},100 {_points(run)}V100z" for run in runs),
        over_range="".join(f"M{x:.1f},0V100" for x, count in zip(xs, series.over_range_count, strict=True) if count),
        limit_y=round(100 - limit * scale, 1) if shows_limit else None,
    )


def _unbroken_runs(xs: list[float], ys: list[float | None]) -> list[list[tuple[float, float]]]:
    groups = groupby(zip(xs, ys, strict=True), key=lambda point: point[1] is None)
    return [run for _, group in groups if (run := [(x, y) for x, y in group if y is not None])]


def _points(run: list[tuple[float, float]]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in run)
