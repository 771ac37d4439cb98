"""What a dialect provides."""

from typing import Protocol, TypeAlias

from ingest.formats.table.layout import Layout
from ingest.formats.table.time_columns import Roles
from ingest.formats.table.zones import zone_in_label

Facts: TypeAlias = dict[str, str]  # what the lines of the header have said so far


class Dialect(Protocol):
    @property
    def NAME(self) -> str: ...  # noqa: N802 - a constant of the module

    def recognises(self, texts: list[str]) -> bool:
        """Judge by the first lines of a file, all of which stand above its first row."""

    def cells_of(self, text: str, facts: Facts) -> list[str] | None:
        """Return a row's cells, in the file's own order. For any other line, note what it says and return None."""

    def layout_of(self, facts: Facts) -> Layout: ...


def stated_layout(
    dialect: str,
    columns: dict[str, str | None],
    roles: Roles,
    *,
    zone: str | None = None,
    missing: str | None = None,
    labels: tuple[str, ...] = (),
) -> Layout:
    """`columns` gives each name its unit. `labels` are the columns that name the series."""
    names = list(columns)
    return Layout(
        separator="\t",
        names=names,
        units=list(columns.values()),
        header=names,
        unit_row=None,
        titles=[],
        value_columns=[
            at for at, name in enumerate(names) if at not in roles.values() and name not in (*labels, "unit")
        ],
        roles=roles,
        zone=zone_in_label(zone) if zone else None,
        unknown_zone=f"Time zone {zone}" if zone else None,
        order_hint=None,
        is_campbell=False,
        array_id=None,
        missing=[missing] if missing else [],
        dialect=dialect,
        series_columns=[names.index(name) for name in labels],
    )


def distinct(names: list[str]) -> list[str]:
    return [name if name not in names[:at] else f"{name} {at + 1}" for at, name in enumerate(names)]
