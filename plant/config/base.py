"""The base class of all settings, and the types of value that many of them share."""

from functools import cache
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, ConfigDict, StringConstraints

from plant.config.asking import Ask


@cache
def zone_names() -> list[str]:
    return sorted(available_timezones())


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone; use a name such as Europe/Zurich or UTC") from None
    return name


ZoneName = Annotated[str, AfterValidator(_known_zone)]
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=80, pattern=r"^[^\x00-\x1f]*$")]
Slug = Annotated[str, StringConstraints(pattern=r"^[a-z0-9][a-z0-9_-]*$", max_length=40)]
Line = Annotated[str, StringConstraints(min_length=1, max_length=1000, pattern=r"^[^\x00-\x1f]*$")]


class Config(BaseModel):
    """Settings refuse unknown keys, so that a misspelt limit is an error and not a silent alarm."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def asks(cls) -> dict[str, Ask]:
        """Return the `Ask` of each setting that has one, by its key."""
        return {key: ask for key, info in cls.model_fields.items() for ask in info.metadata if isinstance(ask, Ask)}
