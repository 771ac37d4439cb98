"""The collector loop: keeps one thread on every instrument's source, in step with the configuration."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from sqlalchemy import Engine

from ingest.sources.base import Assignment, Collector, SourceError, provided_by
from plant.database.outages import DATABASE_OUTAGES
from plant.instruments.queries import Instrument, clock_zone, list_instruments_and_signals, set_source_error
from plant.site.config import SiteConfig
from plant.site.queries import get_site
from plant.system.clock_steps import follow_clock
from plant.work.heartbeats import last_beat
from plant.work.lease import Lease
from workers.loop import Loop
from workers.spool.writer import SpoolWriter

log = logging.getLogger(__name__)

_HUNG_AFTER_S = 30.0
_RETRY_S = 2.0


@contextmanager
def open_collector(
    engine: Engine, on_stored: Callable[[], None], spool_dir: Path | None, instrument: Instrument
) -> Iterator[Collector]:
    """The collector of an instrument's kind of source, with a spool for what it delivers."""
    source = instrument.config.source
    assert source
    if source.lacking_extra:
        raise SourceError(f"{source.lacking_extra}.")
    with engine.connect() as db:
        zone = clock_zone(db, instrument.config)
    with closing(SpoolWriter(engine, instrument, on_stored, spool_dir)) as spool:
        assignment = Assignment(instrument, source, zone, spool.deliver, engine, on_stored)
        with closing(provided_by(source, "collector", "Collector")(assignment)) as collector:
            yield collector


def _orders(instrument: Instrument, site: SiteConfig) -> object:
    """A new follower opens its port anew and misses readings, so the zone counts only if the device sends times."""
    config = instrument.config
    zone = (config.timezone or site.timezone) if config.source and config.source.has_own_clock else None
    return config, instrument.columns.decision_count, zone


class _Follower:
    """Polls one source. A change of its settings or its zone, or a decision on its columns, gets a new follower."""

    def __init__(
        self, instrument: Instrument, orders: object, opener: Callable[[Instrument], AbstractContextManager[Collector]]
    ) -> None:
        self.instrument, self.orders, self._open_collector, self._held = instrument, orders, opener, ExitStack()
        self._collector: Collector | None = None
        self._error = instrument.source_error
        self._polling_since: float | None = None
        self.loop = Loop(f"collect {instrument.slug}", self._poll, on_exit=self._held.close)

    @property
    def error(self) -> str | None:
        since = self._polling_since
        return "The source does not answer." if since and time.monotonic() - since > _HUNG_AFTER_S else self._error

    def _poll(self) -> float:
        self._polling_since = time.monotonic()
        try:
            self._collector = self._collector or self._held.enter_context(self._open_collector(self.instrument))
            wait_s = self._collector.poll()
        except SourceError as error:
            self._error = str(error)
            return _RETRY_S
        except DATABASE_OUTAGES:
            raise  # no fault of the source's
        except Exception as error:
            self._error = f"Collecting failed ({type(error).__name__}); the log has the details."
            raise
        finally:
            self._polling_since = None
        self._error = None
        return wait_s


class Supervisor:
    def __init__(
        self, engine: Engine, on_stored: Callable[[], None], *, is_alone: bool, spool_dir: Path | None = None
    ) -> None:
        self._lease = Lease("collector", is_alone=is_alone)
        self.is_leading = False
        self._engine, self._open_collector = engine, partial(open_collector, engine, on_stored, spool_dir)
        self._followers: dict[int, _Follower] = {}
        self._lock = threading.Lock()

    def step(self) -> float:
        now = datetime.now(UTC)
        with self._engine.begin() as db:
            renewed_at = last_beat(db, part="collector")
            is_leading = self._lease.renew(db, now=now)
            if is_leading:  # its clock is the one that dates the readings
                follow_clock(db, before=renewed_at or now, now=now)
            instruments = list_instruments_and_signals(db) if is_leading else []
            site = get_site(db)
        if self.is_leading and not is_leading:
            log.warning("Another collector has taken over; this one waits as a standby.")
        if is_leading and not self.is_leading:
            log.info("This collector now reads the sources.")
        self.is_leading = is_leading
        self._follow({each.id: (each, _orders(each, site)) for each in instruments if each.config.is_collected})
        for instrument in instruments:
            follower = self._followers.get(instrument.id)
            if (error := follower.error if follower else None) != instrument.source_error:
                log.warning("%s: %s", instrument.slug, error or "the source is back.")
                with self._engine.begin() as db:
                    set_source_error(db, instrument_id=instrument.id, error=error, now=now)
        return 1.0

    def _follow(self, wanted: dict[int, tuple[Instrument, object]]) -> None:
        with self._lock:
            outdated = [
                self._followers.pop(instrument_id)
                for instrument_id, follower in list(self._followers.items())
                if instrument_id not in wanted or wanted[instrument_id][1] != follower.orders
            ]
            Loop.stop_all([follower.loop for follower in outdated])
            for instrument_id in wanted.keys() - self._followers.keys():
                self._followers[instrument_id] = _Follower(*wanted[instrument_id], self._open_collector)
                self._followers[instrument_id].loop.start()

    def close(self) -> None:
        self._follow({})
        with suppress(*DATABASE_OUTAGES), self._engine.begin() as db:
            self._lease.release(db)
