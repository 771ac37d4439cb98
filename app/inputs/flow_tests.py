"""A flow test and its windows, as a request gives them."""

from datetime import datetime
from typing import Annotated

from fastapi import Depends, UploadFile
from pydantic import BaseModel, Field, model_validator
from sqlalchemy import Connection

from app.dependencies import Db, TurbineBySlug
from app.inputs.parameters import RowId
from app.times import plant_time
from app.uploads import file_name
from ingest.formats.dye_trace import read_dye_trace
from ingest.formats.files import file_errors
from plant.errors import InputError
from plant.flow_tests import queries
from plant.flow_tests.bounds import MAX_INJECTION_FIGURE, MAX_STANDARD_TEMPERATURE_C
from plant.site.queries import get_site
from plant.turbines.queries import Turbine
from science.dye import Injection, Windows
from science.dye_trace import Window

_Figure = Annotated[float, Field(gt=0, le=MAX_INJECTION_FIGURE)]
_Second = Annotated[float, Field(ge=0, le=1e7)] | None
_Text = Annotated[str, Field(max_length=200)]


class _FormModel(BaseModel):
    """A form sends every field, so an empty field counts as not given."""

    @model_validator(mode="before")
    @classmethod
    def _without_empty(cls, given: object) -> object:
        return {key: value for key, value in given.items() if value != ""} if isinstance(given, dict) else given


class NewFlowTest(_FormModel):
    file: UploadFile
    column: _Text
    injection_ml_min: _Figure
    injection_s: _Figure
    dilution: _Figure
    standard: _Figure = Field(description="The standard's reading, background included")
    temperature_column: _Text | None = None
    standard_temperature: Annotated[float, Field(ge=0, le=MAX_STANDARD_TEMPERATURE_C)] | None = None
    time_column: _Text | None = None
    started_at: _Text | None = Field(None, description="Of the first row, in plant time; it overrides the file's dates")
    note: _Text = ""

    def record(self, db: Connection, turbine: Turbine, now: datetime) -> queries.FlowTest:
        zone, columns = get_site(db).zone, self.model_dump(include={"column", "temperature_column", "time_column"})
        with file_errors(file_name(self.file)):
            found = read_dye_trace(self.file.file.read(), zone=zone, **columns)
        if not (started_at := plant_time(self.started_at, zone) if self.started_at else found.started_at):
            raise InputError("The trace has no dates; give the time of its first row.")
        return queries.record_flow_test(
            db,
            turbine=turbine,
            trace=found.trace,
            injection=Injection(
                self.injection_ml_min, self.injection_s, self.dilution, self.standard, self.standard_temperature
            ),
            started_at=started_at,
            now=now,
            note=self.note.strip(),
            file_warnings=found.warnings,
        )


class WindowsIn(_FormModel):
    """Seconds from the trace's first row. A window that is left out is found."""

    before_from: _Second = None
    before_to: _Second = None
    plateau_from: _Second = None
    plateau_to: _Second = None
    after_from: _Second = None
    after_to: _Second = None

    def _window(self, name: str) -> Window | None:
        start_s, end_s = getattr(self, f"{name}_from"), getattr(self, f"{name}_to")
        if start_s is None and end_s is None:
            return None
        if start_s is None or end_s is None or start_s >= end_s:
            raise InputError(f"The window {name!r} needs a start and a later end, or neither.")
        return start_s, end_s

    def chosen(self) -> Windows:
        return Windows(self._window("before"), self._window("plateau"), self._window("after"))


def _test(db: Db, turbine: TurbineBySlug, test_id: RowId) -> queries.FlowTest:
    return queries.get_flow_test(db, turbine=turbine, test_id=test_id)


FlowTestById = Annotated[queries.FlowTest, Depends(_test)]
