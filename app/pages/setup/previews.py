"""How each kind of source is tried out before it is saved."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from app.pages.setup.modbus import trial_of
from ingest.sources.folder.preview import Optics, preview_folder
from ingest.sources.folder.settings import FolderSource
from ingest.sources.modbus.settings import ModbusSource
from ingest.sources.port.preview import preview_port
from ingest.sources.port.settings import PortSource
from plant.instruments.config import InstrumentConfig


@dataclass(frozen=True)
class Previewer:
    look: Callable[[InstrumentConfig, Any, ZoneInfo, Optics], Any]  # given the source; may raise InputError
    template: str  # shows what `look` returned, as `preview`


PREVIEWERS: dict[type, Previewer] = {
    ModbusSource: Previewer(trial_of, "setup/preview_modbus.html"),
    FolderSource: Previewer(preview_folder, "setup/preview_folder.html"),
    PortSource: Previewer(preview_port, "setup/preview_port.html"),
}
