import re
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import select, update

from plant.notifications.channels import find_channel, save_channel
from plant.notifications.config import ChannelConfig
from plant.notifications.messages import Attachment, Message
from plant.notifications.outbox import TRIES_WITH_FILE, enqueue
from plant.notifications.tables import outbox
from plant.reports.schedule import period_of
from plant.site.config import SiteConfig
from plant.site.queries import save_site
from tests.support.inboxes import MailServer
from tests.support.readings import add_instrument, add_samples
from tests.support.turbines import add_turbine, run_loads
from workers.jobs.notify import send_due
from workers.jobs.scheduled import queue_reports

AUGUST = datetime(2024, 7, 31, 22, tzinfo=UTC)  # its first moment in Zurich
HOUR, DAY = timedelta(hours=1), timedelta(days=1)


@pytest.fixture(autouse=True)
def plant(engine):
    with engine.begin() as db:
        save_site(db, config=SiteConfig(name="Fiesch", timezone="Europe/Zurich"))
        intake = add_instrument(db, interval_s=60)
        add_samples(db, intake, [10, 10], end=AUGUST - 200 * DAY)
        add_samples(db, intake, [1000] * 61, end=AUGUST - DAY)


def subscribe(engine, report, url=None):
    with engine.begin() as db:
        config = ChannelConfig(name="Manager", report=report, url=url)
        return save_channel(db, config=config, before=find_channel(db, name="Manager")).id


def queued_after_an_hour(engine, start):
    for now in (start, start + HOUR):
        while queue_reports(engine, now):
            pass
    with engine.connect() as db:
        return [title.split(": ")[1] for title in db.scalars(select(outbox.c.title).order_by(outbox.c.id))]


def test_the_month_just_ended_is_mailed_with_its_pdf_once_its_loads_are_summed(engine):
    add_turbine(engine)
    with MailServer() as server:
        channel_id = subscribe(engine, "monthly", server.url)
        assert queued_after_an_hour(engine, AUGUST) == []
        run_loads(engine)
        assert queued_after_an_hour(engine, AUGUST + HOUR) == ["July 2024"]
        assert send_due(engine, channel_id, AUGUST + HOUR)
    (mail,) = server.mails
    (file,) = mail.iter_attachments()
    assert mail["Subject"] == "Sediment report, Fiesch: July 2024"
    assert "Sediment through turbines: 27.0\N{NO-BREAK SPACE}t" in mail.get_body(("plain",)).get_content()
    assert (file.get_filename(), file.get_content()[:4]) == ("report-2024-07-01-to-2024-07-31.pdf", b"%PDF")


def test_loads_that_never_finish_delay_the_report_by_only_a_day(engine):
    add_turbine(engine)
    subscribe(engine, "monthly")
    assert queued_after_an_hour(engine, AUGUST) == []
    assert queued_after_an_hour(engine, AUGUST + DAY) == ["July 2024"]
    with engine.connect() as db:
        assert db.scalar(select(outbox.c.body)).startswith("Provisional")


def test_each_period_is_sent_once_by_two_schedulers_and_after_downtime(engine):
    subscribe(engine, "monthly")
    assert queued_after_an_hour(engine, AUGUST - 2 * HOUR) == ["June 2024"]
    assert not queue_reports(engine, AUGUST + 70 * DAY)  # the collectors catch up first
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(queued_after_an_hour, [engine] * 2, [AUGUST + 70 * DAY + HOUR] * 2))
    sent = queued_after_an_hour(engine, AUGUST + 71 * DAY)
    assert sent == ["June 2024", "July 2024", "August 2024", "September 2024"]


def test_turning_it_off_and_on_neither_repeats_nor_catches_up(engine):
    for days in (0, 1, 28):
        subscribe(engine, "weekly")
        sent = queued_after_an_hour(engine, AUGUST + days * DAY)
        subscribe(engine, "none")
        queue_reports(engine, AUGUST + days * DAY + HOUR)
    assert sent == ["Week 30 of 2024", "Week 34 of 2024"]


def test_a_period_before_the_first_reading_is_not_sent(engine):
    subscribe(engine, "seasonal")
    assert queued_after_an_hour(engine, AUGUST - 190 * DAY) == []
    assert queued_after_an_hour(engine, AUGUST - 140 * DAY) == ["December 2023 to February 2024"]


class PickyServer(MailServer):
    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        return (
            "552 Too big" if b'"big.pdf"' in envelope.content else await super().handle_DATA(server, session, envelope)
        )


def test_a_refused_report_holds_up_no_later_one_and_at_last_goes_without_its_file(engine):
    with PickyServer() as server:
        channel_id = subscribe(engine, "none", server.url)
        with engine.begin() as db:
            for name in ("big", "small"):
                message = Message(name, "Figures.", attachment=Attachment(f"{name}.pdf", b"%PDF"))
                enqueue(db, channel_id=channel_id, message=message, due_at=AUGUST)
        assert [send_due(engine, channel_id, AUGUST + hours * HOUR) for hours in range(3)] == [True, False, False]
        with engine.begin() as db:
            db.execute(update(outbox).values(failures=TRIES_WITH_FILE))
        assert send_due(engine, channel_id, AUGUST + DAY)
    assert [mail["Subject"] for mail in server.mails] == ["small", "big"]
    assert "big.pdf could not be delivered" in server.mails[1].get_body(("plain",)).get_content()


@given(st.sampled_from(["weekly", "monthly", "seasonal"]), st.dates(date(1991, 1, 1), date(2199, 1, 1)))
def test_periods_follow_one_another_without_gap_or_overlap(schedule, day):
    period = period_of(schedule, day)
    assert period.first_day <= day < period.day_after == period_of(schedule, period.day_after).first_day


def test_an_admin_sees_and_can_choose_a_channels_schedule(engine, client):
    form = client.get(f"/setup/channels/{subscribe(engine, 'monthly')}").text
    assert re.search(r'value="monthly"[^>]* (selected|checked)', form)
    assert "Every season" in form
    assert "the monthly report" in client.get("/setup/channels").text
