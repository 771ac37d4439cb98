"""The present state of the plant's own signals."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection

from plant.errors import NotFoundError
from plant.health.faults import Fault, is_stale, list_faults
from plant.instruments.queries import Instrument, find_instrument, list_signals
from plant.samples.queries import latest_sample


@dataclass(frozen=True)
class SignalStatus:
    signal: Instrument
    value: float | None
    time: datetime | None
    stale: bool
    faults: list[Fault]

    @property
    def is_constant(self) -> bool:
        return self.signal.config.constant is not None

    @property
    def unit(self) -> str:
        return self.signal.config.spec.unit


def get_signal(db: Connection, *, slug: str) -> Instrument:
    signal = find_instrument(db, slug=slug)
    if signal is None or not signal.config.spec.is_signal:
        raise NotFoundError(f"There is no signal {slug!r}.")
    return signal


def read_signal_status(db: Connection, *, signal: Instrument, now: datetime) -> SignalStatus:
    if signal.config.constant is not None:
        return SignalStatus(signal, signal.config.constant, None, False, [])
    latest = latest_sample(db, instrument_id=signal.id)
    faults = list_faults(db, instrument=signal, latest=latest, now=now)
    if latest is None:
        return SignalStatus(signal, None, None, False, faults)
    return SignalStatus(signal, latest.value, latest.time, is_stale(signal, latest, now), faults)


def list_signal_statuses(db: Connection, *, now: datetime) -> list[SignalStatus]:
    return [read_signal_status(db, signal=signal, now=now) for signal in list_signals(db)]
