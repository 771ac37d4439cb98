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
from ingest.formats import siblings
from ingest.formats.base import Format, Parsed
from ingest.formats.calibration import NoCalibrationError, load_background, load_calibration_folder
from ingest.formats.files import file_context, file_errors, parse_file, read_head
from ingest.formats.lisst.words import WORDS_100X, WORDS_200X
from ingest.formats.registry import identify, models_of
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.optics.config import Background, LaserCalibration
from plant.optics.timeline import THE_START
from plant.samples.batches import to_datetime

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
    calibration: LaserCalibration | None  # None where the file's header gives it
    backgrounds: list[tuple[datetime, Background]]  # empty where the file gives them, or needs none


def say(message: str) -> None:
    print(f"siltwatch: {message}", file=sys.stderr)


def make_config(settings: dict[str, Any]) -> InstrumentConfig:
    try:
        return InstrumentConfig.model_validate({"slug": "file", "name": "File", "model": "lisst-100x", **settings})
    except ValidationError as error:
        first = error.errors()[0]
        key, message = first["loc"][0] if first["loc"] else "bands_um", first["msg"].removeprefix("Value error, ")
        key = "classes" if key == "source" else key
        message = message.removeprefix(f"{key}: ").replace("Input should", "should")
        raise InputError(f"--{str(key).replace('_', '-')}: {message}") from None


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
    layout = first.records[0].layout
    is_raw = layout in _RAW_LAYOUTS

    calibration = None
    if request.calibration or not first.calibrations:
        calibration = _calibration(request, config, is_raw=is_raw)
        if not (layout == layouts.SIZE_CLASSES.code and states_edges(first.records[0])):
            _check_type(request, config, calibration, is_raw=is_raw)
    ring_count = (WORDS_200X if config.spec.detector == "200x" else WORDS_100X).rings
    if request.background:
        backgrounds = [(THE_START, _load_background(request.background, ring_count, zone))]
    else:
        backgrounds = [] if first.backgrounds else _backgrounds_nearby(request, ring_count, zone)
    if "year" in first.state and not config.year:
        config = make_config({**settings, "year": _year(first, backgrounds, zone)})

    if not is_raw or layout == layouts.LISST_PUMPED.code:
        if request.background:
            say("--background is not used: the records of this file " + ("hold their own" if is_raw else "need none"))
        backgrounds = []
    elif not backgrounds and not first.backgrounds:
        backgrounds = _last_resort(calibration)
    return Setup(config, zone, calibration, backgrounds)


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


def _calibration(request: Request, config: InstrumentConfig, *, is_raw: bool) -> LaserCalibration:
    place = request.calibration or request.path.parent
    is_200x = config.spec.detector == "200x"
    if is_200x and place.is_dir():
        place = siblings.find_rbn(request.path, place) or place
    if request.calibration:
        return load_calibration_folder(place, request.serial)
    if not is_raw and config.spec.detector:
        return LaserCalibration()
    try:
        calibration = load_calibration_folder(place, request.serial)
    except NoCalibrationError:
        return LaserCalibration()
    if calibration.detector and not _fits(calibration, config):
        say(f"the calibration in {place} is not used: it is of another type than {config.model}")
        return LaserCalibration()
    if calibration.detector:
        say(f"using the calibration in {place}: type {calibration.detector.upper()}, serial {calibration.serial}")
    return calibration


def _fits(calibration: LaserCalibration, config: InstrumentConfig) -> bool:
    if config.spec.detector:
        return calibration.detector == config.spec.detector
    return calibration.detector != "200x"


def _check_type(request: Request, config: InstrumentConfig, calibration: LaserCalibration, *, is_raw: bool) -> None:
    if calibration.detector and not _fits(calibration, config):
        found = calibration.detector.upper()
        raise InputError(f"--calibration: {request.calibration} is of type {found}, which does not fit {config.model}")
    if not is_raw and not (config.spec.detector or calibration.detector):
        raise InputError(
            f"{request.path}: the file does not tell its size classes; give --model lisst-100x-b, -c or -d"
        )
    parts = {
        "type (InstrumentData.txt)": config.spec.detector or calibration.detector,
        "ring areas": calibration.ring_gains,
        "volume conversion constant (InstrumentData.txt)": calibration.volume_constant,
        "factory background": calibration.factory,
    }
    if is_raw and (missing := [name for name, value in parts.items() if not value]):
        needed = ".RBN file" if config.spec.detector == "200x" else ", ".join(missing)
        say(f"warning: concentrations are left empty without the instrument's {needed}; give --calibration")


def _load_background(path: Path, ring_count: int, zone: ZoneInfo) -> Background:
    with file_errors(path):
        data = path.read_bytes()
    background = load_background(path.name, data, zone)
    if len(background.rings) != ring_count:
        raise InputError(f"--background: {path} has {len(background.rings)} rings, and the instrument {ring_count}")
    return background


def _backgrounds_nearby(request: Request, ring_count: int, zone: ZoneInfo) -> list[tuple[datetime, Background]]:
    for place in filter(None, (request.path.parent, request.calibration)):
        rbn = None
        if ring_count == WORDS_200X.rings:
            rbn = siblings.find_rbn(request.path, place) if place.is_dir() else place
        found = siblings.find_backgrounds(place, ring_count=ring_count, zone=zone)
        found = [(time, background) for time, background in found if place / background.name != request.path]
        if rbn and (rbn.stem.lower() == request.path.stem.lower() or not found):
            return [(THE_START, load_background(rbn.name, read_head(rbn).data, zone))]
        if found:
            return found
    return []


def _last_resort(calibration: LaserCalibration | None) -> list[tuple[datetime, Background]]:
    if calibration and calibration.factory:
        say("warning: with only the factory's background, dirt on the windows counts as sediment; give --background")
        return [(THE_START, calibration.factory)]
    say("warning: transmission and concentrations are left empty without a background; give --background")
    return []


def _year(first: Parsed, backgrounds: list[tuple[datetime, Background]], zone: ZoneInfo) -> int:
    first_record = to_datetime(first.records[0].times[0]).astimezone(zone)
    if dated := siblings.year_by_backgrounds(first_record, (background for _, background in backgrounds)):
        year, evidence = dated[0], f"the date of {dated[1].name}"
    else:
        year, evidence = first.state["year"], "when the file last changed"
    say(f"assuming that the first record is of {year}, from {evidence}; give --year if it is not")
    return year
