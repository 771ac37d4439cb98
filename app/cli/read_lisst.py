"""Prints a LISST file's readings as CSV."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from app.cli.read_setup import Request, Setup, format_of, make_config, say, work_out
from ingest.formats.files import parse_file
from ingest.formats.registry import models_of
from ingest.pipeline.derive import Deriver
from plant.exports.columns import class_columns
from plant.optics.timeline import Timeline
from plant.samples.batches import Readings, to_datetime
from plant.samples.tables import MEASURED_COLUMNS
from science.vocabulary import Quality

_COLUMNS = ("time", "quality", "transmission", "total_ul_l", "fine_ul_l", "medium_ul_l", "coarse_ul_l", "d50_um")
_BATCH = 8192


def is_lisst_file(path: Path, model: str | None) -> bool:
    if model is not None:
        return make_config({"model": model}).spec.is_laser
    format_ = format_of(path)
    return format_ is not None and models_of(format_)[0].is_laser


def print_readings(request: Request) -> None:
    setup = work_out(request)
    if setup.config.spec.dilutes_by_itself and "model" in request.settings:
        say("warning: this model dilutes by itself in a flood, and one factor is used for the whole file")
    for number, readings in enumerate(_readings(request, setup)):
        if not number:
            print(*_COLUMNS, *([] if readings.edges_um is None else class_columns(readings.edges_um)), sep=",")
        sys.stdout.write(_as_csv(readings, setup.config.density_g_cm3))


def _readings(request: Request, setup: Setup) -> Iterator[Readings]:
    optics, mentioned = setup.optics, set[str]()
    beside = set() if request.background else {background.name for background in optics.backgrounds.values()}
    for parsed in parse_file(request.path, setup.config, setup.zone):
        # What an option gives holds for the whole file. Otherwise the file's own headers count, as in a plant.
        optics.calibrations |= {} if request.calibration else dict(parsed.calibrations)
        optics.backgrounds |= {} if request.background else dict(parsed.backgrounds)
        deriver, backgrounds = Deriver(setup.config, optics), Timeline.of(optics.backgrounds)
        for records in parsed.records:
            for start in range(0, len(records), _BATCH):
                for readings in deriver.readings(records[start : start + _BATCH]):
                    used = backgrounds.at(to_datetime(readings.times[0]))
                    if used and used.name in beside - mentioned:
                        mentioned.add(used.name)
                        say(f"using the background in {used.name}")
                    yield readings
        for problem in parsed.problems + deriver.problems:
            say(f"warning: {request.path}, {problem.place}: {problem.cause}")


def _as_csv(readings: Readings, density_g_cm3: float) -> str:
    columns = {name: readings.column(name) for name in MEASURED_COLUMNS}
    bands_ul_l = [columns[f"{band}_mg_l"] / density_g_cm3 for band in ("fine", "medium", "coarse")]
    classes = [] if readings.volumes_ul_l is None else [readings.volumes_ul_l]
    table = np.column_stack([columns["transmission"], columns["total_ul_l"], *bands_ul_l, columns["d50_um"], *classes])
    line = "%sZ,%s,%.7g" + ",%.6g" * (table.shape[1] - 1) + "\n"
    labels = {quality.value: quality.label for quality in Quality}
    rows = zip(
        np.datetime_as_string(readings.times, "s"), readings.quality.tolist(), table.round(10).tolist(), strict=True
    )
    return "".join(line % (time, labels[quality], *values) for time, quality, values in rows).replace(",nan", ",")
