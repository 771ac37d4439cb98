"""A sliding-needle test that is uploaded as a table."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from fastapi import Depends, Form, UploadFile
from sqlalchemy import Connection

from app.inputs.parameters import FormText
from app.times import plant_time
from app.uploads import file_name
from ingest.formats.base import FormatError
from ingest.formats.needle_test import read_needle_test
from plant.efficiency import needle_tests
from plant.efficiency.duty import get_unit
from plant.efficiency.needle_tests import NeedleTest
from plant.errors import InputError
from plant.site.queries import get_site
from plant.turbines.queries import Turbine


def _number(text: str, what: str, maximum: float) -> float:
    try:
        if 0 <= float(text) <= maximum:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"Give the {what} during the test as a number from 0 to {maximum:,.0f}.")


@dataclass
class UploadedTest:
    file: UploadFile
    when: Annotated[str, Form(description="Without an offset, in the plant's zone")] = ""
    ssc_mg_l: FormText = ""
    temperature_c: Annotated[str, Form(description="Needed if the unit has a temperature signal")] = ""
    power_column: FormText = "power"
    discharge_column: FormText = "discharge"
    level_column: Annotated[str, Form(description="Read if the head-water level is a signal")] = "level"
    needle_column: FormText = ""
    note: FormText = ""

    def add(self, db: Connection, turbine: Turbine, now: datetime) -> int:
        settings, time = get_unit(db, turbine=turbine).settings, plant_time(self.when, get_site(db).zone)
        constants = {"ssc_mg_l": _number(self.ssc_mg_l, "concentration in mg/L", needle_tests.MAX_TYPED_SSC_MG_L)}
        headers = {"power_mw": self.power_column, "discharge_m3_s": self.discharge_column}
        if settings.temperature_signal:
            constants["temperature_c"] = _number(
                self.temperature_c, "water temperature in °C", needle_tests.MAX_TYPED_TEMPERATURE_C
            )
        if settings.level_signal:
            headers["level_m"] = self.level_column
        if self.needle_column.strip():
            headers["needle_percent"] = self.needle_column
        try:
            columns = read_needle_test(self.file.file.read(), headers)
        except FormatError as error:
            raise InputError(f"{file_name(self.file)}: {error}.") from None
        for name, value in constants.items():
            columns[name] = [value for _ in columns["power_mw"]]
        return needle_tests.add_test(db, turbine=turbine, test=NeedleTest(time, time, self.note, columns), now=now)


Uploaded = Annotated[UploadedTest, Depends()]
