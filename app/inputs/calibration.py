"""The choice of a fit, and a table of bottles, as a request gives them."""

from dataclasses import dataclass
from datetime import datetime

from fastapi import UploadFile
from pydantic import BaseModel, Field, ValidationError
from sqlalchemy import Connection

from app.inputs.parameters import FormText
from app.uploads import file_name
from ingest.formats.base import FormatError
from ingest.formats.laboratory import read_bottles
from plant.calibrations.bottles import USUAL_TOLERANCE_MIN, add_bottles
from plant.config.validation import first_finding
from plant.errors import InputError
from plant.instruments.queries import Instrument
from plant.instruments.table_options import TableOptions, in_form_words
from plant.site.queries import get_site
from science.vocabulary import FitForm

_MAX_PROBLEMS = 20


class FitChoice(BaseModel):
    form: FitForm = "proportional"
    tolerance_min: float = Field(
        USUAL_TOLERANCE_MIN, gt=0, le=1440, description="The longest time between a sample and its reading"
    )


class BottlesAdded(BaseModel):
    new_count: int
    known_count: int
    problems: list[str] = Field([], description="Lines that gave no sample")


@dataclass
class BottleTable:
    file: UploadFile
    column: FormText = ""
    series: FormText = ""
    unit: FormText = ""
    date_order: FormText = ""
    decimal: FormText = ""
    sheet: FormText = ""

    @property
    def typed_options(self) -> dict[str, str]:
        return {name: text for name, text in vars(self).items() if name != "file"}

    def add(self, db: Connection, instrument: Instrument, now: datetime) -> BottlesAdded:
        try:
            options = TableOptions.model_validate(
                {key: text.strip() or None for key, text in self.typed_options.items()}
            )
            found, problems = read_bottles(self.file.file.read(), options, get_site(db).zone, now)
        except ValidationError as error:
            key, reason = first_finding(error)
            raise InputError(f"{key}: {reason}.") from None
        except FormatError as error:
            raise InputError(f"{file_name(self.file)}: {in_form_words(str(error))}.") from None
        count = add_bottles(db, instrument=instrument, bottles=found, now=now)
        if len(problems) > _MAX_PROBLEMS:
            problems[_MAX_PROBLEMS:] = [f"And {len(problems) - _MAX_PROBLEMS} more."]
        return BottlesAdded(new_count=count, known_count=len(found) - count, problems=problems)
