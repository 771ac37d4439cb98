"""Handing a message to Apprise. Failures are told in our own words, since Apprise's may quote a password."""

import errno
import logging
import re
import smtplib
import socket
import ssl
import sys
from collections.abc import Iterator, Mapping
from http.client import responses
from typing import Any

import apprise
from apprise.attachment.memory import AttachMemory

from plant.errors import InputError
from plant.notifications.addresses import kind_of, open_service
from plant.notifications.messages import Message
from plant.notifications.outbox import Recipient
from workers.sending.on_call import aim_at_incident, is_on_call
from workers.sending.recipients import split_by_recipient
from workers.sending.refusals import RefusedError, notice_refusals

_NO_ANSWER = "The server did not answer in time."
_CAUSES: list[tuple[type[BaseException], str]] = [
    (smtplib.SMTPAuthenticationError, "Authentication failed: the mail server refused the user name or password."),
    (smtplib.SMTPRecipientsRefused, "The mail server refused the recipient."),
    (smtplib.SMTPSenderRefused, "The mail server refused the sender; it may want a user name and password."),
    (smtplib.SMTPNotSupportedError, "The mail server does not offer the encryption or sign-in that was asked for."),
    (ssl.SSLCertVerificationError, "The server's certificate is not trusted."),
    (ssl.SSLError, "Encryption failed: check the port, and whether the server uses TLS."),
    (ConnectionRefusedError, "Connection refused: nothing listens at that host and port."),
    (socket.gaierror, "The server's name was not found."),
    (TimeoutError, _NO_ANSWER),
    (ConnectionError, "The server closed the connection."),
    (smtplib.SMTPServerDisconnected, "The mail server closed the connection."),
]


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__context__


def _cause(errors: list[BaseException], log_lines: list[str]) -> str:
    if refusal := next((error for error in errors if isinstance(error, RefusedError)), None):
        return str(refusal)
    for kind, words in _CAUSES:
        if any(isinstance(error, kind) for error in errors):
            return words
    for error in errors:
        if isinstance(error, smtplib.SMTPResponseException):
            return f"The mail server refused the message with code {error.smtp_code}."
        if isinstance(error, OSError) and error.errno in (errno.ENETUNREACH, errno.EHOSTUNREACH):
            return "The network has no route to the server."
    if found := re.search(r"error=(\d{3})\b", "\n".join(log_lines)):
        status = int(found[1])
        lead = "Authentication failed: the" if status in (401, 403) else "The"
        return f"{lead} server answered {status} {responses.get(status, '')}".rstrip() + "."
    if errors:
        return f"Sending failed with {type(errors[0]).__name__}."
    return "The service did not take the message; check the recipients and keys in the address."


class Address:
    """A channel's URL, opened."""

    def __init__(self, url: str | None, *, plant: str) -> None:
        self._url, self._plant, self._service = url or "", plant, None
        self._error = "The channel has no address yet."
        self._attributes: dict[Recipient, Mapping[str, object]] = {Recipient("", "", None): {}}
        try:
            self._service = open_service(url) if url else None
        except InputError as error:
            self._error = f"The address cannot be used: {str(error).removeprefix('url: ')}"
        if self._service is not None and not is_on_call(self._service):
            notice_refusals(self._service)
            self._attributes = split_by_recipient(self._service, kind_of(self._url))
        self.recipients = list(self._attributes)

    def deliver(self, recipient: Recipient, message: Message, *, timeout_s: float) -> str | None:
        """Returns why sending failed, or None if the server took the message."""
        service = self._service
        if service is None:
            return self._error
        if is_on_call(service):
            service = open_service(self._url)
            aim_at_incident(service, message, plant=self._plant, has_own_action="action=" in self._url.lower())
        # All recipients use one service, which keeps to its provider's rate limit.
        vars(service).update(self._attributes[recipient])
        return _notify(service, message, timeout_s)


def _notify(service: apprise.NotifyBase, message: Message, timeout_s: float) -> str | None:
    errors: list[BaseException] = []
    log_lines: list[str] = []

    def listen(entry: Any, _service: object) -> None:
        # Apprise swallows exceptions, but logs while it handles them.
        if entry.level in ("WARNING", "ERROR") or entry.message.startswith("Socket Exception"):
            errors.extend(_chain(sys.exception()))
            log_lines.append(entry.message)

    body, attach = message.body, None
    if message.attachment and service.attachment_support:
        attach = AttachMemory(content=message.attachment.content, name=message.attachment.name)  # type: ignore[no-untyped-call]
    elif message.attachment:
        body += f"\nThis channel cannot carry files, so {message.attachment.name} is left out."
    title = " ".join(message.title.split())
    if not service.title_maxlen and body.startswith(title[:20]):
        title = ""  # an SMS would say it twice
    logging.getLogger("apprise").setLevel(logging.DEBUG)
    try:
        result = apprise.Apprise(service, asset=service.asset).notify(
            body,
            title,
            message.tone,
            body_format="text",
            attach=attach,
            timeout=timeout_s,
            log_callback=listen,
            log_level=logging.DEBUG,
        )
    except Exception as error:
        return _cause(list(_chain(error)), log_lines)
    if result:
        return None
    return _NO_ANSWER if result.status.name == "TIMEOUT" else _cause(errors, log_lines)
