from datetime import timedelta

from plant.alarms.points import SYSTEM, Point, owner_of
from plant.alarms.shelving import suppress
from plant.alarms.transitions import acknowledge, clear_alarm, raise_alarm, remind
from plant.notifications.channels import list_channels
from plant.notifications.messages import Attachment, Message
from plant.notifications.outbox import Round, enqueue, ready_channels
from plant.site.config import SiteConfig
from plant.site.queries import save_site
from tests.support.channels import OVER, UNDER, add_channel, after, send
from tests.support.inboxes import MailServer
from tests.support.readings import add_instrument
from workers.jobs.notify import Sender, send_due


def test_an_alarm_and_its_all_clear_arrive_once_as_plain_mail(engine, intake, mail):
    site = SiteConfig(name="Rhône\u2028Bcc: x", timezone="Asia/Kolkata", public_url="https://plant.example.org/")
    with engine.begin() as db:
        save_site(db, config=site)
    add_channel(engine, mail.url)
    for values in (OVER, OVER, UNDER):
        intake.feed(*values)
        send(engine)
    alarm, all_clear = mail.mails
    assert alarm["Subject"] == "ALARM at Rhône Bcc: x, Intake <b>1</b>: total above 100 mg/L"
    assert (alarm.get_content_type(), alarm["Bcc"]) == ("text/plain", None)
    for words in ("Highest reading 180 mg/L", " IST.", "https://plant.example.org/incidents/1"):
        assert words in alarm.get_content()
    assert all_clear["Subject"].startswith("All clear")


def test_what_waited_out_an_outage_arrives_in_order_as_one_late_message(engine, intake):
    mail = MailServer()
    add_channel(engine, mail.url)
    intake.feed(*OVER)
    intake.feed(*UNDER)
    for minutes in range(4):
        assert intake.alarms("channel_failing") == []
        send(engine, minutes)
    with engine.connect() as db:
        assert list_channels(db)[0].last_error.startswith("Connection refused")
    assert intake.states("channel_failing") == [("unacknowledged", True)]
    with mail:
        send(engine, 3)
        assert mail.mails == []
        send(engine, 10)
    (text,) = (each.get_content() for each in mail.mails)
    assert text.index("Sent late") < text.index("ALARM") < text.index("All clear")
    assert not intake.alarms("channel_failing")[0].active


def test_rolled_back_past_and_shelved_alarms_send_nothing(engine, intake, hook):
    add_channel(engine, hook.url)
    with engine.connect() as db:
        raise_alarm(db, point=Point(SYSTEM, "jobs_stalled"), message="stalled", now=after(0))
        assert ready_channels(db, now=after(0))
        db.rollback()
    intake.feed(*OVER, *UNDER, start=after(-600))
    intake.do(suppress, target=owner_of(intake.instrument), reason="Flushing", duration=timedelta(hours=1))
    intake.feed(*OVER)
    intake.feed(*UNDER)
    send(engine, 30)
    assert (len(intake.alarms()), hook.posts) == (2, [])


def test_a_channel_gets_only_what_it_asked_for(engine, intake, hook):
    with engine.begin() as db:
        add_instrument(db, slug="outlet")
    add_channel(engine, hook.url, "Other instrument", instruments=["outlet"], early_warnings=True)
    add_channel(engine, hook.url, "Warnings", priorities=["low"], early_warnings=True)
    add_channel(engine, hook.url, "No all-clears", all_clears=False)
    warning = intake.do(raise_alarm, point=Point(owner_of(intake.instrument), "early_warning"), message="rising")
    intake.do(clear_alarm, alarm_id=warning)
    intake.feed(*OVER)
    intake.feed(*UNDER)
    send(engine)
    assert sorted(post["message"].split(" at ")[0] for post in hook.posts) == ["ALARM", "Early warning"]
    assert not any("All clear" in post["message"] for post in hook.posts)


def test_the_second_contact_is_told_when_nobody_answers_even_if_the_alarm_chatters(engine, intake, hook):
    add_channel(engine, hook.url, escalate_after_min=5)
    for values in (OVER, UNDER, OVER):
        intake.feed(*values)
    send(engine, 4)
    assert hook.posts == []
    send(engine, 6)
    (post,) = hook.posts
    assert (post["message"].count("Nobody acknowledged it within 5 min"), post["message"].count("Ended")) == (2, 1)


def test_an_acknowledgement_calls_off_the_escalation_until_the_second_horn(engine, intake, hook):
    add_channel(engine, hook.url, escalate_after_min=5)
    for values in (OVER, UNDER, OVER):
        intake.feed(*values)
    alarm_id = intake.alarms()[-1].id
    intake.do(acknowledge, alarm_id=alarm_id)
    with engine.begin() as db:
        remind(db, alarm_id=alarm_id, now=after(11))
    send(engine, 15)
    assert hook.posts == []
    send(engine, 17)
    assert [post["title"].split(" at ")[0] for post in hook.posts] == ["Unacknowledged: ALARM still on"]


def test_a_hanging_channel_holds_up_no_other_and_no_alarm_and_is_not_sent_twice(engine, intake, hook, mail, wait_until):
    hanging = add_channel(engine, hook.url, "Hanging")
    add_channel(engine, mail.url)
    hook.answering.clear()
    intake.feed(*OVER)
    Sender(engine).step()
    wait_until(lambda: hook.called.is_set() and mail.mails)
    assert intake.do(acknowledge, alarm_id=intake.alarms()[0].id)
    assert not send_due(engine, hanging)
    hook.answering.set()

    def all_succeeded():
        with engine.connect() as db:
            return all(channel.last_success_at for channel in list_channels(db))

    wait_until(all_succeeded)
    assert len(hook.posts) == 1


def test_a_message_outlives_a_sender_that_died_with_it(engine, intake, hook):
    channel_id = add_channel(engine, hook.url)
    intake.feed(*OVER)
    assert intake.do(Round(channel_id).claim)
    send(engine, 3)
    assert len(hook.posts) == 1


def test_a_report_goes_with_its_file_after_the_alarms(engine, intake, mail):
    channel_id = add_channel(engine, mail.url)
    with engine.begin() as db:
        report = Message("Daily report", "Attached.", attachment=Attachment("day.pdf", b"%PDF-\xff"))
        enqueue(db, channel_id=channel_id, message=report, due_at=after(0))
    intake.feed(*OVER)
    while send_due(engine, channel_id):
        pass
    assert [each["Subject"][:5] for each in mail.mails] == ["ALARM", "Daily"]
    (file,) = mail.mails[1].iter_attachments()
    assert (file.get_filename(), file.get_content()) == ("day.pdf", b"%PDF-\xff")
