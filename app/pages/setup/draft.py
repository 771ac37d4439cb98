"""An instrument or signal as typed and not saved yet: its form, its files, and what it would read."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import count
from typing import Any
from urllib.parse import parse_qsl
from zoneinfo import ZoneInfo

from pydantic import ValidationError
from sqlalchemy import Connection
from starlette.datastructures import FormData

from app.forms import Form
from app.pages.setup.optics_files import OpticsUpload
from ingest.optics import Optics
from ingest.sources.base import provided_by
from ingest.sources.folder.settings import FolderSource
from ingest.sources.previewing import PreviewRequest, refusals_of
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.instruments.models import MODELS, Model
from plant.instruments.queries import Instrument, clock_zone, get_instrument, list_instruments_and_signals
from plant.optics.timeline import THE_START

_SLUG_STEM_LENGTH = 34
_MENDED_BY_PREVIEW = {"source.unit", "source.node"}


def free_slug(name: str, taken: set[str], fallback: str = "instrument") -> str:
    plain = unicodedata.normalize("NFKD", name.casefold()).encode("ascii", "ignore").decode()
    stem = "-".join(re.findall(r"[a-z0-9]+", plain))[:_SLUG_STEM_LENGTH] or fallback
    return next(slug for number in count(1) if (slug := stem if number == 1 else f"{stem}-{number}") not in taken)


def _with_choice_taken(posted: FormData) -> FormData:
    """A choice in a preview is a Preview button whose value holds the settings that it makes."""
    return FormData([*posted.multi_items(), *parse_qsl(str(posted.get("preview", "")))])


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
    """A draft holds a new instrument or signal, or changes to a saved one."""

    def __init__(
        self, db: Connection, posted: FormData | None, of: Family | Instrument = INSTRUMENTS, beside: str | None = None
    ) -> None:
        """`beside` is the slug of an instrument whose folder and layout a new one starts with."""
        self.saved = of if isinstance(of, Instrument) else None
        self.family = of if isinstance(of, Family) else SIGNALS if of.config.spec.is_signal else INSTRUMENTS
        others = [each for each in list_instruments_and_signals(db) if not self.saved or each.id != self.saved.id]
        sent = posted or FormData()
        name = str(sent.get("name", "")).strip()
        start: dict[str, Any] = {"slug": free_slug(name, {other.slug for other in others}), "source": FolderSource}
        if beside and isinstance(shared := get_instrument(db, slug=beside).config.source, FolderSource):
            start["source"] = shared.model_copy(update={"series": None, "column": None, "unit": None, "rows_where": {}})
        self.form = Form(
            InstrumentConfig,
            self.saved.config if self.saved else start,
            None if posted is None else _with_choice_taken(posted),
            instruments=[other.config for other in others],
            offered={"model": self.family.models},
        )
        self.model = MODELS.get(self.form.controls["model"].text)
        self._fit_wording()
        self.uploads = {"calibration": OpticsUpload({}), "background": OpticsUpload({})}
        self.file_errors: dict[str, str] = {}
        self.optics = Optics()
        self.preview: Any = None
        self.clock_zone: ZoneInfo | None = None  # the zone in which the preview has read the times
        self.source_key = self.source_error = ""
        for part in self.uploads:
            try:
                self.uploads[part] = OpticsUpload.of(sent, part)
            except InputError as error:
                self.file_errors[part] = str(error)
        if self.form.is_submitted and (config := self.form.config):
            refusals = refusals_of(db, config, recheck_source="preview" in sent)
            if (not self.saved or "preview" in sent) and refusals.keys() <= _MENDED_BY_PREVIEW:
                self._preview(db, config, refusals)
            for key, reason in refusals.items():
                if key in self.uploads:
                    self.file_errors.setdefault(key, reason)
                else:
                    self.form.refuse(key, reason)

    @property
    def is_ready(self) -> bool:
        return self.form.is_submitted and self.form.config is not None and not self.file_errors

    @property
    def config_to_save(self) -> InstrumentConfig:
        """The settings as typed, with the layout that the preview found. Later files are then read as these were."""
        config = self.form.config
        assert config
        if not (found := getattr(self.preview, "found_settings", None)) or config.source is None:
            return config
        with suppress(ValidationError):
            return config.model_copy(update={"source": config.source.model_validate(dict(config.source) | found)})
        return config

    @property
    def optics_found(self) -> Optics:
        return getattr(self.preview, "optics", self.optics)

    @property
    def lacking(self) -> list[str]:
        """Lists what a laser needs before its counts become concentrations."""
        has_size_table = self.form.config and self.form.config.table_options.size_classes
        return (
            self.optics_found.lacking(self.model) if self.model and self.model.is_laser and not has_size_table else []
        )

    def _fit_wording(self) -> None:
        """The fields' own examples are those of a sediment instrument."""
        helps = {"name": "Operators will see this name. An example is Headrace flow."} if self.family.is_signal else {}
        if self.model and self.model.unit != "mg/L":
            helps["source.unit"] = f"Such as {self.model.unit}."
        for name, words in helps.items():
            if control := self.form.controls.get(name):
                control.ask = replace(control.ask, help=words)

    def _preview(self, db: Connection, config: InstrumentConfig, refusals: dict[str, str]) -> None:
        if self.saved:
            self.optics = Optics.stored(db, instrument_id=self.saved.id, start=THE_START, end=datetime.now(UTC))
        self.clock_zone = clock_zone(db, config)
        if config.spec.is_laser:
            self._take_uploads(config.spec, self.clock_zone)
        if config.source and (preview := provided_by(config.source, "preview", "preview")):
            self.source_key = config.source.KEY
            try:
                self.preview = preview(PreviewRequest(db, config, config.source, self.optics, refusals))
            except InputError as error:
                self.source_error = str(error)
        if control := self.form.controls.get("source.column"):
            control.suggestions = [column.name for column in getattr(self.preview, "columns", ())]
        if (control := self.form.controls.get("source.series")) and (series := getattr(self.preview, "series", ())):
            control.offer(series)

    def _take_uploads(self, model: Model, zone: ZoneInfo) -> None:
        for part, upload in self.uploads.items():
            try:
                if upload.files and part == "calibration":
                    self.optics.calibrations[THE_START] = upload.calibration(model)
                elif upload.files:
                    background = upload.background(model, zone)
                    self.optics.backgrounds[background.measured_at or THE_START] = background
            except InputError as error:
                self.file_errors[part] = str(error)
