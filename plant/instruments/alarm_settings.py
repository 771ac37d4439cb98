"""The `alarm` key of an instrument in a plant file."""

from typing import Annotated

from pydantic import Field

from plant.site.asking import Ask
from plant.site.config import Config


class AlarmSettings(Config):
    count: Annotated[int, Field(ge=1, le=60), Ask("Readings in a row", "To raise an alarm, and to clear it.")] = 3
    deadband_percent: Annotated[
        float, Field(ge=0, le=90), Ask("Deadband", "An alarm clears this far under its limit.", unit="%")
    ] = 10.0
    min_duration_s: Annotated[
        float, Field(ge=0, le=86_400), Ask("Minimum duration", "How long readings must stay over the limit.", unit="s")
    ] = 0.0
    no_data_after_s: Annotated[
        Annotated[float, Field(ge=1, le=2_592_000)] | None,
        Ask("No data after", "Lengthen it for files that arrive in batches.", unit="s", empty="Three missed readings"),
    ] = None
    warning_horizon_min: Annotated[
        float, Field(ge=0, le=1440), Ask("Early warning looks ahead", "0 turns early warnings off.", unit="min")
    ] = 120.0
