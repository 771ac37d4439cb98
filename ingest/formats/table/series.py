"""Long tables, which list several series in one column of values.

A discharge between two concentrations would prevent any alarm, so such a table is refused until one series is chosen.
"""

import re
from collections.abc import Collection, Sequence

import numpy as np
from pydantic import BaseModel

from ingest.formats.table.cells import cell_at
from ingest.formats.table.errors import MixedSeriesError, quoted
from ingest.formats.table.headers import TIME_WORD
from ingest.formats.table.layout import Layout
from ingest.formats.table.marks import is_mark_name
from plant.instruments.table_options import option
from science.arrays import Floats, Integers

_JOINT = " / "
_ENDING = r"[ _]?(name|id|code|cd|no|nr|number|nummer|index)?"
_NAMES_SERIES = re.compile(rf"(tag|var|variable|param|parm|parameter|characteristic|measurand|metric){_ENDING}", re.I)
_MAY_NAME_SERIES = re.compile(
    r"name|id|.*(series|signal|sensor|channel|kanal|point|item|station|site|location|messstelle|device|logger|node)"
    + _ENDING,
    re.I,
)
_CODE = re.compile(r"(id|code|cd|no|nr|number|nummer|index|channel|kanal|station|sensor|parameter)$", re.I)
_KEY = re.compile(r"(id|key|address|adresse|register)$", re.I)
_VALUE = re.compile(
    r"((var|real|result|measured?|mess|tag|obs)[ _]?)*(value|val|wert|valeur|valore?|waarde)|result", re.I
)
_UNIT = re.compile(r"(eng\w*[ _]?)?units?([ _]?of[ _]?measure\w*)?|uom|einheit|unité|unidad|.*unit[ _]?code", re.I)
_REMARK = re.compile(
    r"comment|remark|note|bemerk|kommentar|approv|state|alarm|event|mode|operator|observer|analyst|bediener|\bby$", re.I
)
_STATE = re.compile(r"ok|good|bad|normal|high|low|alarm|warning|on|off|yes|no|true|false|[ap]m|day|night", re.I)
_FIRST_ROWS, _LAST_ROWS = 5, 25
_MAX_NAMES = 500
_JUMP = 5  # how many times larger the steps between two series are than those within one


def value_column(layout: Layout) -> int | None:
    """The one column that is called Value or the like, as in most long tables."""
    bare = {at: re.split(r"\s*[\[(]", layout.names[at])[0] for at in layout.value_columns}
    found = [at for at, name in bare.items() if _VALUE.fullmatch(name)]
    return found[0] if len(found) == 1 else None


def unit_column(layout: Layout, index: int) -> int | None:
    """The column that gives each row's unit for the column `index`."""
    found = [at for at, name in enumerate(layout.names) if at not in layout.value_columns and _UNIT.fullmatch(name)]
    is_the_value = index == value_column(layout) or layout.value_columns == [index]
    return found[0] if len(found) == 1 and is_the_value else None


def label_columns(layout: Layout) -> list[int]:
    """The columns that might name a series, the likeliest first. Numbers need a fitting header or a column Value."""
    if layout.dialect:
        return layout.series_columns
    ranks, value = {}, value_column(layout)
    beside_value = [at for at in layout.value_columns if value not in (None, at) and not is_mark_name(layout.names[at])]
    for at, name in enumerate(layout.names):
        rank = 0 if _NAMES_SERIES.fullmatch(name) else 1 if _MAY_NAME_SERIES.fullmatch(name) else 2
        is_other = is_mark_name(name) or _UNIT.fullmatch(name) or _REMARK.search(name) or TIME_WORD.search(name)
        if at not in layout.value_columns:
            is_label = rank < 2 or not is_other
        elif rank < 2 and _CODE.search(name):
            is_label = True
        else:
            is_label = not is_other and at in beside_value and (len(beside_value) == 1 or bool(_KEY.search(name)))
        if is_label and at not in layout.roles.values():
            ranks[at] = rank
    return sorted(ranks, key=lambda at: ranks[at])


def naming_columns(layout: Layout) -> list[int]:
    """The columns that surely name a series, so that any two labels in them are two series."""
    is_long = value_column(layout) is not None
    return [
        at
        for at in label_columns(layout)
        if layout.dialect
        or (_NAMES_SERIES.fullmatch(name := layout.names[at]) and (is_long or at not in layout.value_columns))
        or (is_long and _MAY_NAME_SERIES.fullmatch(name) and name.casefold() != "id")
    ]


def name_of(row: Sequence[str], columns: Collection[int]) -> str:
    return _JOINT.join(dict.fromkeys(filter(None, (row[at] for at in columns if at < len(row)))))


def is_of_series(row: list[str], columns: list[int], name: str) -> bool:
    """A name is one label, or several labels that stand in the same row."""
    labels, name = {cell_at(row, at).casefold() for at in columns}, name.casefold()
    if name in labels:
        return True
    # A label may hold the joint itself, as the name of a station can.
    parts = {part for label in labels for part in label.split(_JOINT)}
    return _JOINT in name and parts.issuperset(name.split(_JOINT))


def _run_side_by_side(labels: list[str], days: list[str], times_us: Integers, values: Floats | None) -> bool:
    """Tells the labels of series from a state, such as "pump on", that one series has at times."""
    names, codes = np.unique(labels, return_inverse=True)
    if not 1 < len(names) <= len(labels) / 2 or all(map(_STATE.fullmatch, names)):
        return False
    switches, steps_us = np.diff(codes) != 0, np.diff(times_us)
    rarer_count = len(codes) - np.bincount(codes).max()
    if (switches & (steps_us == 0)).sum() >= max(rarer_count / 5, 2):
        return True

    # One series after the other: at the change of label, the time goes back into the period that was already covered.
    direction = 1 if np.sign(steps_us[~switches]).sum() >= 0 else -1
    for row in np.flatnonzero(switches & (steps_us * direction < 0))[:20].tolist():
        covered_us, following_us = times_us[codes == codes[row]], times_us[codes == codes[row + 1]]
        is_within = (following_us >= covered_us.min()) & (following_us <= covered_us.max())
        if is_within.sum() > 1 and not (~switches & (steps_us * direction < 0)).sum() > switches.sum():
            return True

    if values is None:
        return False
    # Taking turns at different times. Changes at midnight do not count, because a label may be the day of the week.
    switches &= np.array(days[1:]) == np.array(days[:-1])
    if switches.sum() < max(3, rarer_count / 1.5):
        return False
    order = np.argsort(codes, kind="stable")
    within, across = np.abs(np.diff(values[order]))[np.diff(codes[order]) == 0], np.abs(np.diff(values))[switches]
    within, across = within[np.isfinite(within)], across[np.isfinite(across)]
    jumps = len(within) and len(across) and np.median(across) > _JUMP * np.median(within)
    return bool(jumps or (len(labels) >= 8 and switches.mean() > 0.9))


class SeriesWatch(BaseModel):
    """Remembers a few rows, because a growing file brings one row at a time."""

    columns: list[int] = []
    rows: list[tuple[int, str, float | None, list[str]]] = []  # the time, the date as written, a value, the labels

    def check(
        self,
        layout: Layout,
        rows: list[list[str]],
        days: list[str],
        times_us: Integers,
        values: Floats,
        *,
        by_content: bool,
    ) -> None:
        """Raises MixedSeriesError."""
        if not (columns := label_columns(layout)):
            return
        known = self.rows if columns == self.columns else []
        labels = [
            [*(each[3][place] for each in known), *(cell_at(row, at) for row in rows)]
            for place, at in enumerate(columns)
        ]
        days = [each[1] for each in known] + days
        times_us = np.concatenate([np.array([each[0] for each in known], np.int64), times_us])
        values = np.concatenate([np.array([each[2] for each in known], float), values])
        naming, mixed = naming_columns(layout), {}
        for at, cells in zip(columns, labels, strict=True):
            if len(set(cells) - {""}) < 2:
                continue
            used = [row for row, cell in enumerate(cells) if cell]
            own, own_days = [cells[row] for row in used], [days[row] for row in used]
            # A German "Tag" holds the day of the week.
            is_named = at in naming and (
                layout.dialect or len(set(zip(own_days, own, strict=True))) > len(set(own_days))
            )
            # Numbers that take turns may be a pump's state, unless their header says that they are codes.
            is_plain_number = at in layout.value_columns and not (
                _CODE.search(layout.names[at]) or _KEY.search(layout.names[at])
            )
            own_values = None if is_plain_number else values[used]
            if is_named or (by_content and _run_side_by_side(own, own_days, times_us[used], own_values)):
                mixed[at] = cells
        if mixed:
            raise _refusal(layout, mixed)
        kept = sorted({*range(min(_FIRST_ROWS, len(days))), *range(max(len(days) - _LAST_ROWS, 0), len(days))})
        self.columns = columns
        self.rows = [
            (
                int(times_us[row]),
                days[row],
                float(values[row]) if np.isfinite(values[row]) else None,
                [cells[row] for cells in labels],
            )
            for row in kept
        ]


def _refusal(layout: Layout, mixed: dict[int, list[str]]) -> MixedSeriesError:
    """The series are named by as few of the columns as tell them all apart."""
    needed: list[int] = []
    distinct: list[tuple[str, ...]] = []
    for at in mixed:
        finer = list(dict.fromkeys(zip(*(mixed[each] for each in (*needed, at)), strict=True)))
        if len(finer) > len(distinct):
            needed, distinct = [*needed, at], finer
    names = list(filter(None, (name_of(labels, range(len(labels))) for labels in distinct[:_MAX_NAMES])))
    listed = ", ".join(map(quoted, names[:10])) + (", …" if len(names) > 10 else "")
    where = " and ".join(quoted(layout.names[at]) for at in needed)
    return MixedSeriesError(f"it holds several series, by {where}: {listed}; choose one with {option('series')}", names)
