"""Which monthly files there should be, and what is remembered of those written."""

from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from pathlib import Path
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, select, text
from sqlalchemy.dialects.postgresql import insert

from plant.exports.tables import monthly_files
from plant.instruments.queries import Instrument
from plant.samples.rollups import WIDTHS_S
from plant.samples.tables import rollups
from plant.settings import Settings
from plant.site.config import SiteConfig

_WIDTH_S = WIDTHS_S[3]  # about four hours: 170 rows a month
# Whatever changes a sample replaces its roll-ups, and so their xmin, even if their sums stay the same.
_VERSIONS = text(
    f"""
    SELECT (
        SELECT md5(string_agg(xmin::text, ',' ORDER BY time)) FROM rollups
        WHERE instrument_id = :id AND width_s = {_WIDTH_S} AND time > since - interval '{_WIDTH_S} s' AND time < until
            AND last_time >= since AND first_time < until
    )
    FROM unnest(CAST(:starts AS timestamptz[]), CAST(:ends AS timestamptz[])) AS months (since, until)
    ORDER BY since DESC
    """
)


@dataclass(frozen=True)
class Month:
    name: str  # such as 2024-07
    start: datetime
    end: datetime  # not included
    fingerprint: str  # stays the same until something that its file is made from is written again


@dataclass(frozen=True)
class MonthlyFile:
    instrument_id: int
    month: str
    path: str
    fingerprint: str
    digest: str
    size_bytes: int
    written_at: datetime
    checked_at: datetime

    @property
    def name(self) -> str:
        return Path(self.path).name


def monthly_folder(site: SiteConfig, settings: Settings) -> Path:
    return Path(site.monthly_folder) if site.monthly_folder else settings.data_dir / "monthly"


def _first_of_month(time: datetime, zone: ZoneInfo) -> datetime:
    local = time.astimezone(zone)
    return datetime(local.year, local.month, 1, tzinfo=zone)


def list_months(db: Connection, *, instrument: Instrument, site: SiteConfig) -> list[Month]:
    """Return the months that have samples, by the plant's zone, newest first."""
    widest = (rollups.c.instrument_id == instrument.id) & (rollups.c.width_s == WIDTHS_S[-1])
    spans = db.execute(select(rollups.c.first_time, rollups.c.last_time).where(widest))
    starts = sorted({_first_of_month(time, site.zone) for span in spans for time in span}, reverse=True)
    ends = [_first_of_month(start + timedelta(days=32), site.zone) for start in starts]
    versions = db.scalars(_VERSIONS, {"id": instrument.id, "starts": starts, "ends": ends})
    settings = f"{instrument.config.model} {site.timezone} {site.simulated}"
    return [
        Month(
            f"{start:%Y-%m}",
            start.astimezone(UTC),
            end.astimezone(UTC),
            sha256(f"{version} {settings}".encode()).hexdigest(),
        )
        for start, end, version in zip(starts, ends, versions, strict=True)
        if version
    ]


def list_files(db: Connection, *, instrument_id: int) -> list[MonthlyFile]:
    """The newest month comes first."""
    own = select(monthly_files).where(monthly_files.c.instrument_id == instrument_id)
    return [MonthlyFile(**row) for row in db.execute(own.order_by(monthly_files.c.month.desc())).mappings()]


def remember_file(db: Connection, *, file: MonthlyFile) -> None:
    values, key = asdict(file), list(monthly_files.primary_key)
    db.execute(insert(monthly_files).values(values).on_conflict_do_update(index_elements=key, set_=values))
