"""The `alarm` key of an instrument in a plant file."""

from functools import partial
from typing import Annotated, Self

from pydantic import Field

from plant.config.asking import Ask
from plant.config.base import Config, Slug
from plant.instruments.models import for_models

# A signal has no limits.
_of_limits = partial(Ask, when=lambda settings: not for_models(lambda model: model.is_signal)(settings))


class AlarmSettings(Config):
    count: Annotated[
        int,
        Field(ge=1, le=60),
        _of_limits(
            "Readings in a row", "This number of readings in a row is needed to raise an alarm, and also to end it."
        ),
    ] = 3
    deadband_percent: Annotated[
        float,
        Field(ge=0, le=90),
        _of_limits("Deadband", "An alarm ends when the readings are this far below its limit.", unit="%"),
    ] = 10.0
    min_duration_s: Annotated[
        float,
        Field(ge=0, le=86_400),
        _of_limits("Minimum duration", "The readings must stay over the limit for this time.", unit="s"),
    ] = 0.0
    no_data_after_s: Annotated[
        Annotated[float, Field(ge=1, le=2_592_000)] | None,
        Ask(
            "No data after",
            "An alarm is raised if no reading arrives for this time.",
            unit="s",
            empty="Three missed readings, or one late batch",
        ),
    ] = None
    warning_horizon_min: Annotated[
        float, Field(ge=0, le=1440), _of_limits("Early warning looks ahead", "0 turns early warnings off.", unit="min")
    ] = 120.0
    by_mean: Annotated[
        bool,
        _of_limits(
            "Alarm on a high mean",
            "This raises an alarm if most readings are over the limit, but never enough of them in a row.",
        ),
    ] = True
    dry_below_percent: Annotated[
        float,
        Field(ge=0, le=50),
        _of_limits(
            "Doubt a reading below",
            "This is a share of its usual reading in clear water. A lower reading can mean that the sensor is "
            "dry. 0 turns this off.",
            unit="%",
        ),
    ] = 10.0
    doubt_frozen: Annotated[
        bool,
        _of_limits(
            "Doubt a frozen value", "Readings are doubted if they always varied before, and now repeat exactly."
        ),
    ] = True
    same_water_as: Annotated[
        Slug | None,
        _of_limits(
            "Sees the same water as",
            "While this instrument's readings are in doubt, the instrument that you choose may end its alarms.",
            empty="No other instrument",
            refers_to=lambda model: not model.is_signal,
        ),
    ] = None
    report_passed_h: Annotated[
        float,
        Field(ge=0, le=168),
        _of_limits(
            "Report a passed flood for",
            "This applies to a flood whose readings arrived only after it had ended. 0 turns this off.",
            unit="h",
        ),
    ] = 24.0
    clock_tolerance_min: Annotated[
        float,
        Field(ge=0, le=10_080),
        Ask("Report its clock when off by", "With 0, a wrong clock is neither corrected nor reported.", unit="min"),
    ] = 10.0
    watch_columns: Annotated[
        bool,
        Ask("Watch its columns", "Sound an alarm if the columns of its files, or the fields of its lines, change."),
    ] = True

    def for_values_by_hand(self) -> Self:
        """A laboratory's value is checked, and the next is an hour away: one decides, and none is doubted."""
        fitting = {"count": 1, "dry_below_percent": 0.0, "doubt_frozen": False}
        usual = AlarmSettings()
        return self.model_copy(
            update={key: each for key, each in fitting.items() if getattr(self, key) == getattr(usual, key)}
        )
