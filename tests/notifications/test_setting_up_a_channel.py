import logging

import pytest

from plant.notifications.messages import Message
from tests.support.inboxes import PASSWORD
from workers.sending.delivery import Address

API = "/api/v1/setup/channels"


def test_an_admin_adds_tests_edits_and_removes_a_channel_and_never_sees_its_password(client, hook, caplog):
    caplog.set_level(logging.DEBUG)
    shown = [client.post("/setup/channels/new", data={"name": "", "url": hook.url})]
    assert shown[0].status_code == 422
    shown.append(client.post("/setup/channels/new", data={"name": "Duty", "url": hook.url}))
    page = f"/setup/channels/{client.get(API).json()['items'][0]['id']}"
    shown.append(client.post(page, data={"name": "Night", "url": "", "escalate_after_min": "5"}))
    shown.append(client.post(f"{page}/test"))
    assert "The server accepted the test for Night" in shown[-1].text
    assert "This is not an alarm" in hook.posts[0]["message"]
    hook.status = 401
    shown.append(client.post(f"{page}/test"))
    assert "Authentication failed: the server answered 401 Unauthorized." in shown[-1].text
    shown += [client.get(path) for path in (page, API, "/setup/audit", "/api/v1/setup/plant-file")]
    assert all(response.status_code == 200 for response in shown[1:])
    assert PASSWORD not in "".join(response.text for response in shown)
    ours = [record.getMessage() for record in caplog.records if record.name.split(".")[0] not in ("apprise", "urllib3")]
    assert PASSWORD not in "".join(ours)
    assert not logging.getLogger("apprise").propagate
    assert not logging.getLogger("urllib3").propagate
    assert "No channels yet" in client.post(f"{page}/remove").text


def test_a_wrong_mail_password_is_named_as_the_cause(client, mail):
    channel = client.post(API, json={"name": "Duty", "url": mail.url.replace(PASSWORD, "wrong")}).json()
    assert client.post(f"{API}/{channel['id']}/test").json()["error"].startswith("Authentication failed")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"url": None}, "needs an address"),
        ({"url": f"syslog://{PASSWORD}"}, "network service"),
        ({"url": PASSWORD}, "network service"),
        ({"url": "json://"}, "not a complete"),
        ({"url": f"json://127.0.0.1/{PASSWORD}?%54emplate=x"}, "files on this computer"),
        ({"instruments": ["nowhere"]}, "no instrument has"),
        ({"early_warnings": True, "escalate_after_min": 5}, "sends at once"),
    ],
)
def test_a_channel_that_cannot_work_is_refused_with_the_cause(client, hook, settings, cause):
    response = client.post(API, json={"name": "Duty", "url": hook.url} | settings)
    assert (response.status_code, cause in response.text, PASSWORD in response.text) == (422, True, False)


def test_an_exported_plant_file_keeps_the_stored_address_and_says_when_there_is_none(client, hook):
    path = "/api/v1/setup/plant-file"
    assert client.put(path, content=f'[[channels]]\nname = "Duty"\nurl = "{hook.url}"').json() == {"remarks": []}
    exported = client.get(path).text
    assert client.put(path, content=exported).json() == {"remarks": []}
    (channel,) = client.get(API).json()["items"]
    assert client.post(f"{API}/{channel['id']}/test").json()["delivered"]
    client.delete(f"{API}/{channel['id']}")
    assert "has no url" in client.put(path, content=exported).json()["remarks"][0]


def test_a_server_that_never_answers_is_given_up_on(hook):
    hook.answering.clear()
    address = Address(hook.url, plant="Test")
    assert (
        address.deliver(*address.recipients, Message("Test", "Test"), timeout_s=0.3)
        == "The server did not answer in time."
    )
