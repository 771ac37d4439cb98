"""What is wrong with the columns, files or clock of a source. Alarms and pages use the same words."""

from plant.instruments.queries import Instrument
from plant.numbers import duration


def column_change_in_words(instrument: Instrument) -> str | None:
    change, expected = instrument.columns.change, instrument.columns.expected_name
    if change is None or not change.is_current:
        return None
    if change.is_followed:
        return f"its columns have changed. Confirm that “{expected}” is still the one to read"
    return "its columns have changed, so nothing is read. Choose the column to read"


def clock_error_in_words(instrument: Instrument) -> str | None:
    arrivals, tolerance_s = instrument.arrivals, 60 * instrument.config.alarm.clock_tolerance_min
    if not tolerance_s or instrument.config.spec.is_combined:
        return None
    if abs(arrivals.offset_s) > tolerance_s:
        error = f"{duration(abs(arrivals.offset_s))} {'slow' if arrivals.offset_s > 0 else 'fast'}"
        return f"its clock is {error}. Its readings are dated by their arrival until it is set right"
    if arrivals.lag_s > max(tolerance_s, instrument.no_data_after_s):
        return f"its clock is {duration(arrivals.lag_s)} slow, or its readings arrive that late"
    return None


def rival_files_in_words(instrument: Instrument) -> str | None:
    if (
        instrument.config.alarm.watch_columns
        and instrument.arrivals.rival_count >= 2
        and instrument.config.is_collected
    ):
        return "two files give different values for the same water. Narrow its file names to those of one sensor"
    return None


IN_WORDS = {
    "columns_changed": column_change_in_words,
    "rival_files": rival_files_in_words,
    "wrong_clock": clock_error_in_words,
}
