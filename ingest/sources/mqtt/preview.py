"""What a topic carries within a few seconds, and what would be read from it. Nothing is stored."""

import time
from contextlib import closing
from datetime import UTC, datetime

from paho.mqtt.client import MQTTMessage

from ingest.formats.streams.base import escaped
from ingest.sources.base import SourceError
from ingest.sources.mqtt.client import Subscriber
from ingest.sources.mqtt.readings import Readings
from ingest.sources.mqtt.settings import MqttSource
from ingest.sources.previewing import Listened, PreviewRequest
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig

LISTEN_S = 5.0

_ENOUGH_MESSAGES = 3
_MAX_CHARACTERS = 500


def check(_: InstrumentConfig, source: MqttSource) -> dict[str, str]:
    return source.objections()


def _listen(source: MqttSource) -> list[MQTTMessage]:
    messages: list[MQTTMessage] = []
    deadline_s = time.monotonic() + LISTEN_S
    # Without a client id, so that the collector's session is left alone.
    with closing(Subscriber(source, None)) as subscriber:
        while len(messages) < _ENOUGH_MESSAGES and (left_s := deadline_s - time.monotonic()) > 0:
            messages += subscriber.receive(left_s)
    return messages[-_ENOUGH_MESSAGES:]


def _remark(source: MqttSource, messages: list[MQTTMessage]) -> str:
    live = [each for each in messages if not each.retain]
    if not messages:
        return f"The broker answers, but no message came within {LISTEN_S:g} s. Check the topic, or save and wait."
    if not (live or source.has_own_clock):
        return (
            "Only a retained message came. It may be of any age, so it is not a reading. The next message will be "
            "used as a reading."
        )
    if any(each.qos == 0 for each in live):
        return (
            "The sender uses QoS 0, so what it sends while Siltwatch is not connected is lost. Set it to QoS 1 "
            "if you can."
        )
    return ""


def preview(request: PreviewRequest[MqttSource]) -> Listened:
    source = request.source
    try:
        messages = _listen(source)
    except SourceError as error:
        raise InputError(str(error)) from None
    parsed = Readings(source, request.config.spec.quantity, request.zone).of(messages, datetime.now(UTC))
    return Listened(
        lines=[escaped(each.payload.decode(errors="replace"), _MAX_CHARACTERS) for each in messages],
        readings=request.newest_readings(parsed.records, _ENOUGH_MESSAGES),
        problems=list(dict.fromkeys(problem.cause for problem in parsed.problems)),
        remark=_remark(source, messages),
    )
