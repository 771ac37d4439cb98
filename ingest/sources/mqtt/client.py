"""One connection to a broker. It works only while `receive` is called, so it needs no thread."""

import ssl
import time
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from ingest.sources.base import SourceError
from ingest.sources.mqtt.settings import MqttSource

_TIMEOUT_S = 5.0
_KEEP_ALIVE_S = 15  # a dead connection is noticed within twice this time
_MAX_AT_ONCE = 500
_REFUSALS = {
    "Not authorized": "check the user name and the password",
    "Bad user name or password": "check the user name and the password",
    "Client identifier not valid": "set another client id",
}


def _tls(source: MqttSource) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=source.ca_file)
        if source.certificate_file:
            context.load_cert_chain(source.certificate_file, source.key_file, password="")
    except OSError as error:
        raise SourceError(f"The certificate files cannot be used ({error.strerror}). They must be PEM files.") from None
    return context


def _cause(error: OSError) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"has a certificate that is not trusted ({error.verify_message}). Check the authority and the host name"
    if isinstance(error, ssl.SSLError | ConnectionResetError):
        return "does not accept this TLS connection. Check the port, and whether it needs a client certificate"
    return f"cannot be reached ({error.strerror or 'no answer'})"


class Subscriber:
    """With a client id, the broker keeps the session, and with it every message that has not been acknowledged."""

    def __init__(self, source: MqttSource, client_id: str | None) -> None:
        """Raises SourceError."""
        self._source, self._messages = source, list[MQTTMessage]()
        self._refusal: str | None = None
        self._is_subscribed = self.has_old_session = False
        self._client = client = Client(
            CallbackAPIVersion.VERSION2,
            client_id or "",
            clean_session=client_id is None,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message = lambda _client, _data, message: self._messages.append(message)
        client.connect_timeout = _TIMEOUT_S
        if source.username:
            client.username_pw_set(source.username, source.password)
        if source.uses_tls:
            client.tls_set_context(_tls(source))
        try:
            self._connect()
        except SourceError:
            self.close()
            raise

    def _connect(self) -> None:
        address = urlsplit(self._source.mqtt)
        port = address.port or (8883 if self._source.uses_tls else 1883)
        try:
            self._client.connect(address.hostname or "", port, _KEEP_ALIVE_S)
        except OSError as error:
            raise self._error(_cause(error)) from None
        deadline_s = time.monotonic() + _TIMEOUT_S
        while not self._is_subscribed:
            if self._client.loop(0.1) or self._refusal or time.monotonic() > deadline_s:
                needs = "a client certificate" if self._source.uses_tls else "TLS"
                raise self._error(
                    self._refusal or f"gives no MQTT answer. Check the port, and whether it needs {needs}"
                )

    def _on_connect(self, client: Client, _: Any, flags: Any, reason: ReasonCode, __: Any) -> None:
        if reason.is_failure:
            self._refusal = f"refuses the connection: {_REFUSALS.get(str(reason), str(reason).lower())}"
        else:
            self.has_old_session = flags.session_present
            client.subscribe(self._source.topic, qos=1)

    def _on_subscribe(self, _: Client, __: Any, ___: int, reasons: list[ReasonCode], ____: Any) -> None:
        self._is_subscribed = not reasons[0].is_failure
        self._refusal = None if self._is_subscribed else f"does not let this user read the topic {self._source.topic}"

    def _error(self, cause: str) -> SourceError:
        return SourceError(f"The broker {self._source.mqtt} {cause}.")

    def receive(self, wait_s: float) -> list[MQTTMessage]:
        """The messages that have come, each to be acknowledged. Raises SourceError if the connection is lost."""
        deadline_s = time.monotonic() + wait_s
        while len(self._messages) < _MAX_AT_ONCE:
            count = len(self._messages)
            if self._client.loop(0.0 if count else max(0.0, deadline_s - time.monotonic())):
                if not count:
                    raise self._error("has closed the connection, or no longer answers")
                break
            if len(self._messages) == count and (count or time.monotonic() >= deadline_s):
                break
        messages, self._messages = self._messages, []
        if others := [each for each in messages if each.topic != self._source.topic]:
            # The session still has the topic of earlier settings.
            self._client.unsubscribe(list({each.topic for each in others}))
            self.acknowledge(others)
        return [each for each in messages if each.topic == self._source.topic]

    def acknowledge(self, messages: list[MQTTMessage]) -> None:
        for message in messages:
            self._client.ack(message.mid, message.qos)

    def close(self) -> None:
        with suppress(OSError):
            self._client.disconnect()
        if connection := self._client.socket():
            connection.close()
