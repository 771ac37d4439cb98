"""Rows that share a timestamp."""

import zlib

import numpy as np

from science.arrays import Mask, Times

_REMEMBERED_TIMES = 200
_MAX_REPEATS = 999  # more would run into the next second

Seen = list[tuple[int, list[int]]]  # the latest times, each with the checksums of its rows


def separate_repeats(times: Times, texts: list[str], seen: Seen) -> tuple[Times, Mask, Seen]:
    """Moves the nth distinct row of a time on by n ms, and marks as not kept a row that only repeats another."""
    times_us: list[int] = times.astype(np.int64).tolist()
    rows_at = {time_us: list(checksums) for time_us, checksums in seen}
    kept = np.ones(len(times), bool)
    shifts_ms = np.zeros(len(times), "timedelta64[ms]")
    is_distinct = len({*times_us, *rows_at}) == len(times_us) + len(rows_at)
    for row in range(max(len(times) - _REMEMBERED_TIMES, 0) if is_distinct else 0, len(times)):
        checksum = zlib.crc32(texts[row].strip().encode())
        checksums = rows_at.setdefault(times_us[row], [])
        if checksum in checksums or len(checksums) > _MAX_REPEATS:
            kept[row] = False
            continue
        shifts_ms[row] = len(checksums)
        checksums.append(checksum)
        if len(rows_at) > _REMEMBERED_TIMES:
            del rows_at[next(iter(rows_at))]
    return times + shifts_ms, kept, list(rows_at.items())
