"""Whether alarms can reach anybody."""

from collections.abc import Iterator
from datetime import UTC, datetime

from sqlalchemy import Connection, Engine

from app.doctor.database import reading
from app.doctor.findings import Finding, mend, note, ok
from plant.errors import InputError
from plant.notifications.addresses import open_service
from plant.notifications.channels import Channel, list_channels, secret_url
from workers.jobs.notify import send_test

_WHERE = "Set-up, Notifications"


def _of_address(db: Connection, channel: Channel) -> Finding | None:
    name = channel.settings.name
    if not (url := secret_url(db, channel_id=channel.id)):
        return mend(f"{name}: The channel has no address. Give it one under {_WHERE}.")
    try:
        open_service(url)
    except InputError as error:
        return mend(f"{name}: The address cannot be used: {str(error).removeprefix('url: ')} See {_WHERE}.")
    return None


def _of_last_message(channel: Channel) -> Finding:
    name = channel.settings.name
    if channel.is_failing:
        return mend(f"{name}: The last message failed. {channel.last_error} Mend that, and send a test under {_WHERE}.")
    if channel.last_success_at is None:
        return note(f"{name}: No message has been sent yet. Try it with --send-test.")
    return ok(f"{name}: The last message was sent at {channel.last_success_at:%Y-%m-%dT%H:%M:%SZ}.")


def _of_test(engine: Engine, channel: Channel) -> Finding:
    name = channel.settings.name
    with engine.connect() as db:  # never committed, so the outcome is not stored
        error = send_test(db, channel=channel, now=datetime.now(UTC))
    if error:
        return mend(f"{name}: The test failed. {error} Check the address under {_WHERE}.")
    return ok(f"{name}: The server took the test. Check that it has arrived.")


def check_channels(engine: Engine, *, is_sending: bool) -> Iterator[Finding]:
    with reading(engine) as db:
        channels = [(channel, _of_address(db, channel)) for channel in list_channels(db)]
    if not channels:
        yield note(f"There is no channel, so no alarm is sent to anybody. Add one under {_WHERE}.")
    for channel, objection in channels:
        yield objection or (_of_test(engine, channel) if is_sending else _of_last_message(channel))
