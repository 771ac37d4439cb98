"""All the checks in their order. One that fails or cannot be made does not keep the others from being made."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import partial

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError

from app.doctor.broker import check_broker
from app.doctor.channels import check_channels
from app.doctor.clock import check_clock, check_clock_against_database
from app.doctor.database import check_database, check_empty_folder, has_database, has_present_schema, reading
from app.doctor.extras import check_extras
from app.doctor.findings import Finding, mend, note
from app.doctor.folders import check_data_folder, check_disk, check_monthly_folder
from app.doctor.instruments import check_instruments
from app.doctor.ports import check_pages_port, check_scada_ports, do_pages_answer
from app.doctor.system import check_system, is_any_part_heard, is_folder_served
from plant.database.connect import open_database
from plant.database.outages import cause_of
from plant.errors import InputError
from plant.settings import Settings


class Examination:
    def __init__(self, settings: Settings, *, is_sending: bool, show: Callable[[str, Finding], None]) -> None:
        """`show` is given each topic and finding at once, because a later check may be slow."""
        self._settings, self._is_sending, self._show = settings, is_sending, show
        self._open = ExitStack()
        self._plant: Engine | None = None  # set once the database is known to have this version's schema
        self.findings: list[Finding] = []
        self.is_running = False

    def run(self) -> None:
        settings = self._settings
        # The parts of a server installation take no lock on the folder.
        self.is_running = do_pages_answer(settings) if settings.database_url else is_folder_served(settings.data_dir)
        is_folder_sound = self._check("Folders", partial(check_data_folder, settings))
        is_disk_sound = self._check("Disk", partial(check_disk, settings))
        self._check("Clock", partial(check_clock, datetime.now(UTC)))
        with self._open:
            self._check("Database", partial(self._open_database, is_folder_sound=is_folder_sound))
            self._check("Broker", partial(check_broker, settings.broker_url))
            self._check("Ports", partial(check_pages_port, settings, is_running=self.is_running))
            if self._plant:
                self._check_plant(self._plant, is_disk_told=not is_disk_sound)

    def _check(self, topic: str, check: Callable[[], Iterable[Finding]]) -> bool:
        """Returns whether there is nothing to mend."""
        first = len(self.findings)
        try:
            for finding in check():
                self._add(topic, finding)
        except InputError as error:
            self._add(topic, mend(str(error)))
        except Exception as error:  # what could not be checked must not pass for sound
            self._add(topic, mend(f"This could not be checked: {cause_of(error).rstrip('.') or type(error).__name__}."))
        return all(finding.verdict != "MEND" for finding in self.findings[first:])

    def _add(self, topic: str, finding: Finding) -> None:
        self.findings.append(finding)
        self._show(topic, finding)

    def _open_database(self, *, is_folder_sound: bool) -> Iterable[Finding]:
        settings = self._settings
        unchecked = note("Instruments and channels are not checked until the database opens.")
        if not (is_folder_sound or settings.database_url or self.is_running):
            yield unchecked
            return
        if not has_database(settings):
            yield from check_empty_folder(settings)
            return
        try:
            engine = self._open.enter_context(open_database(settings, migrating=False))
        except InputError as error:
            advice = "Read postgres.log in that folder, and restart Siltwatch."
            if settings.database_url:
                advice = "Start Postgres, or correct --database-url."
            # Only a failed connection comes without advice of its own.
            yield mend(f"{error} {advice}" if isinstance(error.__cause__, DBAPIError) else str(error))
            yield unchecked
            return
        with reading(engine) as db:
            yield from check_database(db)
            if has_present_schema(db):
                self._plant = engine
                # Without the lock, an embedded plant's last heartbeat is that of a `serve` which has just ended.
                if settings.database_url:
                    self.is_running |= is_any_part_heard(db)

    def _check_plant(self, engine: Engine, *, is_disk_told: bool) -> None:
        def read(topic: str, check: Callable[[Connection], Iterable[Finding]]) -> None:
            def in_own_transaction() -> Iterable[Finding]:
                with reading(engine) as db:
                    yield from check(db)

            self._check(topic, in_own_transaction)

        read("Ports", partial(check_scada_ports, is_running=self.is_running))
        read("Clock", check_clock_against_database)
        read("Folders", partial(check_monthly_folder, settings=self._settings))
        read("Extras", check_extras)
        read("Instruments", check_instruments)
        self._check("Channels", partial(check_channels, engine, is_sending=self._is_sending))
        if self.is_running:
            read("System", partial(check_system, told=list(self.findings), is_disk_told=is_disk_told))
