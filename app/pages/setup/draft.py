"""An instrument or signal as typed and not saved yet: its form, its files, and what it would read."""

import os
import re
import unicodedata
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import Connection
from starlette.datastructures import FormData

from app.forms import Form
from app.pages.setup.modbus import with_encoding_taken
from app.pages.setup.optics_files import OpticsUpload, calibration_in
from app.pages.setup.previews import PREVIEWERS, Previewer
from ingest.formats.siblings import find_backgrounds
from ingest.formats.table import Column
from ingest.formats.table.headers import find_column
from ingest.optics import lacking_files, ring_count
from ingest.sources.folder.preview import Optics, Preview
from ingest.sources.folder.settings import FolderSource
from ingest.sources.port.preview import refuse_held_port
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.instruments.models import MODELS
from plant.instruments.queries import Instrument, list_instruments_and_signals
from plant.optics.timeline import THE_START, background_timeline, calibration_timeline
from plant.site.queries import get_site
from science.units import is_known_unit

_SLUG_STEM_LENGTH = 34
# How the table reader names a setting.
_SETTING = re.compile(r"(?:--[\w-]+ )?\((source\.\w+) in the plant file\)")


def in_form_words(message: str, form: Form[InstrumentConfig]) -> str:
    def label(match: re.Match[str]) -> str:
        if match[1] not in form.controls:
            return match[0]
        quoted = f"“{form.controls[match[1]].label}”"
        return quoted if match[0].startswith("--") else f"({quoted})"

    return _SETTING.sub(label, message)


def _refuse_relative_folder(form: Form[InstrumentConfig]) -> None:
    control = form.controls.get("source.folder")
    if control and control.text and not Path(control.text).is_absolute():
        form.refuse(control.name, f"give the whole path, such as {Path(Path.cwd().anchor, 'data', 'intake')}")


def free_slug(name: str, taken: set[str], fallback: str = "instrument") -> str:
    plain = unicodedata.normalize("NFKD", name.casefold()).encode("ascii", "ignore").decode()
    stem = "-".join(re.findall(r"[a-z0-9]+", plain))[:_SLUG_STEM_LENGTH] or fallback
    return next(slug for number in count(1) if (slug := stem if number == 1 else f"{stem}-{number}") not in taken)


@dataclass(frozen=True)
class Family:
    """Instruments and signals are set up alike, each among its own models."""

    is_signal: bool
    heading: str
    new_url: str

    @property
    def models(self) -> list[str]:
        return [name for name, model in MODELS.items() if model.is_signal == self.is_signal]


INSTRUMENTS = Family(False, "Add an instrument", "/setup/instruments/_new")
SIGNALS = Family(True, "Add a signal", "/setup/signals/_new")


class Draft:
    """Of a new member of a family, or of changes to a saved instrument."""

    def __init__(self, db: Connection, posted: FormData | None, of: Family | Instrument = INSTRUMENTS) -> None:
        self.saved = of if isinstance(of, Instrument) else None
        self.family = of if isinstance(of, Family) else SIGNALS if of.config.spec.is_signal else INSTRUMENTS
        others = [each for each in list_instruments_and_signals(db) if not self.saved or each.id != self.saved.id]
        sent = posted or FormData()
        name = str(sent.get("name", "")).strip()
        start = {"slug": free_slug(name, {other.slug for other in others}), "source": FolderSource}
        self.form = Form(
            InstrumentConfig,
            self.saved.config if self.saved else start,
            None if posted is None else with_encoding_taken(posted),
            instruments=[other.config for other in others],
            offered={"model": self.family.models},
        )
        self.model = MODELS.get(self.form.controls["model"].text)
        self._fit_wording()
        self.carried = {"calibration": OpticsUpload({}), "background": OpticsUpload({})}
        self.file_errors: dict[str, str] = {}
        self.optics = Optics()
        self.previewer: Previewer | None = None
        self.preview: Any = None
        self.source_error = ""
        _refuse_relative_folder(self.form)
        is_renamed = not self.saved or name != self.saved.config.name
        if is_renamed and any(other.config.name.casefold() == name.casefold() for other in others):
            self.form.refuse("name", "another instrument or signal has this name")
        for part in self.carried:
            try:
                self.carried[part] = OpticsUpload.of(sent, part)
            except InputError as error:
                self.file_errors[part] = str(error)
        if self.form.is_submitted and (config := self.form.config) and (not self.saved or "preview" in sent):
            if self.saved:
                self._load_optics(db, self.saved)
            self._look(db, config, ZoneInfo(config.timezone or get_site(db).timezone))

    @property
    def is_ready(self) -> bool:
        return self.form.is_submitted and self.form.config is not None and not self.file_errors

    @property
    def optics_found(self) -> Optics:
        return self.preview.optics if isinstance(self.preview, Preview) else self.optics

    @property
    def lacking(self) -> list[str]:
        """What a laser needs before its counts become concentrations."""
        if not (self.model and self.model.is_laser):
            return []
        if self.form.config and self.form.config.table_options.size_classes:
            return []
        optics = self.optics_found
        has_background = optics.backgrounds or self.model.is_pumped
        lacking = min(map(lacking_files, optics.calibrations.values()), key=len, default=lacking_files(None))
        if self.model.detector == "200x" and lacking:
            return ["an .RBN file"]
        return lacking + ([] if has_background else ["a clean-water background"])

    def _fit_wording(self) -> None:
        """The fields' own examples are those of a sediment instrument."""
        helps = {"name": "As operators will see it, such as Headrace flow."} if self.family.is_signal else {}
        if self.model and self.model.unit != "mg/L":
            helps["source.unit"] = f"Such as {self.model.unit}."
        for name, words in helps.items():
            if control := self.form.controls.get(name):
                control.ask = replace(control.ask, help=words)

    def _load_optics(self, db: Connection, saved: Instrument) -> None:
        calibrations = calibration_timeline(db, instrument_id=saved.id)
        backgrounds = background_timeline(db, instrument_id=saved.id)
        self.optics.calibrations |= zip(calibrations.starts, calibrations.values, strict=True)
        self.optics.backgrounds |= zip(backgrounds.starts, backgrounds.values, strict=True)

    def _look(self, db: Connection, config: InstrumentConfig, zone: ZoneInfo) -> None:
        source = config.source if isinstance(config.source, FolderSource) else None
        if config.spec.is_laser and not self.optics.calibrations:
            self._gather(config, Path(source.folder) if source and os.access(source.folder, os.R_OK) else None, zone)
        self.previewer = PREVIEWERS.get(type(config.source))
        try:
            refuse_held_port(db, config)
            self.preview = self.previewer and self.previewer.look(config, config.source, zone, self.optics)
        except InputError as error:
            self.source_error = str(error)
        if source and self.preview:
            self._ask_about_table(self.preview, source)

    def _gather(self, config: InstrumentConfig, folder: Path | None, zone: ZoneInfo) -> None:
        """What was uploaded goes before what lies in the folder."""
        try:
            if self.carried["calibration"].files:
                self.optics.calibrations[THE_START] = self.carried["calibration"].calibration(config.spec)
            elif folder and (found := calibration_in(folder, config.spec)):
                self.optics.calibrations[THE_START] = found
        except InputError as error:
            self.file_errors["calibration"] = str(error)
        try:
            if self.carried["background"].files:
                background = self.carried["background"].background(config.spec, zone)
                self.optics.backgrounds[background.measured_at or THE_START] = background
            elif folder:
                self.optics.backgrounds |= find_backgrounds(folder, ring_count=ring_count(config.spec), zone=zone)
        except InputError as error:
            self.file_errors["background"] = str(error)

    def _ask_about_table(self, preview: Preview, source: FolderSource) -> None:
        """Turn what the reader could not settle into questions at the fields."""
        if "source.column" not in self.form.controls:
            return
        names = [column.name for column in preview.columns]
        self.form.controls["source.column"].suggestions = names
        for file in preview.files:
            setting = _SETTING.search(file.error)
            file.error = in_form_words(file.error, self.form)
            if setting and setting[1] == "source.column" and not source.column and len(names) > 1:
                file.error = "there are several columns of numbers; choose the one to read"
            if setting and not preview.readings:
                self.form.refuse(setting[1], file.error)
        if preview.readings and not source.unit and not _states_unit(preview.columns, source.column):
            self.form.refuse("source.unit", "the table does not state the unit of this column; give it here")
            preview.readings = []
        elif names and not preview.readings and not self.form.has_errors and source.column:
            try:
                _meant(preview.columns, source.column)
            except InputError as error:
                self.form.refuse("source.column", str(error))


def _meant(columns: list[Column], wanted: str | None) -> list[Column]:
    # A number counts the time's columns too, so it does not tell which of these is meant.
    if wanted is None or wanted.isdecimal():
        return columns
    return [columns[find_column(wanted, [column.name for column in columns])]]


def _states_unit(columns: list[Column], wanted: str | None) -> bool:
    try:
        return bool(columns) and all(is_known_unit(column.unit or "") for column in _meant(columns, wanted))
    except InputError:
        return False
