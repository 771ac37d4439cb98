"""Small SVG charts. Positions are percentages, so a page can stretch one without stretching its lettering.

Colours are given twice: as attributes for the PDF, and as classes for the page's themes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, groupby, pairwise
from typing import TypeAlias
from xml.sax.saxutils import escape

from plant.numbers import exact

Values: TypeAlias = Sequence[float | None]
Ticks: TypeAlias = Sequence[tuple[float, str]]  # a share of the width, and its label

_COLOURS = {
    "fine": "#5fb3ba",
    "medium": "#3768b0",
    "coarse": "#4b3578",
    "unsized": "#7d8892",
    "mean": "#1d5680",
    "peak": "#b9cfe2",
    "limit": "#c4161c",
    "missing": "#eceef0",
}
_LINE_COLOURS = ("#1d5680", "#b5651d", "#2a8c6a", "#8a4fa8", "#5b6770", "#3aa0d8", "#9c8a1a", "#c2558b")


@dataclass(frozen=True)
class Chart:
    title: str
    shapes: str  # the inside of an <svg> whose labels overflow it to the left and below
    legend: list[tuple[str, str, str]]  # class, colour, label


def _legend(labels: dict[str, str]) -> list[tuple[str, str, str]]:
    return [(name, _COLOURS[name], label) for name, label in labels.items()]


def _box(name: str, left: float, width: float, low: float, high: float) -> str:
    place = f'x="{left:.3%}" y="{1 - high:.3%}" width="{width:.3%}" height="{max(high - low, 0):.3%}"'
    return f'<rect class="{name}" fill="{_COLOURS[name]}" {place}/>'


def _missing(values: Values) -> str:
    boxes, index = "", 0
    for is_missing, run in groupby(values, lambda value: value is None):
        length = len(list(run))
        boxes += _box("missing", index / len(values), length / len(values), 0, 1) if is_missing else ""
        index += length
    return boxes


def _axes(highest: float, ticks: Ticks) -> tuple[float, str]:
    """Return the round value at the top, and the grid with its labels."""
    highest = highest if highest > 1e-3 else 1.0
    power = 10.0 ** math.floor(math.log10(highest / 4))
    step = next(power * each for each in (1, 2, 5, 10) if 4 * power * each >= highest * (1 - 1e-9))
    count, grid = math.ceil(highest / step), ""
    for line in range(count + 1):
        y = f"{1 - line / count:.2%}"
        grid += f'<line class="grid" stroke="#ccd2d8" stroke-width="0.6" x1="0" x2="100%" y1="{y}" y2="{y}"/>'
        grid += f'<text fill="#4d5963" x="-6" y="{y}" dy="4" text-anchor="end">{exact(line * step)}</text>'
    for share, label in ticks:
        x = f"{share:.2%}"
        grid += f'<line class="grid" stroke="#7d8892" x1="{x}" x2="{x}" y1="100%" y2="104%"/>'
        grid += f'<text fill="#4d5963" x="{x}" y="100%" dy="17" text-anchor="middle">{escape(label)}</text>'
    return count * step, grid


def stacked_bars(title: str, parts: dict[str, Values], labels: dict[str, str], totals: Values, ticks: Ticks) -> Chart:
    top, grid = _axes(max(total or 0 for total in totals), ticks)
    shapes, slot = _missing(totals) + grid, 1 / len(totals)
    width = min(0.8 * slot, 0.1)
    for index in range(len(totals)):
        low = 0.0
        for name, values in parts.items():
            if height := (values[index] or 0) / top:
                shapes += _box(name, (index + 0.5) * slot - width / 2, width, low, low + height)
                low += height
    shown = {name: labels[name] for name, values in parts.items() if any(values)}
    return Chart(title, shapes, _legend(shown | ({"missing": "No data"} if None in totals else {})))


def _area(name: str, values: Values, top: float) -> str:
    steps = "".join(f"V{1 - max(value or 0, 0) / top:.4f}h1" for value in values)
    return (
        f'<svg width="100%" height="100%" viewBox="0 0 {len(values)} 1" preserveAspectRatio="none">'
        f'<path class="{name}" fill="{_COLOURS[name]}" d="M0 1{steps}V1z"/></svg>'
    )


def mean_and_peak(title: str, means: Values, peaks: Values, limit: float | None, ticks: Ticks) -> Chart:
    """A limit far above the readings is left out, since it would flatten them."""
    highest = max(peak or 0 for peak in peaks)
    limit = limit if limit and limit <= 2 * highest else None
    top, grid = _axes(max(highest, limit or 0), ticks)
    shapes = _missing(peaks) + grid + _area("peak", peaks, top) + _area("mean", means, top)
    labels = {"mean": "Mean", "peak": "Highest"}
    if limit:
        shapes += _box("limit", 0, 1, limit / top - 0.005, limit / top + 0.005)
        labels["limit"] = "Limit"
    return Chart(title, shapes, _legend(labels | ({"missing": "No data"} if None in peaks else {})))


@dataclass(frozen=True)
class Line:
    label: str
    shares: Sequence[float]  # of the width
    values: Values


def lines(title: str, some: Sequence[Line], ticks: Ticks) -> Chart:
    top, shapes = _axes(max(value or 0 for each in some for value in each.values), ticks)
    legend = []
    for each, colour in zip(some, cycle(_LINE_COLOURS)):
        points = zip(each.shares, each.values, strict=True)
        for (x1, y1), (x2, y2) in pairwise(points):
            if y1 is not None and y2 is not None:
                ends = f'x1="{x1:.2%}" x2="{x2:.2%}" y1="{1 - max(y1, 0) / top:.2%}" y2="{1 - max(y2, 0) / top:.2%}"'
                shapes += f'<line stroke="{colour}" stroke-width="1.2" stroke-linecap="round" {ends}/>'
        legend.append(("line", colour, each.label))
    return Chart(title, shapes, legend)
