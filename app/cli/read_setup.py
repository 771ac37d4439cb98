"""Completes what `siltwatch read` was given from the files beside the data, and says what it assumed."""

import sys
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from ingest import layouts
from ingest.derive.size_classes import states_edges
from ingest.formats.base import Format, Parsed
from ingest.formats.calibration import NoCalibrationError, load_background
from ingest.formats.files import file_context, file_errors, parse_file, read_head
from ingest.formats.registry import identify, models_of
from ingest.optics import Optics, check_background, check_calibration, find_backgrounds, find_calibration
from ingest.pipeline.year import guess_year
from plant.config.validation import first_finding
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.instruments.models import Model
from plant.optics.config import Background, LaserCalibration
from plant.optics.timeline import THE_START

_RAW_LAYOUTS = (layouts.LISST_100X.code, layouts.LISST_200X.code, layouts.LISST_PUMPED.code)


@dataclass(frozen=True)
class Request:
    path: Path
    settings: dict[str, Any]  # keys of InstrumentConfig
    calibration: Path | None
    background: Path | None
    serial: int | None


@dataclass(frozen=True)
class Setup:
    config: InstrumentConfig
    zone: ZoneInfo
    optics: Optics  # given, or found beside the file


def say(message: str) -> None:
    print(f"siltwatch: {message}", file=sys.stderr)


def make_config(settings: dict[str, Any]) -> InstrumentConfig:
    try:
        return InstrumentConfig.model_validate({"slug": "file", "name": "File", "model": "lisst-100x", **settings})
    except ValidationError as error:
        key, reason = first_finding(error)
        key, reason = (key, reason) if key else reason.split(": ", 1)  # a rule that spans settings names its own key
        option = "classes" if key.startswith("source") else key.partition("[")[0].replace("_", "-")
        raise InputError(f"--{option}: {reason}") from None


def format_of(path: Path) -> Format | None:
    with file_errors(path):
        return identify(read_head(path), file_context(path, make_config({}), ZoneInfo("UTC")))


def work_out(request: Request) -> Setup:
    settings = dict(request.settings)
    is_mapped = bool(settings.get("source", {}).get("size_classes"))
    if "model" not in settings and not is_mapped and (format_ := format_of(request.path)):
        settings["model"] = models_of(format_)[0].name
    config = make_config(settings)
    zone = ZoneInfo(config.timezone or "UTC")
    first = _first_records(request.path, config, zone)
    layout, optics = first.records[0].layout, Optics()
    is_raw = layout in _RAW_LAYOUTS
    if request.calibration or not first.calibrations:
        calibration = optics.calibrations[THE_START] = _calibration(request, config.spec, is_raw=is_raw)
        if not (layout == layouts.SIZE_CLASSES.code and states_edges(first.records[0])):
            _check_complete(request, config.spec, calibration, is_raw=is_raw)
    optics.backgrounds = _backgrounds(request, config.spec, zone)
    if guess := guess_year(request.path, config, zone, optics.backgrounds.values()):
        say(f"assuming that the first record is of {guess[0]}, from {guess[1]}; give --year if it is not")
        config = config.model_copy(update={"year": guess[0]})

    if not is_raw or layout == layouts.LISST_PUMPED.code:
        if request.background:
            say("--background is not used: the records of this file " + ("hold their own" if is_raw else "need none"))
        optics.backgrounds = {}
    elif not optics.backgrounds and not first.backgrounds:
        optics.backgrounds = _last_resort(optics.calibrations.get(THE_START))
    return Setup(config, zone, optics)


def _first_records(path: Path, config: InstrumentConfig, zone: ZoneInfo) -> Parsed:
    cause = "it holds no readings"
    with closing(parse_file(path, config, zone)) as parts:
        for parsed in parts:
            if parsed.records:
                return parsed
            if parsed.problems:
                cause = f"it holds no readable record; at {parsed.problems[0].place}, {parsed.problems[0].cause}"
            elif "format" in parsed.state:
                cause = f"it is {parsed.state['format']}, and holds no readings"
    raise InputError(f"{path}: {cause}")


def _calibration(request: Request, model: Model, *, is_raw: bool) -> LaserCalibration:
    place = request.calibration or request.path.parent
    if not (request.calibration or is_raw or model.detector is None):
        return LaserCalibration()
    try:
        calibration = find_calibration(place, model, data_file=request.path, serial=request.serial)
    except NoCalibrationError:
        if request.calibration:
            raise
        return LaserCalibration()
    try:
        check_calibration(model, calibration)
    except InputError as error:
        if request.calibration:
            raise InputError(f"--calibration: {place} does not fit {model.name}. {error}") from None
        say(f"the calibration in {place} is not used: it is of another type than {model.name}")
        return LaserCalibration()
    if calibration.detector and not request.calibration:
        say(f"using the calibration in {place}: type {calibration.detector.upper()}, serial {calibration.serial}")
    return calibration


def _check_complete(request: Request, model: Model, calibration: LaserCalibration, *, is_raw: bool) -> None:
    if not is_raw and not (model.detector or calibration.detector):
        raise InputError(
            f"{request.path}: the file does not tell its size classes; give --model lisst-100x-b, -c or -d"
        )
    if is_raw and calibration.lacking:
        needed = "an .RBN file" if model.is_200x else ", ".join(calibration.lacking)
        say(f"warning: concentrations are left empty without {needed}; give --calibration")


def _backgrounds(request: Request, model: Model, zone: ZoneInfo) -> dict[datetime, Background]:
    if request.background:
        with file_errors(request.background):
            data = request.background.read_bytes()
        background = load_background(request.background.name, data, zone)
        try:
            check_background(model, background)
        except InputError as error:
            raise InputError(f"--background: {request.background}: {error}") from None
        return {THE_START: background}
    places = filter(None, (request.path.parent, request.calibration))
    return next(filter(None, (find_backgrounds(place, model, zone, data_file=request.path) for place in places)), {})


def _last_resort(calibration: LaserCalibration | None) -> dict[datetime, Background]:
    if calibration and calibration.factory:
        say("warning: with only the factory's background, dirt on the windows counts as sediment; give --background")
        return {THE_START: calibration.factory}
    say("warning: transmission and concentrations are left empty without a background; give --background")
    return {}
