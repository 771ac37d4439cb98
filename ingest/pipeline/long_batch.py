"""A long history, derived on one core while Postgres stores the piece before on another."""

from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

from sqlalchemy import Connection

from ingest.pipeline.batch import derive_batch
from plant.corrections.queries import list_corrections
from plant.instruments.queries import Instrument
from plant.samples.batches import Readings
from plant.samples.store import replace_samples
from plant.work.queries import list_spans

_LASER_PIECE_SIZE, _PIECE_SIZE = 6000, 12_000  # each takes about a tenth of a second
_MAX_PIECES = 12


def derive_and_store_back_from(
    db: Connection, *, instrument: Instrument, start: datetime, end: datetime, now: datetime
) -> datetime:
    """Work from `end` towards `start`, until a live reading waits. Returns the time from which all is done.

    The caller holds the SAMPLES lock throughout, so no other job can write between deriving a piece and storing it.
    """

    def derive_piece(piece_end: datetime) -> tuple[datetime, list[Readings]]:
        with db.engine.begin() as own:
            corrections = list_corrections(own, instrument_id=instrument.id)
            return derive_batch(
                own,
                instrument=instrument,
                corrections=corrections,
                period=(start, piece_end),
                size=_LASER_PIECE_SIZE if instrument.config.spec.is_laser else _PIECE_SIZE,
                now=now,
            )

    with ThreadPoolExecutor(1, "derive") as deriver:
        first, readings = derive_piece(end)
        for left in reversed(range(_MAX_PIECES)):
            goes_on = left and first > start and not list_spans(db, instrument_id=instrument.id, lane="live")
            coming = deriver.submit(derive_piece, first - timedelta.resolution) if goes_on else None
            replace_samples(db, instrument_id=instrument.id, start=first, end=end, readings=readings)
            if coming is None:
                break
            end = first - timedelta.resolution
            first, readings = coming.result()
    return first
