"""Each provider here is a stand-in on loopback, which answers as the provider's documentation says."""

import json
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qs

import pytest
from apprise import NotificationManager, URLBase
from apprise.plugins import opsgenie, pagerduty
from hypothesis import given
from hypothesis import strategies as st

from plant.alarms.points import SYSTEM, Point
from plant.alarms.transitions import raise_alarm
from plant.notifications.backlog import Waiting, next_batch
from plant.notifications.channels import list_channels, save_channel
from plant.notifications.config import ChannelConfig
from plant.notifications.messages import Message
from plant.notifications.outbox import queues
from plant.site.config import SiteConfig
from tests.support.channels import OVER, UNDER, add_channel, after, send
from workers.jobs.notify import send_test

PHONES = ["41790000001", "41790000002", "41790000003"]


@pytest.fixture
def aim(monkeypatch, provider):
    """Sends a service's requests to the stand-in, with no pause between them."""
    monkeypatch.setattr(URLBase, "throttle", lambda *_, **__: None)
    for module, name in ((pagerduty, "PAGERDUTY_API_LOOKUP"), (opsgenie, "OPSGENIE_API_LOOKUP")):
        for region in getattr(module, name):
            monkeypatch.setitem(getattr(module, name), region, provider.url)

    def aimed(url):
        monkeypatch.setattr(NotificationManager()[url.partition(":")[0]], "notify_url", provider.url, raising=False)
        return url

    return aimed


def the_channel(engine):
    with engine.connect() as db:
        return list_channels(db)[0]


@pytest.mark.parametrize("dead_as", ["to", "cc"])
def test_a_dead_address_costs_the_others_nothing_and_is_named(engine, intake, mail, dead_as):
    mail.dead.add("gone@example.org")
    url = mail.url.replace("to=", "to=gone@example.org,") if dead_as == "to" else f"{mail.url}&cc=gone@example.org"
    add_channel(engine, url)
    for minutes, values in enumerate((OVER, UNDER, OVER, OVER, OVER)):
        intake.feed(*values)
        send(engine, minutes)
    assert [title.split(" at ")[0] for title in mail.subjects_for("duty")] == ["ALARM", "All clear", "ALARM"]
    assert the_channel(engine).is_failing
    assert the_channel(engine).last_error == "gone@example.org: The mail server refused the recipient."
    assert intake.states("channel_failing") == [("unacknowledged", True)]

    with engine.begin() as db:
        save_channel(db, config=ChannelConfig(name="Duty", url=mail.url), before=the_channel(engine))
    send(engine, 5)
    with engine.connect() as db:
        assert (len(mail.mails), queues(db, now=after(5))) == (3, {})
    assert not intake.alarms("channel_failing")[0].active
    assert not the_channel(engine).is_failing


def test_an_address_that_comes_back_gets_what_it_missed_with_the_newest_alarm_first(engine, intake, mail):
    mail.dead.add("away@example.org")
    add_channel(engine, f"{mail.url},away@example.org")
    for values in (OVER, UNDER) * 30 + (OVER,):
        intake.feed(*values)
    send(engine)
    mail.dead.clear()
    send(engine, 1)
    assert [each["To"] for each in mail.mails] == ["duty@example.org", "away@example.org"]
    present, _, past = mail.mails[1].get_content().partition("Older messages")
    assert (present.count("ALARM"), present.count("All clear")) == (1, 0)
    assert (past.count("ALARM"), past.count("All clear")) == (30, 30)


def test_after_an_sms_backlog_every_phone_gets_the_new_alarm_first_and_no_old_all_clear(engine, intake, provider, aim):
    add_channel(engine, aim(f"vonage://key:secret@41790000000/{'/'.join(PHONES)}"))
    with engine.begin() as db:
        raise_alarm(db, point=Point(SYSTEM, "jobs_stalled"), message="an older alarm", now=after(0))
    for values in (OVER, UNDER) * 12 + ((777,) * 3,):
        intake.feed(*values)
    send(engine)
    sent = [parse_qs(body) for _, body in provider.requests]
    assert len(sent) <= 4 * len(PHONES)
    for phone in PHONES:
        texts = [each["text"][0] for each in sent if each["to"] == [phone]]
        assert "777 mg/L" in texts[0]
        whole = " ".join(" ".join(texts).split())
        assert ("an older alarm" in whole, "left out: 24" in whole, "All clear" in whole) == (True, True, False)


@pytest.mark.parametrize(
    ("url", "taken", "refused"),
    [
        ("vonage://key:secret@41790000000/41790000001", {"status": "0"}, {"status": "9", "error-text": "secret"}),
        ("seven://key/41790000001", {"success": True}, {"success": False, "error": 9}),
        ("clickatell://key/41790000001", {"accepted": True}, {"accepted": False, "errorCode": 9}),
    ],
)
def test_a_refusal_inside_a_200_answer_is_a_failure_and_is_tried_again(
    engine, intake, provider, aim, url, taken, refused
):
    add_channel(engine, aim(url))
    intake.feed(*OVER)
    provider.answer = {"success": "100", "messages": [refused]}
    send(engine)
    assert the_channel(engine).last_error.startswith("The service refused the message with its code 9.")
    provider.answer = {"success": "100", "messages": [taken]}
    send(engine, 1)
    assert not the_channel(engine).is_failing
    assert len(provider.requests) > 1


@pytest.mark.parametrize(
    ("url", "key", "closing"),
    [
        ("pagerduty://integration@key", "dedup_key", '"event_action": "resolve"'),
        ("victorops://routing@key", "entity_id", '"message_type": "RECOVERY"'),
        ("signl4://secret", "X-S4-ExternalID", '"X-S4-Status": "resolved"'),
        ("ilert://key", "alertKey", '"eventType": "RESOLVE"'),
        ("opsgenie://key", "alias", "/close?identifierType=alias"),
    ],
)
def test_an_all_clear_closes_its_own_incident_and_no_other(engine, intake, provider, aim, url, key, closing):
    provider.answer = {"requestId": "1"}
    add_channel(engine, aim(url))
    with engine.begin() as db:
        assert send_test(db, channel=the_channel(engine), now=after(0)) is None
        raise_alarm(db, point=Point(SYSTEM, "jobs_stalled"), message="stalled", now=after(0))
    intake.feed(*OVER)
    intake.feed(*UNDER)
    send(engine)
    assert [closing in path + body for path, body in provider.requests] == [False, False, False, True]
    keys = [json.loads(body)[key] for _, body in provider.requests[:3]]
    assert len(set(keys)) == 3
    assert keys[2] in "".join(provider.requests[3]).replace("%2F", "/")


@given(
    st.lists(st.tuples(st.sampled_from("abc"), st.integers(20, 300)), max_size=40), st.sampled_from([160, 1000, 32768])
)
def test_whatever_waits_the_last_word_on_each_instrument_is_its_present_state(changes, piece_length):
    now, alarm_ids, waiting = datetime(2024, 7, 1, tzinfo=UTC), {}, []
    for number, (owner, length) in enumerate(changes, 1):
        alarm_id = alarm_ids.pop(owner, None)
        tone = "success" if alarm_id else "failure"
        alarm_id = alarm_id or alarm_ids.setdefault(owner, number)
        message = Message("", f"<{owner} {tone}>".ljust(length, "."), tone, alarm_id=alarm_id)
        waiting.append(Waiting(number, now - timedelta(seconds=100 - number), message, owner))
    present, told = {each.owner: each.message.tone for each in waiting}, ""
    while waiting:
        batch = next_batch(SiteConfig(), waiting, piece_length=piece_length, now=now)
        waiting = [each for each in waiting if each.id not in batch.ids]
        told += batch.message.body.partition("Older messages")[0]
    assert {owner: told.rpartition(f"<{owner} ")[2][:7] for owner in present} == present
