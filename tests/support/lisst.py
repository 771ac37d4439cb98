"""Folders of simulated LISST files, for the tests that need some laser's files and no real one's quirks."""

import os
from datetime import UTC, datetime

import numpy as np
import pytest

from ingest.simulator import encoders
from ingest.simulator.laser import Laser, Routine
from ingest.simulator.river import DAY_S, Flood, Place, River
from tests.formats.lisst_files import binary, log

_COPIED_AT_S = 1_600_000_000  # in 2020, so the files' own dates do not give away the year of their records
_CLEANING = Routine(once_at_s=0, every_days=30)


@pytest.fixture(scope="session")
def lisst_files(tmp_path_factory):
    """Three folders, which all tests share. Copy a folder before changing it.

    100x-c: first.DAT (144 records, the first of them opaque) with its twin first.log, second.DAT (787 records),
        the calibration files and a background.
    200x: april.RBN (600 records), which holds its own calibration and background.
    200x-backgrounds: 19 backgrounds, 60 days apart, of which 4 are older than the records.
    """
    root = tmp_path_factory.mktemp("lisst")
    for folder, files in {"100x-c": _files_100x(), **_folders_200x()}.items():
        (root / folder).mkdir()
        for name, content in files.items():
            (root / folder / name).write_bytes(content)
            os.utime(root / folder / name, (_COPIED_AT_S, _COPIED_AT_S))
    return root


def _times_s(start, count, step_s):
    return datetime.fromisoformat(start).replace(tzinfo=UTC).timestamp() + step_s * np.arange(count)


def _files_100x():
    laser = Laser("c", 9001, _CLEANING, days_to_foul=60, shape="spherical", dilution_factor=4)
    times_s = _times_s("2018-03-26T20:40:06", 144 + 787, 10)
    river = River(floods=(Flood(times_s[0] - 1, 100_000, rise_s=1, crest_s=1, recession_s=1),))
    records = encoders.words_100x(laser.measure(times_s, river.water(times_s, Place())), ring_factor=10).round()
    return encoders.calibration_files_100x(laser.factory) | {
        "bg_20180326.asc": encoders.background_100x(laser.background(times_s[:1] - 600)),
        "first.DAT": binary(records[:144]),
        "first.log": log(records[:144]),
        "second.DAT": binary(records[144:]),
    }


def _folders_200x():
    laser = Laser("200x", 9002, _CLEANING, days_to_foul=60, dilution_factor=4)
    times_s = _times_s("2018-04-19T12:00:00", 600, 2)
    header = encoders.rbn_header(laser.factory, laser.background(times_s[:1] - 600))
    records = encoders.rbn_samples(laser.measure(times_s, River().water(times_s, Place())))
    backgrounds = {}
    for time_s in _times_s("2017-09-01T08:00:00", 19, 60 * DAY_S):
        name = f"background {datetime.fromtimestamp(time_s, UTC):%Y%m%d}.bgt"
        backgrounds[name] = encoders.background_200x(laser.background(np.array([time_s])))
    return {"200x": {"april.RBN": header + records}, "200x-backgrounds": backgrounds}
