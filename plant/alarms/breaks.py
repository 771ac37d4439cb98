"""Long breaks in an instrument's readings. Nobody can say that a flood lasted through one."""

from collections.abc import Iterator

import numpy as np

from plant.instruments.queries import Instrument
from science.arrays import Floats, Integers

_SHORTEST_BREAK_H = 24


def after_breaks(instrument: Instrument, seconds: Floats) -> Integers:
    """Return the first reading after each break. A break is so long that no flood before it is news any more."""
    hours = max(_SHORTEST_BREAK_H, instrument.config.alarm.report_passed_h)
    return np.flatnonzero(np.diff(seconds) > max(3600 * hours, instrument.stale_after_s)) + 1


def split_at_breaks(
    on: int, off: int | None, values: Floats, limit: float, breaks: Integers
) -> Iterator[tuple[int, int | None]]:
    """Divide an episode. A part ends before a break, and the next begins at its first reading over the limit."""
    within = breaks[(breaks > on) & (breaks <= (len(values) if off is None else off))].tolist()
    for first, following in zip([on, *within], [*within, None], strict=True):
        part = values[first : following or off]
        if len(over := np.flatnonzero(np.isfinite(part) & (part > limit))):
            yield first + int(over[0]), following - 1 if following else off
