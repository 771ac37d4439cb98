"""The `[plant]` table of a plant file."""

import re
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from plant.config.asking import Ask
from plant.config.base import Config, Line, Name, ZoneName, zone_names
from plant.config.paths import PathText, objection_to_path


def _web_address(url: str) -> str:
    if not re.fullmatch(r"https?://[^\s/?#@]+(/[^\s?#]*)?", url):
        raise ValueError("give an address such as https://siltwatch.example.org")
    return url.rstrip("/")


def _watchers_address(url: str) -> str:
    if not re.fullmatch(r"https?://[^\s/?#@]+([/?]\S*)?", url):
        raise ValueError("give the address that the watching service shows, starting with https:// or http://")
    return url


def _whole_path(folder: str) -> str:
    if objection := objection_to_path(folder):
        raise ValueError(objection)
    return folder


class SiteConfig(Config):
    name: Annotated[Name, Ask("Name of the plant")] = "Siltwatch"
    timezone: Annotated[
        ZoneName,
        Ask(
            "Time zone",
            "Pages show times in it, and instruments' clocks are read in it unless they have their own. "
            "Records already read keep their times.",
            suggestions=zone_names,
        ),
    ] = "UTC"
    currency: Annotated[
        Name, Field(max_length=8), Ask("Currency", "Its sign or code, such as € or CHF. Nothing is converted.")
    ] = "€"
    second_horn_after_min: Annotated[
        float,
        Field(gt=0, le=1440),
        Ask("Second horn after", "An alarm still on this long after its acknowledgement sounds once more.", unit="min"),
    ] = 10.0
    group_alarms: Annotated[
        bool,
        Ask("Group alarms into incidents", "A flood, or the loss of a share, then sounds and is told as one event."),
    ] = True
    public_url: Annotated[
        Annotated[Line, AfterValidator(_web_address)] | None,
        Ask("Public address", "Where people open Siltwatch. Messages link to it.", empty="No links"),
    ] = None
    heartbeat_url: Annotated[
        Annotated[Line, AfterValidator(_watchers_address)] | None,
        Field(repr=False),
        Ask(
            "Address of an outside watcher",
            "Siltwatch calls it every minute while it is collecting and evaluating readings. "
            "The watcher can then tell you when this computer has died.",
            empty="None",
        ),
    ] = None
    monthly_files: Annotated[bool, Ask("Write monthly files", "One text file for each instrument and month.")] = True
    monthly_folder: Annotated[
        Annotated[PathText, AfterValidator(_whole_path)] | None,
        Ask("Folder for monthly files", "Its whole path, outside every watched folder.", empty="In the data folder"),
    ] = None
    keep_raw_records_days: Annotated[
        Annotated[int, Field(ge=90, le=36_500)] | None,
        Ask(
            "Keep raw records for",
            "At least 90. Older ones are deleted for good. Their readings, charts and loads stay, but a new "
            "calibration, background or size band can never be applied to them. Make a backup first.",
            unit="days",
            empty="For ever",
        ),
    ] = None
    simulated: bool = False  # every page then says that the data is simulated

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)
