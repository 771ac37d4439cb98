"""Records from numbers that arrive already parsed."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from ingest.layouts import VALUE
from plant.samples.batches import Records, to_datetime64
from science.arrays import Floats


def value_records(times: Sequence[datetime], values: Sequence[float] | Floats) -> Records:
    words = np.array(values, VALUE.dtype).reshape(-1, 1)
    return Records(VALUE.code, np.array([to_datetime64(time) for time in times]), words)
