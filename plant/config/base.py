"""The base class of all settings, and the types of value that many of them share."""

import re
from functools import cache
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, ConfigDict, StringConstraints

from plant.config.asking import Ask


@cache
def zone_names() -> list[str]:
    return sorted(available_timezones())


@cache
def _zones_by_small_letters() -> dict[str, str]:
    return {name.lower(): name for name in zone_names()}


def known_zone(name: str) -> str:
    """Return the zone's own spelling, for a name in any letter case."""
    # Listing all zones takes a tenth of a second, so a name that is spelt as usual is not looked up there.
    if re.fullmatch(r"UTC|[A-Z][a-z]+/[A-Z][a-z]+", name) and _exists(name):
        return name
    spelling = _zones_by_small_letters().get("_".join(name.lower().split()), name)
    if not _exists(spelling):
        raise ValueError(f"{name!r} is not a time zone; use a name such as Europe/Zurich or UTC")
    return spelling


def _exists(zone: str) -> bool:
    try:
        return bool(ZoneInfo(zone))
    except (KeyError, ValueError, OSError):
        return False


ZoneName = Annotated[str, AfterValidator(known_zone)]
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
