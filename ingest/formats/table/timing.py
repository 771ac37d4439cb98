"""The times of many rows, in UTC."""

from datetime import tzinfo
from typing import Any

import numpy as np
from pydantic import BaseModel

from ingest.formats import clock
from ingest.formats.clock import DAY_US
from ingest.formats.table.cells import cell_at
from ingest.formats.table.dates import days_by_order, find_date_order
from ingest.formats.table.errors import quoted
from ingest.formats.table.layout import Layout
from ingest.formats.table.stamps import Stamp, Stamps, parse_stamp, stamp_from_parts
from ingest.formats.table.zones import parse_zone
from plant.instruments.table_options import DateOrder
from science.arrays import Integers, Times

_HOUR_US = DAY_US // 24
_NAT = np.iinfo(np.int64).min


class Timing(BaseModel):
    """What the rows so far have settled."""

    date_order: DateOrder | None = None
    last_stamp: tuple[str, int] | None = None
    clocks: dict[str, dict[str, Any]] = {}
    recent_us: list[int] = []  # the last two different local times

    def to_utc(
        self, stamps: Stamps, layout: Layout, *, zone: tzinfo, date_order: DateOrder | None
    ) -> tuple[Times, dict[int, str]]:
        """Return the times, with NaT for a bad stamp, and a cause for each stamp that is bad or doubtful."""
        order = date_order or self._find_order(stamps, layout.order_hint)
        days = {text: days_by_order(text).get(order) for text in set(stamps.dates)}
        midnights = {text: _NAT if day is None else day * DAY_US for text, day in days.items()}
        local_us = np.array(list(map(midnights.__getitem__, stamps.dates)), np.int64)
        local_us += np.where(local_us == _NAT, 0, np.array(stamps.clocks_us, np.int64))
        times = self._with_midnights_mended(local_us).view("datetime64[us]")
        causes = {
            row: f"{quoted(stamps.dates[row])} is not a date in the order {order}"
            for row in np.flatnonzero(np.isnat(times)).tolist()
        }
        for name, rows in _rows_by_zone(stamps.zones).items():
            stated = name or layout.zone
            own_zone = parse_zone(stated, zone) if stated else zone
            if own_zone is None:
                times[rows] = np.datetime64("NaT")
                causes |= dict.fromkeys(rows.tolist(), f"{quoted(name)} is not a known time zone")
                continue
            for at in np.flatnonzero(clock.is_skipped(times[rows], own_zone)).tolist():
                causes[int(rows[at])] = (
                    f"summer time skips this time in {own_zone}; check the time zone of the logger's clock"
                )
            times[rows], self.clocks[name] = clock.to_utc(times[rows], own_zone, self.clocks.get(name))
        return times, causes

    def _with_midnights_mended(self, local_us: Integers) -> Integers:
        """Some loggers write 0:00 under the date of the day that has just ended."""
        rows = np.flatnonzero(local_us != _NAT)
        times_us = np.concatenate([np.array(self.recent_us, np.int64), local_us[rows]])
        is_new = np.diff(times_us, prepend=times_us[:1] - 1) != 0
        distinct_us = times_us[is_new]
        for at in (np.flatnonzero((distinct_us[1:] % DAY_US == 0) & (np.diff(distinct_us) < 0)) + 1).tolist():
            before_us = int(distinct_us[at - 1])
            step_us = before_us - int(distinct_us[at - 2]) if at > 1 else 0
            if 0 <= distinct_us[at] + DAY_US - before_us <= (max(1.5 * step_us, _HOUR_US) if step_us >= 0 else -1):
                distinct_us[at] += DAY_US
        local_us[rows] = distinct_us[np.cumsum(is_new) - 1][len(self.recent_us) :]
        self.recent_us = distinct_us[-2:].tolist()
        return local_us

    def _find_order(self, stamps: Stamps, hint: DateOrder | None) -> DateOrder:
        if self.date_order is None and stamps.dates:
            dates, clocks_us = stamps.dates, stamps.clocks_us
            if self.last_stamp:
                dates, clocks_us = [self.last_stamp[0], *dates], [self.last_stamp[1], *clocks_us]
            self.date_order, self.last_stamp = find_date_order(dates, clocks_us, hint), (dates[-1], clocks_us[-1])
        return self.date_order or "dmy"  # while the order is unsettled, every order gives the same dates


def _rows_by_zone(zones: list[str]) -> dict[str, Integers]:
    if len(set(zones)) == 1:
        return {zones[0]: np.arange(len(zones))}
    rows: dict[str, list[int]] = {}
    for row, zone in enumerate(zones):
        rows.setdefault(zone, []).append(row)
    return {zone: np.array(each) for zone, each in rows.items()}


def read_stamp(row: list[str], layout: Layout) -> Stamp:
    roles = layout.roles
    if len(roles) == 1 and "date" in roles and (stamp := parse_stamp(cell_at(row, roles["date"]))):
        return stamp
    parts = {role: cell_at(row, index) for role, index in roles.items()}
    if "time" in roles and (half := cell_at(row, roles["time"] + 1)).upper() in ("AM", "PM"):
        parts["time"] += f" {half}"
    return stamp_from_parts(parts)
