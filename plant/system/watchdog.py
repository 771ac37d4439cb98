"""Everything that the passing of time alone sets off: silence, second horns, and the end of a shelving."""

from datetime import datetime, timedelta
from functools import partial

from sqlalchemy import Connection

from plant.alarms.outlook import age_outlooks
from plant.alarms.points import SYSTEM, Point, owner_of
from plant.alarms.queries import Alarm, active_by_point
from plant.alarms.shelving import list_suppressed, restore
from plant.alarms.sources import IN_WORDS
from plant.alarms.transitions import announce, clear_alarm, end_deserted_incidents, raise_alarm, remind, set_condition
from plant.database.savepoint import savepoint
from plant.instruments.problems import latest_problem
from plant.instruments.queries import Instrument, list_instruments_and_signals
from plant.samples.queries import CLOCK_TOLERANCE, latest_times
from plant.system.clock_steps import CLOCK_SET_BACK
from plant.system.full_disk_alarm import DATABASE_FULL, FULL_POINT
from plant.work.full_disk import is_database_full
from plant.work.heartbeats import COLLECTOR_SILENCE, COVERING_PART, SCHEDULE_PART, has_heartbeat, last_beat
from plant.work.locks import Lock, try_lock
from plant.work.queries import Span, list_spans

# After a start or an outage of our own, the collector gets this long to catch up before silence counts.
CATCH_UP = timedelta(seconds=20)
_SOURCE_PATIENCE = timedelta(seconds=10)
_JOB_PATIENCE = timedelta(seconds=30)
SCHEDULE_SILENCE = timedelta(seconds=30)
_CLOCK_NEWS_FOR = timedelta(minutes=10)
_COVERING_FOR = timedelta(seconds=10)
# An exceedance that late data leaves open is announced, unless it is older than this: then it is only shown.
_STILL_NEWS = timedelta(hours=12)
# A folder of old files is silent from the start. Whoever has just added it sees that, and needs no horn.
_SETTING_UP = timedelta(hours=1)


def _check_source(
    db: Connection,
    instrument: Instrument,
    latest: datetime | None,
    explained: bool,
    active: dict[str, Alarm],
    now: datetime,
) -> None:
    owner, since = owner_of(instrument), instrument.source_error_since
    unreachable = False if since is None else abs(now - since) > _SOURCE_PATIENCE or None
    message = f"source not readable. {instrument.source_error}"
    set_condition(
        db, point=Point(owner, "source_unreachable"), holds=unreachable, message=message, active=active, now=now
    )

    # A time that lies well ahead is from before the clock was set back, and says nothing of the present.
    heard_at = max(
        (
            time
            for time in (latest and latest + timedelta(seconds=instrument.arrivals.lag_s), instrument.created_at)
            if time and time <= now + CLOCK_TOLERANCE
        ),
        default=None,
    )
    silent: bool | None = instrument.config.expects_readings and (
        heard_at is None or (now - heard_at).total_seconds() > instrument.no_data_after_s
    )
    if silent and (explained or since or instrument.columns.is_blocked):
        silent = None  # one cause, one alarm
    message = "no new readings" if latest else "it has never sent a reading"
    if silent and (problem := latest_problem(db, instrument_id=instrument.id, since=heard_at or now)):
        message += f". {problem}"
    point = Point(owner, "no_data")
    if silent and latest and _has_only_old_files(instrument, latest):
        message += ". It has only old ones"
        if instrument.config.source and instrument.config.source.KEY == "folder":
            message += ". If its folder is an archive, choose “Uploads only” under “Readings come from” in its set-up"
        if point.key not in active and now - instrument.created_at < _SETTING_UP:
            raise_alarm(db, point=point, message=message, now=now, is_news=False)
    set_condition(db, point=point, holds=silent, message=message, active=active, now=now)


def _has_only_old_files(instrument: Instrument, latest: datetime | None) -> bool:
    return latest is not None and latest < instrument.created_at - _STILL_NEWS


def _check_deliveries(db: Connection, instrument: Instrument, active: dict[str, Alarm], now: datetime) -> None:
    for kind, words in IN_WORDS.items():
        point, message = Point(owner_of(instrument), kind), words(instrument)
        set_condition(db, point=point, holds=bool(message), message=message or "", active=active, now=now)


def are_jobs_stalled(spans: list[Span], now: datetime) -> bool:
    return any(span.lane == "live" and abs(now - span.queued_at) > _JOB_PATIENCE for span in spans)


def _check_system(
    db: Connection, spans: list[Span], has_sources: bool, active: dict[str, Alarm], now: datetime
) -> bool:
    """Set the system's alarms. Returns whether a fault of Siltwatch explains why readings are missing."""
    is_alive = partial(has_heartbeat, db, now=now)
    collector_stalled = has_sources and not is_alive(part="collector", within=COLLECTOR_SILENCE)
    is_scheduled = last_beat(db, part=SCHEDULE_PART) is not None
    schedule_stalled = is_scheduled and not is_alive(part=SCHEDULE_PART, within=SCHEDULE_SILENCE)
    jobs_stalled = are_jobs_stalled(spans, now)
    covering = is_alive(part=COVERING_PART, within=_COVERING_FOR)
    for kind, holds, message in (
        ("collector_stalled", collector_stalled, "the collector has stopped, so no readings arrive"),
        ("jobs_stalled", jobs_stalled, "new readings are not being evaluated, so limits are not watched"),
        ("worker_stalled", covering, "no worker answers. The collector does their work, and alarms still sound"),
        ("schedule_stalled", schedule_stalled, "the schedule has stopped, so loads, files and reports fall behind"),
    ):
        set_condition(db, point=Point(SYSTEM, kind), holds=holds, message=message, active=active, now=now)
    return collector_stalled or jobs_stalled


def watch(db: Connection, *, now: datetime, watching_since: datetime) -> None:
    """Any number of processes may call this about once a second, so that each can report the others' death."""
    if not try_lock(db, Lock.WATCHDOG, 0):
        return
    for suppressed in list_suppressed(db):
        if suppressed.until and suppressed.until <= now:
            restore(db, scope=suppressed.scope, now=now)

    with savepoint(db, "Ageing the forecasts"):
        age_outlooks(db, now=now)
    active, latest, spans = active_by_point(db), latest_times(db), list_spans(db)
    busy = {span.instrument_id for span in spans}
    instruments = list_instruments_and_signals(db)
    busy |= {
        each.id
        for each in instruments
        if now - each.created_at < _SETTING_UP and _has_only_old_files(each, latest.get(each.id))
    }
    for alarm in active.values():
        waits = not alarm.announced_at and not alarm.suppression and alarm.instrument_id not in busy
        last_seen_at = max(latest.get(alarm.instrument_id or 0) or alarm.raised_at, alarm.raised_at)
        if alarm.remind_at and alarm.remind_at <= now:
            remind(db, alarm_id=alarm.id, now=now)
        elif waits and now - last_seen_at < _STILL_NEWS:
            announce(db, alarm_id=alarm.id, now=now)

    end_deserted_incidents(db, now=now)

    is_full = is_database_full(db, now=now)
    set_condition(db, point=FULL_POINT, holds=is_full, message=DATABASE_FULL, active=active, now=now)
    if (stepped := active.get(CLOCK_SET_BACK.key)) and now - stepped.raised_at > _CLOCK_NEWS_FOR:
        clear_alarm(db, alarm_id=stepped.id, now=now)

    for instrument in instruments:
        _check_deliveries(db, instrument, active, now)
    if now - watching_since >= CATCH_UP and not is_full:  # one cause, one alarm
        explained = _check_system(
            db, spans, any(instrument.config.is_collected for instrument in instruments), active, now
        )
        for instrument in instruments:
            _check_source(db, instrument, latest.get(instrument.id), explained, active, now)
