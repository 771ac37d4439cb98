import json
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from ingest.formats import table
from ingest.formats.base import Chunk, FileContext
from plant.instruments.config import InstrumentConfig


def feed(content, *, cuts=(), zone="UTC", is_final=True, **source):
    """Readings and problems of a file that grows to each cut in turn, its state passing through JSON."""
    data = content.encode() if isinstance(content, str) else content
    config = InstrumentConfig(slug="intake", name="Intake", model="ssc", source={"folder": "/in", **source})
    context = FileContext("log.csv", datetime(2024, 6, 1, tzinfo=UTC), config, ZoneInfo(zone))
    offset, state, readings, problems = 0, {}, [], []
    for end, final in [*((cut, False) for cut in sorted(cuts)), (len(data), is_final)]:
        parsed = table.parse(Chunk(data[offset:end], offset, reaches_end=True, is_final=final), state, context)
        offset, state = offset + parsed.consumed, json.loads(json.dumps(parsed.state))
        problems += [(problem.place, problem.cause) for problem in parsed.problems]
        for records in parsed.records:
            times = [time.removesuffix(":00.000") for time in np.datetime_as_string(records.times, unit="ms").tolist()]
            readings += zip(times, records.words[:, 0].tolist(), strict=True)
    return readings, problems
