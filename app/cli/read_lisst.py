"""Prints a LISST file's readings as CSV."""

import sys
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

import numpy as np

from app.cli.read_setup import Request, Setup, format_of, make_config, say, work_out
from ingest.derive import derive
from ingest.formats.files import parse_file
from ingest.formats.registry import models_of
from plant.exports.columns import class_columns
from plant.optics.config import Background, LaserCalibration
from plant.optics.timeline import THE_START
from plant.samples.batches import Readings, Records, to_datetime64
from science.vocabulary import Quality

T = TypeVar("T")

_COLUMNS = ("time", "quality", "transmission", "total_ul_l", "fine_ul_l", "medium_ul_l", "coarse_ul_l", "d50_um")
_BATCH = 8192


def is_lisst_file(path: Path, model: str | None) -> bool:
    if model is not None:
        return make_config({"model": model}).spec.is_laser
    format_ = format_of(path)
    return format_ is not None and models_of(format_)[0].is_laser


def print_readings(request: Request) -> None:
    setup = work_out(request)
    for number, readings in enumerate(_readings(request, setup)):
        if not number:
            print(*_COLUMNS, *([] if readings.edges_um is None else class_columns(readings.edges_um)), sep=",")
        sys.stdout.write(_as_csv(readings, setup.config.density_g_cm3))


def _readings(request: Request, setup: Setup) -> Iterator[Readings]:
    calibration: LaserCalibration | None = setup.calibration
    backgrounds = sorted(setup.backgrounds, key=lambda dated: dated[0])
    mentioned = set()
    for parsed in parse_file(request.path, setup.config, setup.zone):
        for problem in parsed.problems:
            say(f"warning: {request.path}, {problem.place}: {problem.cause}")
        for records in parsed.records:
            # Files joined end to end have several headers, each for the records that follow it.
            calibration = setup.calibration or _of_header(parsed.calibrations, records) or calibration
            if not setup.backgrounds and (own := _of_header(parsed.backgrounds, records)):
                backgrounds = [(THE_START, own)]
            for batch, background in _by_background(records, backgrounds):
                if background and setup.backgrounds and not request.background and background.name not in mentioned:
                    mentioned.add(background.name)
                    say(f"using the background in {background.name}")
                yield derive(batch, config=setup.config, calibration=calibration, background=background)


def _of_header(dated: list[tuple[datetime, T]], records: Records) -> T | None:
    return next((value for start, value in dated if to_datetime64(start) == records.times[0]), None)


def _by_background(
    records: Records, backgrounds: list[tuple[datetime, Background]]
) -> Iterator[tuple[Records, Background | None]]:
    """Batches in the file's order. As in a plant, each background holds until the next, and the first also before."""
    starts = np.array([to_datetime64(start) for start, _ in backgrounds], "datetime64[us]")
    chosen = np.maximum(np.searchsorted(starts, records.times, side="right") - 1, 0)
    cuts = {*range(0, len(records), _BATCH), *(np.flatnonzero(np.diff(chosen)) + 1).tolist(), len(records)}
    for start, end in pairwise(sorted(cuts)):
        yield records[start:end], backgrounds[chosen[start]][1] if backgrounds else None


def _as_csv(readings: Readings, density_g_cm3: float) -> str:
    columns = readings.columns
    bands_ul_l = [columns[f"{band}_mg_l"] / density_g_cm3 for band in ("fine", "medium", "coarse")]
    classes = [] if readings.volumes_ul_l is None else [readings.volumes_ul_l]
    table = np.column_stack([columns["transmission"], columns["total_ul_l"], *bands_ul_l, columns["d50_um"], *classes])
    line = "%sZ,%s,%.7g" + ",%.6g" * (table.shape[1] - 1) + "\n"
    labels = {quality.value: quality.label for quality in Quality}
    rows = zip(
        np.datetime_as_string(readings.times, "s"), readings.quality.tolist(), table.round(10).tolist(), strict=True
    )
    return "".join(line % (time, labels[quality], *values) for time, quality, values in rows).replace(",nan", ",")
