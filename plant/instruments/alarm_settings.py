"""The `alarm` key of an instrument in a plant file."""

from functools import partial
from typing import Annotated

from pydantic import Field

from plant.config.asking import Ask
from plant.config.base import Config
from plant.instruments.models import for_models

# A signal has no limits.
_of_limits = partial(Ask, when=lambda settings: not for_models(lambda model: model.is_signal)(settings))


class AlarmSettings(Config):
    count: Annotated[
        int, Field(ge=1, le=60), _of_limits("Readings in a row", "To raise an alarm, and to clear it.")
    ] = 3
    deadband_percent: Annotated[
        float, Field(ge=0, le=90), _of_limits("Deadband", "An alarm clears this far under its limit.", unit="%")
    ] = 10.0
    min_duration_s: Annotated[
        float,
        Field(ge=0, le=86_400),
        _of_limits("Minimum duration", "How long readings must stay over the limit.", unit="s"),
    ] = 0.0
    no_data_after_s: Annotated[
        Annotated[float, Field(ge=1, le=2_592_000)] | None,
        Ask("No data after", "Lengthen it for files that arrive in batches.", unit="s", empty="Three missed readings"),
    ] = None
    warning_horizon_min: Annotated[
        float, Field(ge=0, le=1440), _of_limits("Early warning looks ahead", "0 turns early warnings off.", unit="min")
    ] = 120.0
