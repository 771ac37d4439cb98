"""Holding what the plant said against the true water. The deadlines here are the manual's, not the code's."""

from sqlalchemy import Engine, select

from benchmarks.drill.links import BATCH_STEPS, Row
from benchmarks.drill.scenarios import OF_SENSOR, STEPS, Scenario
from plant.alarms.queries import Alarm, list_alarms
from plant.notifications.tables import outbox

_RULE_READINGS = 3
_FROZEN_READINGS = 8
_GRACE_S = 30
_RECOVERY_STEPS = 7
_FALSIFYING = {*OF_SENSOR, "renamed column", "moved column"} - {"switched off"}


class Judge:
    def __init__(self, engine: Engine, scenario: Scenario) -> None:
        self._engine, self._scenario = engine, scenario
        self._arrived: list[Row] = []
        self._heard_at_step = -1
        self._alarms: list[Alarm] = []
        self._good_news: set[str] = set()
        self._found: dict[str, int] = {}

    def look(self, step: int, arrived: list[Row]) -> None:
        self._arrived += [row for row in arrived if row.mg_l is not None]
        if any(row.mg_l is not None for row in arrived):
            self._heard_at_step = step
        with self._engine.connect() as db:
            self._alarms = list_alarms(db)
            all_clears = db.scalars(select(outbox.c.id).where(outbox.c.title.startswith("All clear"))).all()
        good_news = {f"all-clear {each}" for each in all_clears}
        for alarm in self._alarms:
            is_ended = alarm.kind in ("high", "consider_stopping") and alarm.announced_at and not alarm.active
            has_passed_unseen = alarm.announced_at and alarm.cleared_at and alarm.announced_at >= alarm.cleared_at
            if alarm.kind == "may_restart" or (is_ended and not has_passed_unseen):
                good_news.add(f"{alarm.kind} {alarm.id}")
        for flood in self._scenario.floods:
            if step in flood:
                self._check_horn(step, flood)
                if good_news - self._good_news and not self._could_not_know(step, flood):
                    self._found.setdefault("false all-clear", step)
        self._good_news = good_news

    def _no_data_after_s(self, step: int) -> float:
        interval_s, batches = self._scenario.interval_s, self._scenario.mishaps.get("batches")
        has_rhythm = batches and batches.start <= step <= batches.stop + BATCH_STEPS
        return max(3 * interval_s, 120, 1.5 * BATCH_STEPS * interval_s if has_rhythm else 0)

    def _could_not_know(self, step: int, flood: range) -> bool:
        """The water has risen again, and the newest readings, which are sound and recent, are from before that."""
        newest = self._arrived[-1].step
        is_recent = (step - newest) * self._scenario.interval_s <= max(3 * self._scenario.interval_s, 120)
        return newest < flood.start and is_recent and not self._scenario.is_flood(newest)

    def _check_horn(self, step: int, flood: range) -> None:
        """A sensor that begins or ceases to lie starts the count of readings again."""
        scenario = self._scenario
        changes = [
            each for name in _FALSIFYING if (steps := scenario.mishaps.get(name)) for each in (steps.start, steps.stop)
        ]
        since = max([flood.start, *(each for each in changes if each <= step)])
        count = sum(row.step >= since for row in self._arrived)
        mishaps = scenario.mishaps_at(step)
        is_silent = (step - self._heard_at_step) * scenario.interval_s > self._no_data_after_s(step) + _GRACE_S
        heard = {
            alarm.kind for alarm in self._alarms if alarm.active and alarm.announced_at and alarm.priority == "high"
        }
        if (count >= (_FROZEN_READINGS if "frozen" in mishaps else _RULE_READINGS) or is_silent) and not heard:
            self._found.setdefault("silent flood", step)
        elif count >= _RULE_READINGS and not mishaps & _FALSIFYING and "high" not in heard:
            self._found.setdefault("no limit alarm on sound readings", step)

    def findings(self) -> list[str]:
        scenario = self._scenario
        if all(steps.stop <= STEPS - _RECOVERY_STEPS for steps in (*scenario.floods, *scenario.mishaps.values())):
            for kind in {alarm.kind for alarm in self._alarms if alarm.active and alarm.priority == "high"}:
                self._found[f"{kind} stays on"] = STEPS
        kinds = {alarm.kind for alarm in self._alarms if alarm.priority != "advisory"}
        if not scenario.mishaps and kinds - {"may_restart"} != {"high", "consider_stopping"}:
            self._found[f"without a mishap: {sorted(kinds)}"] = STEPS
        return [f"{finding} at step {step}" for finding, step in self._found.items()]
