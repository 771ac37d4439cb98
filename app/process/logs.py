"""The log: one line an event, in UTC, on standard error. Everything passes one formatter, which removes secrets."""

import logging
import sys
import threading
import traceback
from datetime import UTC, datetime

from app.process.redaction import redacted
from plant.settings import Settings

log = logging.getLogger(__name__)

_OUR_PACKAGES = ("app", "workers", "ingest", "plant", "science")


def _one_line(text: str) -> str:
    """A file's or an instrument's name can then neither begin a line of its own nor steer a terminal."""
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


class LogFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC)
        try:
            message = record.getMessage()
        except (TypeError, ValueError, KeyError):
            message = str(record.msg)  # logging itself would print the arguments as they are
        lines = [f"{time:%Y-%m-%dT%H:%M:%SZ} {record.levelname} {record.name}: {redacted(message).strip()}"]
        if record.exc_info and record.exc_info[1]:
            for part in traceback.format_exception(record.exc_info[1]):
                lines += [f"  | {line}" for line in redacted(part).splitlines()]
        return "\n".join(map(_one_line, lines))


def log_to_stderr(settings: Settings) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(LogFormatter())
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    # Below warnings, libraries log what they send and receive.
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[handler])
    for package in _OUR_PACKAGES:
        logging.getLogger(package).setLevel(level)
    logging.captureWarnings(True)
    sys.excepthook = lambda _kind, error, _traceback: log.critical("Stopped by an error", exc_info=error)
    threading.excepthook = lambda failure: log.error("A thread failed", exc_info=failure.exc_value)
    sys.unraisablehook = lambda failure: log.warning("Cleaning up failed", exc_info=failure.exc_value)
