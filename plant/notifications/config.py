"""A `[[channels]]` table of a plant file."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from plant.config.asking import Ask
from plant.config.base import Config, Line, Name, Slug

ReportSchedule: TypeAlias = Literal["none", "weekly", "monthly", "seasonal"]

_GETS = "What it gets"


class ChannelSettings(Config):
    """All of a channel that may be shown."""

    name: Annotated[Name, Ask("Name", "Say who gets the messages, such as “Duty engineer's phone”.")]
    priorities: Annotated[
        tuple[Literal["high", "low"], ...],
        Ask("Alarms", group=_GETS, choices={"high": "high priority", "low": "low priority"}),
    ] = ("high",)
    early_warnings: Annotated[bool, Ask("Early warnings", group=_GETS)] = False
    all_clears: Annotated[bool, Ask("All-clears", group=_GETS)] = True
    by_incident: Annotated[
        bool | None,
        Ask(
            "In a flood",
            group=_GETS,
            choices={True: "A message when the incident changes", False: "A message for each alarm"},
            empty="By incident, unless it is a webhook",
        ),
    ] = None
    report: Annotated[
        ReportSchedule,
        Ask(
            "Management report",
            "The channel sends a PDF for the period that has just ended. The message gives the key figures.",
            group=_GETS,
            choices={"none": "None", "weekly": "Every week", "monthly": "Every month", "seasonal": "Every season"},
        ),
    ] = "none"
    instruments: Annotated[
        tuple[Slug, ...],
        Ask(
            "Only these instruments",
            "Write one short name on each line. Alarms of Siltwatch itself are always sent.",
            group="Which and when",
            empty="All instruments",
        ),
    ] = ()
    escalate_after_min: Annotated[
        float | None,
        Field(gt=0, le=1440),
        Ask(
            "Only if unacknowledged for",
            "Use this for a second contact, who gets a message only if nobody acknowledges the alarm.",
            unit="min",
            group="Which and when",
            empty="Told at once",
        ),
    ] = None

    def wants(self, priority: str, instrument_slug: str | None) -> bool:
        if self.instruments and instrument_slug and instrument_slug not in self.instruments:
            return False
        return self.early_warnings if priority == "advisory" else priority in self.priorities


class ChannelConfig(ChannelSettings):
    url: Annotated[
        Line | None,
        Field(repr=False, description="An Apprise URL. If you leave it out, the stored URL is kept."),
        Ask("Address", "See the examples below. It may hold a password, so it is not shown again.", secret=True),
    ] = None
