"""Storing what one look at a file has found."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from sqlalchemy import Connection

from ingest.formats.base import Parsed
from ingest.formats.column_watch import ColumnWatch
from ingest.pipeline.dating import Delivery
from ingest.pipeline.intake import store_parsed
from plant.instruments.known_columns import Change, KnownColumns
from plant.instruments.queries import Instrument, instrument_by_id
from plant.instruments.source_states import note_columns
from plant.samples.batches import to_datetime


@dataclass(frozen=True)
class Piece:
    origin: str  # the file's name, as it can be stored
    parsed: Parsed
    delivery: Delivery
    written_at: datetime | None  # the last change of a file that has not been read before
    watch: ColumnWatch | None


def store_piece(
    db: Connection, instrument: Instrument, piece: Piece, cut_time: datetime | None, now: datetime
) -> tuple[datetime | None, KnownColumns | None]:
    """Returns the new `cut_time`, and the source's columns if they had to be looked at.

    `cut_time` is the time of the record that was stored from this file's last line while that line had no end. The
    same line may correct that record, although no other cut line may replace one.
    """
    instrument = instrument_by_id(db, instrument_id=instrument.id) or instrument  # with its present interval
    parsed, watch = piece.parsed, piece.watch
    last = to_datetime(parsed.records[-1].times[-1]) if parsed.records else None
    is_own_line = parsed.has_cut_line and last == cut_time
    new_count = store_parsed(
        db,
        instrument=instrument,
        origin=piece.origin,
        parsed=replace(parsed, has_cut_line=False) if is_own_line else parsed,
        now=now,
        delivery=piece.delivery,
        written_at=piece.written_at,
    )
    if parsed.has_cut_line and new_count:
        cut_time = last
    elif cut_time and last and last >= cut_time and not is_own_line:
        cut_time = None
    if watch and (watch.first_known or watch.doubted or watch.columns.change):
        change = _change(instrument, piece, watch, now)
        return cut_time, note_columns(db, instrument=instrument, first_known=watch.first_known, change=change, now=now)
    return cut_time, None


def _change(instrument: Instrument, piece: Piece, watch: ColumnWatch, now: datetime) -> Change | None:
    """Old rows under another header are an archive, and no alarm."""
    if not (watch.doubted and watch.last_doubted_at):
        return None
    arrivals = instrument.arrivals
    is_current = not arrivals.newest or watch.last_doubted_at + timedelta(seconds=arrivals.offset_s) >= arrivals.newest
    is_current |= piece.delivery == "appended" and piece.origin == arrivals.origin
    return Change(
        header=watch.doubted,
        origin=piece.origin,
        since=now,
        is_current=is_current,
        is_followed=watch.is_followed,
        example=watch.example,
    )
