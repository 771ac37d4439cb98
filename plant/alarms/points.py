"""The things that can be in alarm. A point is in alarm at most once at a time."""

from dataclasses import dataclass

from plant.instruments.queries import Instrument
from science.annunciation import Priority
from science.vocabulary import Band


@dataclass(frozen=True)
class Kind:
    title: str
    priority: Priority


KINDS = {
    "high": Kind("Over the limit", "high"),
    "early_warning": Kind("Early warning", "advisory"),
    "no_data": Kind("No data", "high"),
    "over_range": Kind("Over range", "high"),
    "no_value": Kind("No usable value", "high"),
    "source_unreachable": Kind("Source not readable", "high"),
    "check_sensor": Kind("Check the sensor", "high"),
    "columns_changed": Kind("Columns changed", "high"),
    "rival_files": Kind("Files disagree", "high"),
    "wrong_clock": Kind("Wrong clock", "low"),
    "low_tank": Kind("Low tank", "low"),
    "fouled": Kind("Fouled windows", "low"),
    "consider_stopping": Kind("Consider stopping", "high"),
    "may_restart": Kind("May restart", "low"),
    "sediment_coming": Kind("Sediment on its way", "advisory"),
    "beyond_ratings": Kind("Beyond the ratings", "low"),
    "flushing_due": Kind("Flushing due", "low"),
    "collector_stalled": Kind("Collector stalled", "high"),
    "jobs_stalled": Kind("Readings not evaluated", "high"),
    "channel_failing": Kind("Messages not delivered", "low"),
    "heartbeat_failing": Kind("Outside watcher not reached", "low"),
    "scada_failing": Kind("SCADA not served", "low"),
    "opcua_failing": Kind("OPC UA not served", "low"),
    "monthly_files_failing": Kind("Monthly files not written", "low"),
    "database_full": Kind("Database full", "high"),
    "clock_set_back": Kind("Clock set back", "low"),
    "schedule_stalled": Kind("Schedule stalled", "low"),
    "low_disk": Kind("Disk nearly full", "low"),
    "worker_stalled": Kind("Worker stalled", "low"),
}
KINDS_WITH_HORN = [name for name, kind in KINDS.items() if kind.priority != "advisory"]


# The link of these leads to the question that a person must answer.
NEEDING_A_DECISION = ("check_sensor", "columns_changed")


@dataclass(frozen=True)
class Owner:
    """The instrument, turbine, desander or system that an alarm belongs to."""

    key: str
    name: str
    link: str
    instrument_id: int | None = None


SYSTEM = Owner("system", "Siltwatch", "/system")


def owner_of(instrument: Instrument) -> Owner:
    return Owner(
        f"instrument-{instrument.id}", instrument.config.name, f"/instruments/{instrument.slug}", instrument.id
    )


@dataclass(frozen=True)
class Point:
    owner: Owner
    kind: str
    band: Band | None = None

    @property
    def key(self) -> str:
        return ":".join(filter(None, (self.owner.key, self.kind, self.band)))
