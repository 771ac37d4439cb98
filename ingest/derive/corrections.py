"""What the corrections do to the values of readings. Their times are shifted before, in plant.samples.shifting."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ingest.derive.columns import storable
from plant.corrections.kinds import Correction
from plant.instruments.config import InstrumentConfig
from plant.samples.batches import Readings, seconds_of, to_datetime64
from plant.samples.shifting import is_within
from plant.samples.tables import BAND_COLUMNS, WATER_COLUMNS
from science.arrays import Floats, Mask, Times
from science.sizes import band_volumes, band_weights, percentile_um
from science.vocabulary import Flag, Quality


def _covered(times: Times, corrections: Sequence[Correction]) -> Mask:
    covered = np.zeros(len(times), bool)
    for each in corrections:
        covered |= is_within(times, each.corrected_period)
    return covered


def offsets_at(times: Times, corrections: Sequence[Correction]) -> Floats:
    """Offsets that overlap add up. Where one ends at the check with which the next begins, only the next counts."""
    offsets, total = [each for each in corrections if each.kind == "offset"], np.zeros(len(times))
    for each in offsets:
        rows = is_within(times, each.period)
        if any(other.start == each.end for other in offsets if other is not each):
            rows &= times != to_datetime64(each.end)
        ends_s, ends = [each.start.timestamp(), each.end.timestamp()], [each.offset_start or 0, each.offset_end or 0]
        total[rows] += np.interp(seconds_of(times[rows]), ends_s, ends)
    return total


def without_coarse_classes(readings: Readings, corrections: Sequence[Correction], config: InstrumentConfig) -> Readings:
    """Fouled windows show as false coarse grains. The mass of each remaining class stays as it was."""
    for each in corrections:
        volumes, edges_um = readings.volumes_ul_l, readings.edges_um
        if each.above_um is None or volumes is None or edges_um is None:
            continue
        rows = is_within(readings.times, each.period) & (volumes.sum(axis=1) > 0)
        whole, kept = volumes[rows].sum(axis=1), volumes[rows] * band_weights(edges_um, [each.above_um])[0]
        mg_per_ul = readings.columns["total_mg_l"][rows] / whole
        bands_mg_l = band_volumes(kept, edges_um, config.bands_um).T * mg_per_ul
        changes = dict(zip(BAND_COLUMNS, [bands_mg_l.sum(axis=0), *bands_mg_l], strict=True))
        changes |= {name: readings.column(name)[rows] * kept.sum(axis=1) / whole for name in ("value", "total_ul_l")}
        changes["d50_um"] = percentile_um(kept, edges_um, 50)
        columns, volumes = {name: readings.column(name).copy() for name in changes}, volumes.copy()
        volumes[rows] = kept
        for name, values in changes.items():
            columns[name][rows] = storable(values)
        readings = replace(readings, columns=readings.columns | columns, volumes_ul_l=volumes)
    return readings


def marked_as_corrected(readings: Readings, corrections: Sequence[Correction]) -> Readings:
    changing = [each for each in corrections if each.kind != "exclude"]
    return readings.flagged(_covered(readings.times, changing) * int(Flag.CORRECTED)) if changing else readings


def with_exclusions(readings: Readings, corrections: Sequence[Correction]) -> Readings:
    """An excluded reading keeps what it says of the instrument's health, and nothing that it says of the water."""
    rows = _covered(readings.times, [each for each in corrections if each.kind == "exclude"])
    if not rows.any():
        return readings
    emptied = {name: np.where(rows, np.nan, readings.columns[name]) for name in WATER_COLUMNS & readings.columns.keys()}
    flags = np.zeros(len(readings), int) if readings.flags is None else readings.flags
    return replace(
        readings,
        quality=np.where(rows, Quality.INVALID, readings.quality),
        columns=readings.columns | emptied,
        flags=np.where(rows, flags & int(Flag.FUTURE_TIME | Flag.CORRECTED) | int(Flag.EXCLUDED), flags),
        volumes_ul_l=None if readings.volumes_ul_l is None else np.where(rows[:, None], np.nan, readings.volumes_ul_l),
        source_ids=None if readings.source_ids is None else np.where(rows, 0, readings.source_ids),
    )
