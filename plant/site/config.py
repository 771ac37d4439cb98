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
            "Pages show times in this zone. An instrument's clock is also read in it, unless the instrument has "
            "its own zone. Records that are already stored keep their times.",
            suggestions=zone_names,
        ),
    ] = "UTC"
    currency: Annotated[
        Name,
        Field(max_length=8),
        Ask("Currency", "Give its sign or code, such as € or CHF. Amounts are not converted."),
    ] = "€"
    second_horn_after_min: Annotated[
        float,
        Field(gt=0, le=1440),
        Ask(
            "Second horn after",
            "The horn sounds once more if an urgent alarm is still active this long after its acknowledgement.",
            unit="min",
        ),
    ] = 10.0
    group_alarms: Annotated[
        bool,
        Ask(
            "Group alarms into incidents",
            "The horn and the messages then treat a flood, or the loss of a shared source, as one incident.",
        ),
    ] = True
    public_url: Annotated[
        Annotated[Line, AfterValidator(_web_address)] | None,
        Ask(
            "Public address",
            "This is the address at which people open Siltwatch. Messages link to it.",
            empty="No links",
        ),
    ] = None
    heartbeat_url: Annotated[
        Annotated[Line, AfterValidator(_watchers_address)] | None,
        Field(repr=False),
        Ask(
            "Address of an outside watcher",
            "Siltwatch calls it every minute while it is collecting and evaluating readings. "
            "The watcher can then tell you when this computer has failed.",
            empty="None",
        ),
    ] = None
    monthly_files: Annotated[
        bool, Ask("Write monthly files", "Siltwatch writes one text file for each instrument and month.")
    ] = True
    monthly_folder: Annotated[
        Annotated[PathText, AfterValidator(_whole_path)] | None,
        Ask(
            "Folder for monthly files",
            "Give its whole path. It must be outside every folder that Siltwatch reads from.",
            empty="In the data folder",
        ),
    ] = None
    keep_raw_records_days: Annotated[
        Annotated[int, Field(ge=90, le=36_500)] | None,
        Ask(
            "Keep raw records for",
            "Give at least 90 days. Older raw records are deleted permanently. Their readings, charts and loads "
            "stay, but a new "
            "calibration, background or size band can never be applied to them. Make a backup first.",
            unit="days",
            empty="For ever",
        ),
    ] = None
    simulated: bool = False  # no form offers this, because the demo may replace the data of a simulated plant

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)
