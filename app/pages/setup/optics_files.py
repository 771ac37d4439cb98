"""Calibration and background files on their way from the browser."""

from base64 import b64decode, b64encode
from dataclasses import dataclass
from typing import Self
from zoneinfo import ZoneInfo

from pydantic import TypeAdapter
from starlette.datastructures import FormData

from app.forms import uploads
from app.uploads import file_name
from ingest.formats.calibration import load_background, load_calibration
from ingest.formats.lisst.rbn import is_rbn
from ingest.optics import check_background, check_calibration
from plant.errors import InputError
from plant.instruments.models import Model
from plant.optics.config import Background, LaserCalibration

OPTICS_LIMIT_MB = 50  # an .RBN may be large, though only its header is wanted
_HEAD_BYTES = 16_384
_MAX_BACKGROUND_BYTES = 512 << 10
_MAX_FILES = 20
_CARRIED = TypeAdapter(dict[str, str])


@dataclass(frozen=True)
class OpticsUpload:
    """Uploaded files travel on in a hidden field, so any process can answer the next request."""

    files: dict[str, bytes]

    @classmethod
    def of(cls, posted: FormData, name: str) -> Self:
        is_background, files = name == "background", {}
        if not posted.get(f"forget:{name}"):
            try:
                carried = _CARRIED.validate_json(str(posted.get(f"carried:{name}") or "{}"))
                files = {file: b64decode(data) for file, data in carried.items() if file.isprintable()}
            except ValueError:
                raise InputError("The files sent earlier were damaged on the way; choose them again.") from None
        for upload in uploads(posted, name):
            data = upload.file.read(_MAX_BACKGROUND_BYTES + 1 if is_background else _HEAD_BYTES)
            data = data[:_HEAD_BYTES] if is_rbn(data) else data
            if len(data) > _MAX_BACKGROUND_BYTES:
                raise InputError(f"{file_name(upload)} is over the {_MAX_BACKGROUND_BYTES >> 10} kB of a background.")
            files = ({} if is_background else files) | {file_name(upload): data}
        if len(files) > _MAX_FILES:
            raise InputError(f"Choose at most {_MAX_FILES} files.")
        return cls(files)

    @property
    def text(self) -> str:
        return _CARRIED.dump_json({name: b64encode(data).decode() for name, data in self.files.items()}).decode()

    def calibration(self, model: Model) -> LaserCalibration:
        calibration = load_calibration(self.files)
        check_calibration(model, calibration)
        return calibration

    def background(self, model: Model, zone: ZoneInfo) -> Background:
        if not self.files:
            raise InputError("Choose a background file first.")
        background = load_background(*next(iter(self.files.items())), zone)
        check_background(model, background)
        return background
