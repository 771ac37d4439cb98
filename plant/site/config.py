"""The `[plant]` table of a plant file."""

from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, StringConstraints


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


class SiteConfig(Config):
    name: Name = "Siltwatch"
    timezone: ZoneName = "UTC"
    simulated: bool = False  # every page then says that the data is simulated

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)
