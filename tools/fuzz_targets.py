"""Every way in for bytes. An input's first byte picks the target, its second the model, its third where it is cut."""

import io
import json
import zipfile
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo

from app.plant_file.document import read_plant_bytes
from ingest.derive import derive
from ingest.formats.base import Chunk, FileContext, Parsed
from ingest.formats.calibration import load_background, load_calibration
from ingest.formats.dye_trace import read_dye_trace
from ingest.formats.laboratory import read_bottles
from ingest.formats.registry import parse_chunk
from ingest.formats.streams.lines import LineCutter
from ingest.formats.streams.live import LiveStream
from ingest.formats.table.survey import survey
from ingest.formats.table.whole import read_table
from ingest.simulator import encoders
from ingest.sources.port.settings import PortSource
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.instruments.models import MODELS
from plant.instruments.table_options import TableOptions
from plant.optics.config import Background, LaserCalibration
from plant.samples.batches import to_datetime
from tools.fuzz_samples import factory

NOW = datetime(2024, 7, 2, tzinfo=UTC)
ZONE = ZoneInfo("Europe/Zurich")
MODEL_NAMES = [name for name, model in MODELS.items() if not model.is_combined]
FILE_BREAK = b"\n--file--\n"
_SENSOR_SETTINGS = {
    "acoustic": {"clear_amplitude": 100},
    "coriolis": {"temperature_c": 5},
    "penstock-pressure": {
        "temperature_c": 5,
        "head_water_level_m": 1600,
        "discharge": "flow",
        "elevation_m": 1000,
        "diameter_m": 2,
        "loss_s2_m5": 0.1,
    },
}


@cache
def _optics(is_200x: bool) -> tuple[LaserCalibration, Background]:
    maker = factory("200x" if is_200x else "c")
    if is_200x:
        header = encoders.rbn_header(maker, maker.background)
        return load_calibration({"a.rbn": header}), load_background("a.rbn", header)
    background = load_background("a.asc", encoders.background_100x(maker.background))
    return load_calibration(encoders.calibration_files_100x(maker)), background


@cache
def _config(model: str) -> InstrumentConfig:
    needed = {"sensor": _SENSOR_SETTINGS[model]} if model in _SENSOR_SETTINGS else {}
    return InstrumentConfig.model_validate({"slug": "fuzzed", "name": "Fuzzed", "model": model} | needed)


def _use(parsed: Parsed, config: InstrumentConfig) -> None:
    """What storing and the job after it would do."""
    calibration, background = _optics(config.spec.detector == "200x")
    for _, found in (*parsed.calibrations, *parsed.backgrounds):
        type(found).model_validate_json(found.model_dump_json())
    calibration = parsed.calibrations[-1][1] if parsed.calibrations else calibration
    background = parsed.backgrounds[-1][1] if parsed.backgrounds else background
    for records in filter(len, parsed.records[:3]):
        to_datetime(records.times.min()), to_datetime(records.times.max())
        derive(records[:4], config=config, calibration=calibration, background=background)


def growing_file(data: bytes, model: str, cut: int) -> None:
    context, done = FileContext("data_20240701", NOW, _config(model), ZONE), 0
    state: dict[str, Any] = {}
    for end, is_final in ((cut, False), (len(data), True)):
        parsed = parse_chunk(Chunk(data[done:end], done, True, is_final), state, context)
        state, done = json.loads(json.dumps(parsed.state, allow_nan=False)), done + parsed.consumed
        _use(parsed, context.config)


def port(data: bytes, model: str, cut: int) -> None:
    config, cutter = _config(model), LineCutter()
    clock: Any = "instrument" if config.spec.is_laser and cut % 2 else PortSource.model_fields["clock"].default
    stream = LiveStream(config, PortSource.model_construct(port="", clock=clock), ZONE)
    cutter.expect_answer()
    for time_s, piece in enumerate((data[:cut], data[cut:])):
        _use(stream.read(cutter.feed(piece, time_s), NOW), config)


def calibration_folder(data: bytes, model: str, cut: int) -> None:
    names = ("InstrumentData.txt", "Lisst.ini", "ringarea_1234.asc", "factory_zsc_1234.asc")
    found = load_calibration(dict(zip(names, data.split(FILE_BREAK), strict=False)))
    LaserCalibration.model_validate_json(found.model_dump_json())


def background_file(data: bytes, model: str, cut: int) -> None:
    Background.model_validate_json(load_background("bg_20240701", data, ZONE).model_dump_json())


def uploaded_table(data: bytes, model: str, cut: int) -> None:
    with suppress(InputError):
        read_bottles(data, TableOptions(), ZONE, NOW)
    with suppress(InputError):
        read_dye_trace(data, column="SSC", zone=ZONE)
    survey(data, TableOptions())
    read_table(data, zone=ZONE)


def workbook_sheet(data: bytes, model: str, cut: int) -> None:
    """The XML of a sheet: a change to the zip file around it would seldom get past its checksum."""
    relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="r1" Type="{}/{}" Target="{}"/></Relationships>'
    parts = {
        "_rels/.rels": link.format(relations, "officeDocument", "xl/workbook.xml"),
        "xl/workbook.xml": f'<workbook xmlns:r="{relations}"><sheets><sheet name="a" r:id="r1"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": link.format(relations, "worksheet", "worksheets/sheet1.xml"),
        "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="46"/></cellXfs>'
        "</styleSheet>",
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
        archive.writestr("xl/worksheets/sheet1.xml", data)
    read_table(packed.getvalue(), zone=ZONE)


def plant_file(data: bytes, model: str, cut: int) -> None:
    read_plant_bytes(data)


Target = Callable[[bytes, str, int], None]
TARGETS: list[Target] = [
    growing_file,
    port,
    calibration_folder,
    background_file,
    uploaded_table,
    workbook_sheet,
    plant_file,
]


def as_input(target: Target, data: bytes, model: str = "ssc") -> bytes:
    return bytes([TARGETS.index(target), MODEL_NAMES.index(model), 128]) + data


def feed(fuzzed: bytes) -> bool:
    """Whether it was read. False if it was refused in words."""
    (target, model, cut), data = fuzzed[:3].ljust(3, b"\0"), fuzzed[3:]
    try:
        TARGETS[target % len(TARGETS)](data, MODEL_NAMES[model % len(MODEL_NAMES)], len(data) * cut // 256)
    except InputError:
        return False
    return True
