"""What a live source sends and cannot be read is reported as one problem an hour, with its count."""

import time
from datetime import datetime

from plant.instruments.problems import Problem

_REPORT_EVERY_S = 10.0


class Unreadable:
    def __init__(self, things: str) -> None:
        self._things, self._place, self._cause, self._count = things, "", "", 0
        self._is_reported = True
        self._due_s = 0.0

    def summarise(self, problems: list[Problem], now: datetime) -> list[Problem]:
        if problems:
            place = f"the hour from {now:%Y-%m-%d %H}:00 UTC"
            self._count = len(problems) + (self._count if place == self._place else 0)
            self._place, self._cause, self._is_reported = place, problems[-1].cause, False
        if self._is_reported or time.monotonic() < self._due_s:
            return []
        self._is_reported, self._due_s = True, time.monotonic() + _REPORT_EVERY_S
        return [Problem(self._place, f"Unreadable {self._things}: {self._count:,}. The last: {self._cause}")]
