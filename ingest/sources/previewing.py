"""Trying settings out before they are saved. The form and the API apply the same checks, and nothing is stored."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from ingest.optics import Optics
from ingest.pipeline.derive import Deriver
from ingest.sources.base import S, provided_by
from plant.instruments.config import InstrumentConfig
from plant.instruments.queries import clock_zone, find_instrument, list_instruments_and_signals
from plant.samples.batches import Records, to_datetime
from science.vocabulary import Flag, Quality


@dataclass
class PreviewRequest(Generic[S]):
    """What the function `preview` in a kind's preview.py is given. It raises InputError if the source is away."""

    db: Connection
    config: InstrumentConfig
    source: S
    optics: Optics = field(default_factory=Optics)  # to be saved with the instrument; a preview may add to them
    refusals: dict[str, str] = field(default_factory=dict)  # why a setting cannot work, by its key

    @cached_property
    def zone(self) -> ZoneInfo:
        return clock_zone(self.db, self.config)

    def newest_readings(self, batches: list[Records], count: int, optics: Optics | None = None) -> list[dict[str, Any]]:
        """The last readings that the plant would make of these records, newest first."""
        series = Deriver(self.config, optics or self.optics, self.db).series(batches)
        flags = series.flags
        return [
            {name: float(values[row]) for name, values in series.columns.items()}
            | {"time": to_datetime(series.times[row]), "quality": Quality(int(series.quality[row])).label}
            | {"is_uncalibrated": flags is not None and Flag.UNCALIBRATED in Flag(int(flags[row]))}
            for row in reversed(range(len(series))[-count:])
        ]


@dataclass
class Listened:
    """The preview of a source that sends by itself."""

    lines: list[str] = field(default_factory=list)  # the last, oldest first, escaped
    readings: list[dict[str, Any]] = field(default_factory=list)  # newest first
    problems: list[str] = field(default_factory=list)
    remark: str = ""  # why there are no readings, or no more


def refusals_of(db: Connection, config: InstrumentConfig, *, recheck_source: bool = False) -> dict[str, str]:
    """Why new or changed settings must not be saved, by key. Their model alone cannot know these reasons."""
    saved, refusals = find_instrument(db, slug=config.slug), {}
    others = {each.config.name.casefold() for each in list_instruments_and_signals(db) if each.slug != config.slug}
    if config.name.casefold() in others and not (saved and saved.config.name == config.name):
        refusals["name"] = "another instrument or signal has this name"
    if config.source and config.source.lacking_extra:
        refusals["source"] = config.source.lacking_extra
    check = provided_by(config.source, "preview", "check")
    if check and (recheck_source or not saved or saved.config.source != config.source):
        refusals |= check(config, config.source)
    return refusals
