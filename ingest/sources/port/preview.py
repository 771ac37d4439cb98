"""What a port sends within a few seconds, and what would be read from it. Nothing is stored."""

import time
from collections import deque
from contextlib import closing
from datetime import UTC, datetime

from sqlalchemy import Connection

from ingest.formats.streams.base import escaped
from ingest.formats.streams.live import LiveStream
from ingest.sources.port.connection import READ_EVERY_S, Port, PortError
from ingest.sources.port.settings import STARTING_A_200X, PortSource
from ingest.sources.previewing import Listened, PreviewRequest
from plant.errors import InputError
from plant.instruments.queries import list_instruments_and_signals
from plant.samples.batches import Records

LISTEN_S = 5.0

_ENOUGH_READINGS = 3
_MAX_LINES = 64  # a LISST-200X's record between braces
_MAX_CHARACTERS = 500
_MAX_PROBLEMS = 3


def _refuse_held_port(db: Connection, port: str) -> None:
    """A second reader would take bytes from the collector, or make a port server drop it."""
    for other in list_instruments_and_signals(db):
        if isinstance(source := other.config.source, PortSource) and source.port == port:
            if other.source_error:
                raise InputError(f"The collector of {other.config.name} is trying this port. {other.source_error}")
            raise InputError(f"The collector of {other.config.name} holds {source.port}; its page shows what arrives.")


def preview(request: PreviewRequest[PortSource], listen_s: float = LISTEN_S) -> Listened:
    config, source = request.config, request.source
    _refuse_held_port(request.db, source.port)
    try:
        port = Port(source, config.spec)
    except PortError as error:
        raise InputError(str(error)) from error
    heard, stream = Listened(), LiveStream(config, source, request.zone)
    texts: deque[str] = deque(maxlen=_MAX_LINES)
    records: list[Records] = []
    deadline_s = time.monotonic() + listen_s
    with closing(port):
        while time.monotonic() < deadline_s and len(records) < _ENOUGH_READINGS:
            time.sleep(READ_EVERY_S)
            try:
                lines = port.read_lines()
            except PortError as error:
                heard.remark = str(error)
                break
            parsed = stream.read(lines, datetime.now(UTC))
            records += parsed.records
            causes = dict.fromkeys([*heard.problems, *(problem.cause for problem in parsed.problems)])
            heard.problems = list(causes)[:_MAX_PROBLEMS]
            texts += (escaped(line.text, _MAX_CHARACTERS) for line in lines)
        texts += (escaped(line.text, _MAX_CHARACTERS) for line in port.lose_place())
    heard.lines = list(texts)
    heard.readings = request.newest_readings(records, _ENOUGH_READINGS)
    if not records and not heard.remark:
        heard.remark = _why_no_readings(heard, stream, listen_s)
        if config.spec.is_200x and not source.poll_interval_s:
            heard.remark += f" {STARTING_A_200X}"
    return heard


def _why_no_readings(heard: Listened, stream: LiveStream, listen_s: float) -> str:
    if stream.is_warming_up:
        return "The sensor has just been switched on. Its readings count once it has warmed up."
    if not heard.lines:
        return f"The port opened, but nothing came within {listen_s:g} s. Check the cable, the power and the interval."
    if any("\\x" in line for line in heard.lines):
        return "What came is not text. Check the speed and the parity."
    return "None of these lines is a reading. The first is always left out, as it may be half a line."
