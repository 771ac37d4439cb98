"""How full a desander is, and the notice when it needs flushing."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Connection

from plant.alarms.points import Point
from plant.alarms.queries import active_by_point
from plant.alarms.transitions import set_condition
from plant.desanders.balance import Balance, read_balance
from plant.desanders.flushings import list_flushings
from plant.desanders.queries import Desander, find_desander
from plant.instruments.queries import get_instrument
from plant.numbers import exact, significant, with_unit
from plant.samples.queries import earliest_sample
from plant.work.locks import Lock, lock

_STILL_DUE = 0.9  # of the deposit for flushing; the sum can fall a little, and must not make the notice chatter


@dataclass(frozen=True)
class DesanderState:
    slug: str
    name: str
    flushed_at: datetime | None  # None: the deposit counts from the first readings, and any earlier one is unknown
    since_flushing: Balance
    share_full: float | None  # of the deposit at which it is to be flushed
    due: str | None  # why a flushing is due


def _first_shared_time(db: Connection, desander: Desander, now: datetime) -> datetime:
    named = (get_instrument(db, slug=each) for each in (desander.config.before, desander.config.after))
    return min(max(first.time if (first := earliest_sample(db, instrument_id=each.id)) else now for each in named), now)


def read_state(db: Connection, *, desander: Desander, now: datetime) -> DesanderState:
    config, flushed_at = (
        desander.config,
        next((each.time for each in list_flushings(db, desander=desander, limit=1)), None),
    )
    balance = read_balance(db, config=config, start=flushed_at or _first_shared_time(db, desander, now), end=now)
    share = max(balance.total.deposit_t, 0) / config.flush_at_t if balance.total and config.flush_at_t else None
    is_told, due = Point(desander.owner, "flushing_due").key in active_by_point(db, owner=desander.owner.key), None
    deposit, full = (
        with_unit(significant(balance.total.deposit_t if balance.total else None, 2), "t"),
        _STILL_DUE if is_told else 1,
    )
    if share and share >= full:
        due = f"flushing is due. About {deposit} have settled"
        if not balance.is_supported:
            due = f"flushing may be due. About {deposit} seem to have settled, but the measurements are doubtful"
    elif config.flush_after_days and now - balance.start >= timedelta(days=config.flush_after_days):
        days = "day" if config.flush_after_days == 1 else f"{exact(config.flush_after_days)} days"
        due = f"flushing is due. None is recorded in the last {days}"
    elif share and balance.has_gaps and share >= full * balance.coverage:  # the gaps are filled at the mean rate
        due = f"flushing may be due. At least {deposit} have settled, and part of the time was not measured"
    return DesanderState(config.slug, config.name, flushed_at, balance, share, due)


def check_flushing(db: Connection, *, slug: str, now: datetime) -> None:
    """The lock is held from the start, so that a flushing which is recorded meanwhile cannot be overlooked."""
    lock(db, Lock.DESANDERS, 0)
    if desander := find_desander(db, slug=slug):
        due, active = read_state(db, desander=desander, now=now).due, active_by_point(db, owner=desander.owner.key)
        point = Point(desander.owner, "flushing_due")
        set_condition(db, point=point, holds=bool(due), message=due or "", active=active, now=now)
