"""The corrections that a report's figures rest on."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Connection

from plant.corrections.kinds import in_words
from plant.corrections.queries import list_corrections_between
from plant.instruments.queries import list_instruments_and_signals


@dataclass(frozen=True)
class ListedCorrection:
    slug: str  # of the instrument or signal
    name: str
    start: datetime
    end: datetime
    description: str
    reason: str
    author: str


def read_corrections(db: Connection, *, start: datetime, end: datetime) -> list[ListedCorrection]:
    configs = {each.id: each.config for each in list_instruments_and_signals(db)}
    return [
        ListedCorrection(config.slug, config.name, *each.period, in_words(each, config), each.reason, each.author)
        for each in list_corrections_between(db, start=start, end=end - timedelta.resolution)
        if (config := configs.get(each.instrument_id))
    ]
