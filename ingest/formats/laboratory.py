"""A laboratory's table of results, as bottle samples."""

from datetime import datetime, time, tzinfo

import numpy as np

from ingest.formats.base import FormatError
from ingest.formats.table import read_table
from ingest.formats.table.headers import listed
from ingest.formats.table.records import in_standard_unit
from plant.calibrations.bottles import Bottle, objection_to
from plant.instruments.table_options import TableOptions
from plant.samples.batches import to_datetime


def read_bottles(data: bytes, options: TableOptions, zone: tzinfo, now: datetime) -> tuple[list[Bottle], list[str]]:
    """Return the bottles, and a sentence for each line that gave no bottle."""
    table = read_table(data, options, zone, finds_series_by_content=False)  # two bottles may be filled at one time
    columns = table.numeric_columns
    if not columns or table.times is None:
        raise FormatError("no row holds both a time and a concentration")
    if len(columns) > 1:
        names = [column.name for column in columns]
        raise FormatError(f"name the column of the concentration: {listed(names, range(len(names)))}")
    times = [to_datetime(each) for each in table.times]
    if len(times) > 1 and all(each.astimezone(zone).time() == time.min for each in times):
        raise FormatError("the samples have dates but no time of day, so they cannot be paired with readings")
    bottles, problems = [], {problem.place: problem.cause for problem in table.problems}
    values_mg_l = in_standard_unit(columns[0], "concentration", options.unit)
    for number, taken_at, ssc_mg_l in zip(table.line_numbers, times, values_mg_l.tolist(), strict=True):
        bottle = Bottle(taken_at, ssc_mg_l)
        if objection := "It has no result." if np.isnan(ssc_mg_l) else objection_to(bottle, now):
            problems.setdefault(f"line {number}", objection)
        else:
            bottles.append(bottle)
    return bottles, [f"{place}: {cause}" for place, cause in problems.items()]
