"""The plant at one moment, and what its registers hold when they are asked for some time later."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated

from pydantic import Field
from sqlalchemy import Connection, Engine

from plant.alarms.points import SYSTEM, owner_of
from plant.alarms.queries import Alarm, list_open_alarms
from plant.database.savepoint import savepoint
from plant.instruments.queries import Instrument, list_instruments
from plant.samples.queries import Sample, latest_sample
from plant.scada import registers
from plant.scada.config import LAST_BLOCK
from plant.scada.queries import get_scada
from plant.scada.registers import ADVICE_CODES, MAP, QUALITY_CODES, STATUS_CODES, Area, RegisterType, Values, start_of
from plant.turbines.advice import read_advice
from plant.turbines.queries import Turbine, list_turbines
from science.vocabulary import BANDS, DOUBTED, Flag

TRUSTED_FOR_S = 8.0
_HEARTBEAT_PERIOD = 60_000


@dataclass(frozen=True)
class Block:
    area: Area
    number: int
    slug: str | None
    name: str
    lasting: Values = field(default_factory=dict)  # values that hold however old the reading is
    measured: Values = field(default_factory=dict)
    read_at: datetime | None = None
    stale_after_s: float | None = None

    @property
    def start(self) -> int:
        return start_of(self.area, self.number)

    @property
    def is_removed(self) -> bool:
        return self.lasting is _ABSENT


_ABSENT: Values = {"quality": QUALITY_CODES["absent"]}


@dataclass(frozen=True)
class Snapshot:
    taken_at: datetime
    blocks: dict[int, Block]  # by their first address
    without_block: list[str]

    def values(self, start: int, *, elapsed_s: float = 0.0) -> Values:
        """`elapsed_s` comes from a monotonic clock, so that setting the clock back cannot keep old values alive."""
        block, is_trusted = self.blocks.get(start), elapsed_s <= TRUSTED_FOR_S
        if block is None:
            return _ABSENT if is_trusted else {"quality": QUALITY_CODES["not_refreshed"]}
        always: dict[str, float | None] = {}
        if block.area == "header":
            seconds = int(self.taken_at.timestamp())
            always = {"map_version": registers.MAP_VERSION, "check_value": registers.CHECK_VALUE}
            always |= {"heartbeat": seconds % _HEARTBEAT_PERIOD, "refreshed_at": seconds}
        age_s = 0.0
        if block.read_at:
            age_s = (self.taken_at - block.read_at).total_seconds() + elapsed_s
            always = {"age": age_s, "read_at": block.read_at.timestamp()}
        if not is_trusted:
            return always | {"quality": QUALITY_CODES["not_refreshed"]}
        if block.stale_after_s is not None and age_s > block.stale_after_s:
            return {**always, **block.lasting, "quality": QUALITY_CODES["stale"]}
        return {**always, **block.lasting, **block.measured}


def _word(bits: Sequence[str], set_bits: Collection[str | None]) -> int:
    return sum(1 << bit for bit, name in enumerate(bits) if name in set_bits)


def _conditions(alarms: list[Alarm]) -> set[str]:
    """Shelving quiets the summary bits. The bit of the condition itself stays set."""
    heard = [alarm for alarm in alarms if not alarm.suppression]
    active = [alarm for alarm in heard if alarm.active]
    summary = {
        "any_alarm": bool(active),
        "unacknowledged": any(alarm.unacknowledged for alarm in heard),
        "high_priority": any(alarm.priority == "high" for alarm in active),
        "over_a_limit": any(alarm.kind == "high" for alarm in active),
        "system_fault": any(alarm.owner == SYSTEM.key for alarm in active),
        "shelved": any(alarm.active and alarm.suppression for alarm in alarms),
    }
    return {name for name, holds in summary.items() if holds} | {alarm.kind for alarm in alarms if alarm.active}


def _header(alarms: list[Alarm]) -> Block:
    heard = [alarm for alarm in alarms if not alarm.suppression]
    lasting = {
        "valid": 1,
        "alarms": _word(registers.PLANT_BITS, _conditions(alarms)),
        "active_alarms": sum(alarm.active for alarm in heard),
        "unacknowledged_alarms": sum(alarm.unacknowledged for alarm in heard),
    }
    return Block("header", 0, None, "Header", lasting)


def _measured(instrument: Instrument, sample: Sample | None) -> Values:
    if sample is None:
        return {"quality": QUALITY_CODES["no_data"]}
    if not sample.quality.has_value or sample.flags & DOUBTED:
        return {"quality": int(sample.quality)}
    if sample.total_mg_l is None:
        return {"quality": QUALITY_CODES["invalid"]}
    values: dict[str, float | None] = {
        "valid": 1,
        "quality": int(sample.quality),
        "uncalibrated": Flag.UNCALIBRATED in sample.flags,
        "estimated_sizes": Flag.ESTIMATED_SIZES in sample.flags,
        "d50": sample.d50_um,
        "transmission": None if sample.transmission is None else 100 * sample.transmission,
    }
    for band in BANDS:
        value = values[band] = sample.band_mg_l(band)
        if value is not None and (limit := instrument.config.limits_mg_l.get(band)):
            values[f"{band}_to_alarm"] = 100 * value / limit
    return values


def _instrument_block(db: Connection, number: int, instrument: Instrument, alarms: list[Alarm]) -> Block:
    own = [alarm for alarm in alarms if alarm.owner == owner_of(instrument).key]
    lasting: dict[str, float | None] = {"alarms": _word(registers.INSTRUMENT_BITS, _conditions(own))}
    for name, kind in (("limit_alarms", "high"), ("early_warnings", "early_warning")):
        lasting[name] = _word(registers.BAND_BITS, {each.band for each in own if each.active and each.kind == kind})
    lasting |= {f"{band}_limit": limit for band, limit in instrument.config.limits_mg_l.items()}
    sample = latest_sample(db, instrument_id=instrument.id)
    return Block(
        "instruments",
        number,
        instrument.slug,
        instrument.config.name,
        lasting,
        _measured(instrument, sample),
        sample.time if sample else None,
        instrument.stale_after_s,
    )


def _turbine_block(db: Connection, number: int, turbine: Turbine, alarms: list[Alarm], now: datetime) -> Block:
    own = [alarm for alarm in alarms if alarm.owner == turbine.owner.key]
    lasting = {"alarms": _word(registers.TURBINE_BITS, _conditions(own))}
    measured: Values = {"quality": STATUS_CODES["cannot_advise"]}
    read_at = None
    with savepoint(db, f"Advice on {turbine.slug} for SCADA"):
        advice = read_advice(db, turbine=turbine, now=now)
        read_at = advice.read_at
        if advice.verdict != "cannot_advise":
            measured = {
                "valid": 1,
                "quality": STATUS_CODES["good"],
                "advice": ADVICE_CODES[advice.verdict],
                "concentration": advice.ssc_mg_l,
                "break_even": advice.governing.break_even_mg_l,
                "cost": advice.governing.cost_per_h,
                "revenue": advice.revenue_per_h,
            }
    return Block("turbines", number, turbine.slug, turbine.config.name, lasting, measured, read_at)


def read_snapshot(db: Connection, *, now: datetime) -> Snapshot:
    config, alarms = get_scada(db), list_open_alarms(db)
    blocks, without_block = [_header(alarms)], []
    for instrument in list_instruments(db):
        if number := config.instruments.blocks.get(instrument.slug):
            blocks.append(_instrument_block(db, number, instrument, alarms))
        else:
            without_block.append(instrument.config.name)
    for turbine in list_turbines(db):
        if number := config.turbines.blocks.get(turbine.slug):
            blocks.append(_turbine_block(db, number, turbine, alarms, now))
        else:
            without_block.append(turbine.config.name)
    removed = [
        Block(family, number, slug, f"{slug} (removed)", _ABSENT)
        for family in LAST_BLOCK
        for slug, number in config.numbering(family).blocks.items()
    ]
    by_start = {block.start: block for block in removed + blocks}
    return Snapshot(now, dict(sorted(by_start.items())), without_block)


def take_snapshot(engine: Engine, *, now: datetime) -> Snapshot:
    """Read everything from one state of the database, so that a value and its alarm bit belong together."""
    with engine.connect() as db:
        return read_snapshot(db.execution_options(isolation_level="REPEATABLE READ"), now=now)


@dataclass(frozen=True)
class RegisterValue:
    address: Annotated[int, Field(description="Counted from 0, as on the wire")]
    name: str
    type: RegisterType
    unit: str
    value: Annotated[float | None, Field(description="Null where the register holds NaN or all ones")]
    meaning: str


def list_register_values(snapshot: Snapshot, block: Block) -> list[RegisterValue]:
    values, listed = snapshot.values(block.start), []
    for each in MAP[block.area]:
        number = each.number(values)
        value = None if number is None else float(number)  # the CSV file writes whole numbers as floats too
        listed.append(RegisterValue(block.start + each.offset, each.name, each.type, each.unit, value, each.meaning))
    return listed
