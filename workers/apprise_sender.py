"""Handing one message to Apprise. Failures are told in our own words, since Apprise's may quote a password."""

import errno
import logging
import re
import smtplib
import socket
import ssl
import sys
from collections.abc import Iterator
from http.client import responses
from typing import Any

from plant.errors import InputError
from plant.notifications.addresses import open_service
from plant.notifications.messages import Message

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


def deliver(url: str | None, message: Message, *, timeout_s: float) -> str | None:
    """Returns why sending failed, or None if the server took the message."""
    if url is None:
        return "The channel has no address yet."
    try:
        service = open_service(url)
    except InputError as error:
        return f"The address cannot be used: {str(error).removeprefix('url: ')}"

    import apprise
    from apprise.attachment.memory import AttachMemory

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
