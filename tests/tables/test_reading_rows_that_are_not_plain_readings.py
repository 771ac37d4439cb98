from datetime import UTC, datetime

import numpy as np
import pytest

from app.cli.read_table import print_table
from ingest.derive import derive
from ingest.formats.base import FormatError
from ingest.values import value_records
from plant.instruments.config import InstrumentConfig
from science.vocabulary import Quality
from tests.tables.feeding import feed

TWO_SERIES = "VarName,time,value\nSSC,2024-03-25 13:30,5000\nQ,2024-03-25 13:30,3\nSSC,2024-03-25 13:31,5100\n"


@pytest.mark.parametrize("mark", [">4000", "≥ 4000", "Over range", "OVR"])
def test_a_mark_for_over_range_is_a_reading_over_range(mark):
    readings, _ = feed(f"time,ssc\n2024-03-25 13:30,{mark}\n2024-03-25 13:31,7 mg/L\n", column="ssc")
    records = value_records(
        [datetime.fromisoformat(t).replace(tzinfo=UTC) for t, _ in readings], [v for _, v in readings]
    )
    config = InstrumentConfig(slug="intake", name="Intake", model="ssc")
    derived = derive(records, config=config, calibration=None, background=None)
    assert derived.quality.tolist() == [Quality.OVER_RANGE, Quality.GOOD]
    np.testing.assert_array_equal(derived.columns["total_mg_l"], [np.nan, 7])


def test_several_series_in_one_column_are_not_read_as_one():
    with pytest.raises(FormatError, match="several series, by 'VarName': 'SSC', 'Q'"):
        feed(TWO_SERIES, column="value")
    readings, _ = feed(TWO_SERIES, column="value", rows_where={"VarName": "SSC"})
    assert [value for _, value in readings] == [5000, 5100]


def test_a_time_of_day_that_was_not_found_is_warned_of(tmp_path, capsys):
    path = tmp_path / "log.csv"
    path.write_text("date,when,ssc\n2024-03-25,1330,1\n2024-03-25,1345,2\n")
    print_table(path, column="ssc")
    assert "--time-columns" in capsys.readouterr().err
