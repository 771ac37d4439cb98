"""Queuing each channel's report once for each period that has ended."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from sqlalchemy import Connection, select, update
from sqlalchemy.dialects.postgresql import insert

from plant.notifications.channels import Channel
from plant.notifications.config import ReportSchedule
from plant.notifications.messages import Attachment, Message
from plant.notifications.outbox import enqueue
from plant.reports.document import as_pdf
from plant.reports.facts import Report, is_being_computed, read_report, record_start
from plant.reports.tables import report_marks
from plant.reports.writing import write
from plant.site.calendar import SEASONS, first_of_month, midnight, named_period
from plant.site.queries import get_site

# The wait starts when the period's end is noticed, so that after downtime the collectors catch up first.
_WAIT_FOR_READINGS = timedelta(minutes=15)
_MAX_WAIT = timedelta(days=1)  # then the report is sent, marked as provisional
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Period:
    title: str
    first_day: date
    day_after: date


def period_of(schedule: ReportSchedule, day: date) -> Period:
    if schedule == "weekly":
        monday, (year, week, _) = day - day.weekday() * _DAY, day.isocalendar()
        return Period(f"Week {week} of {year}", monday, monday + 7 * _DAY)
    if schedule == "monthly":
        return Period(*named_period(f"{day:%Y-%m}"))
    first = first_of_month(day.year, day.month - day.month % 3)
    season = next(name for name, month in SEASONS.items() if month == first.month)
    return Period(*named_period(f"{first.year}-{season}"))


def _message(report: Report, period: Period) -> Message:
    document = write(report)
    figures = "\n".join(
        f"{each.label}: {each.value}" + (f" ({each.remark})" if each.remark else "") for each in document.figures
    )
    paragraphs = [*document.cautions, *document.summary, figures]
    if url := report.site.public_url:
        paragraphs.append(f"{url}/reports?from={period.first_day}&to={period.day_after - _DAY}")
    file = Attachment(document.file_name, as_pdf(document))
    return Message(f"Sediment report, {document.plant}: {document.title}", "\n\n".join(paragraphs), attachment=file)


def queue_due_report(db: Connection, *, channel: Channel, now: datetime) -> bool:
    """Queue the oldest due report, in one transaction with its mark. Returns whether the mark moved on."""
    schedule, marks, zone = channel.settings.report, report_marks.c, get_site(db).zone
    own = marks.channel_id == channel.id
    db.execute(update(report_marks).where(own, marks.schedule != schedule, marks.is_on).values(is_on=False))
    if schedule == "none":
        return False
    today, own = now.astimezone(zone).date(), own & (marks.schedule == schedule)
    just_ended = period_of(schedule, period_of(schedule, today).first_day - _DAY).first_day
    fresh = insert(report_marks).values(channel_id=channel.id, schedule=schedule, is_on=False, next_day=just_ended)
    db.execute(fresh.on_conflict_do_nothing())
    if (mark := db.execute(select(report_marks).where(own).with_for_update(skip_locked=True)).first()) is None:
        return False
    change = update(report_marks).where(own)
    if not mark.is_on:
        db.execute(change.values(is_on=True, next_day=max(mark.next_day, just_ended), waiting_since=None))
        return True

    period = period_of(schedule, mark.next_day)
    if period.day_after > today:
        return False
    if mark.waiting_since is None or mark.waiting_since > now:
        db.execute(change.values(waiting_since=now))
        return False
    start, end, waited = midnight(period.first_day, zone), midnight(period.day_after, zone), now - mark.waiting_since
    if waited < _WAIT_FOR_READINGS or (waited < _MAX_WAIT and is_being_computed(db, before=end)):
        return False
    if (record_start(db) or end) < end:  # a period from before the first reading is not worth a message
        report = read_report(db, title=period.title, start=start, end=end, now=now)
        enqueue(db, channel_id=channel.id, message=_message(report, period), due_at=now)
    # A period that ended during the wait needs a wait of its own.
    next_end = midnight(period_of(schedule, period.day_after).day_after, zone)
    waiting_since = mark.waiting_since if next_end <= mark.waiting_since else None
    db.execute(change.values(next_day=period.day_after, waiting_since=waiting_since))
    return True
