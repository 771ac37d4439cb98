"""Which of the messages that wait for one recipient go next, and how they are joined into one.

The newest alarm goes first. That changes the order of the messages, so an older all-clear must never arrive by itself
after a newer alarm of the same instrument: it would be read as the present state.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from plant.notifications.messages import Message, Tone, clock
from plant.site.config import SiteConfig

WHOLE_PLANT = "plant"  # the owner of an incident's messages

_GRAVEST_FIRST: tuple[Tone, ...] = ("failure", "warning", "info", "success")
_LATE = timedelta(minutes=2)
# A text that is longer than the service allows is sent in pieces, and an SMS gateway takes a second for each.
_MAX_PIECES = 3
_OUT_OF_DATE = "Older messages, which do not describe the present state:"


@dataclass(frozen=True)
class Waiting:
    id: int
    due_at: datetime
    message: Message
    owner: str | None = None  # the instrument, turbine or system of the message's alarm

    @property
    def urgency(self) -> tuple[int, int]:
        return -_GRAVEST_FIRST.index(self.message.tone), self.id


@dataclass(frozen=True)
class Batch:
    ids: list[int]
    message: Message
    urgency: tuple[int, int]


def _by_alarm(waiting: Sequence[Waiting]) -> list[list[Waiting]]:
    """Each alarm's messages stay in their order. The alarm whose last message is the most urgent comes first."""
    groups = defaultdict(list)
    for each in sorted(waiting, key=lambda each: (each.due_at, each.id)):
        groups[each.message.alarm_id or -each.id].append(each)
    return sorted(groups.values(), key=lambda group: group[-1].urgency, reverse=True)


def _is_out_of_date(group: list[Waiting], chosen: list[Waiting]) -> bool:
    last = group[-1]
    newer = {each.owner for each in chosen if each.id > last.id and each.message.alarm_id}
    is_overtaken = last.owner in newer or WHOLE_PLANT in newer or (last.owner == WHOLE_PLANT and bool(newer))
    return last.message.tone == "success" and is_overtaken


def next_batch(site: SiteConfig, waiting: Sequence[Waiting], *, piece_length: int | None, now: datetime) -> Batch:
    """`piece_length` is the longest text that the service sends whole. With None, messages are not joined."""

    def text_of(some: Sequence[Waiting]) -> str:
        late = "Sent late: this was due at {}.\n"
        return "\n\n".join(
            (late.format(clock(site, each.due_at)) if now - each.due_at > _LATE else "") + each.message.body
            for each in some
        )

    first, *others = _by_alarm(waiting)
    if piece_length is None:
        return Batch([first[0].id], replace(first[0].message, body=text_of(first[:1])), first[-1].urgency)
    chosen, out_of_date, body = list(first), [], text_of(first)
    for group in others:
        if _is_out_of_date(group, chosen):
            out_of_date += group
        elif len(longer := f"{body}\n\n{text_of(group)}") <= _MAX_PIECES * piece_length:
            chosen, body = chosen + group, longer
    if out_of_date:
        # A later piece could hold an old all-clear without the heading above it, so these must fit into the first.
        in_full = f"{body}\n\n{_OUT_OF_DATE}\n\n{text_of(sorted(out_of_date, key=lambda each: each.id))}"
        counted = f"{body}\n\nOlder messages left out: {len(out_of_date)}. See the alarm journal."
        body = in_full if len(in_full) <= piece_length else counted
    ids, gravest = [each.id for each in chosen + out_of_date], max(chosen, key=lambda each: each.urgency).message
    more = f" (and {len(ids) - 1} more)" if len(ids) > 1 else ""
    return Batch(ids, replace(gravest, title=gravest.title + more, body=body), first[-1].urgency)
