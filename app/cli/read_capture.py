"""Prints a capture of an acoustic sensor's port as CSV."""

from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from app.cli.read_setup import format_of, make_config, say
from ingest.formats.files import parse_file
from ingest.formats.streams.capture import AcousticCapture


def print_if_capture(path: Path, timezone: str) -> bool:
    if not isinstance(format_ := format_of(path), AcousticCapture):
        return False
    config = make_config({"model": format_.model, "timezone": timezone})
    for number, parsed in enumerate(parse_file(path, config, ZoneInfo(timezone))):
        if not number:
            print("time,value")
        for problem in parsed.problems:
            say(f"warning: {path}, {problem.place}: {problem.cause}")
        for records in parsed.records:
            times = np.datetime_as_string(records.times, unit="ms", timezone="UTC")
            for time, value in zip(times, records.words[:, 0], strict=True):
                print(f"{time},{value:.10g}")
    return True
