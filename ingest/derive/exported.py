"""Readings from Siltwatch's own files. No density, calibration or check is applied to them a second time."""

import numpy as np

from ingest.formats.exported import STORED
from plant.samples.batches import Readings, Records
from science.arrays import Floats
from science.vocabulary import Flag, Quality

_FIXED = 2 + len(STORED)


def edges_and_volumes(records: Records) -> tuple[Floats, Floats]:
    middle = (records.words.shape[1] + _FIXED + 1) // 2
    return records.words[:, _FIXED:middle], records.words[:, middle:]


def as_exported(records: Records) -> Readings:
    quality, flags = records.words[:, :2].astype(np.int16).T
    columns = dict(zip(STORED, records.words[:, 2:_FIXED].T, strict=True))
    # An edited file must not make a reading say two things.
    is_empty = np.isnan(columns["total_mg_l"]) & np.isnan(columns["value"])
    quality = np.where(is_empty & (quality <= Quality.BELOW_DETECTION), Quality.INVALID, quality)
    for name in STORED:
        if name.endswith("_mg_l"):
            columns[name] = np.where(quality <= Quality.BELOW_DETECTION, columns[name], np.nan)
    edges_um, volumes_ul_l = edges_and_volumes(records)
    return Readings(
        records.times,
        quality,
        columns,
        flags & ~int(Flag.FUTURE_TIME),  # a future time is judged anew, by when the reading is collected here
        volumes_ul_l if volumes_ul_l.size else None,
        edges_um[0] if volumes_ul_l.size else None,
        are_final=True,
    )
