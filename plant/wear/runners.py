"""Which runner was in which unit, worked out from the maintenance log alone."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from itertools import combinations
from typing import Literal, TypeAlias

from plant.turbines.queries import Turbine

Kind: TypeAlias = Literal["inspection", "grinding", "part_repair", "recoating", "removal", "runner_change"]
# Entries of the same moment count in this order: a runner is inspected as found, and worked on before it leaves.
KINDS: dict[Kind, str] = {
    "inspection": "Inspection",
    "grinding": "Grinding",
    "part_repair": "Repair of single parts",
    "recoating": "Re-coating or overhaul",
    "removal": "Runner taken out",
    "runner_change": "Runner put in",
}
MOVES = ("removal", "runner_change")


@dataclass(frozen=True)
class Maintenance:
    turbine_id: int
    time: datetime
    kind: Kind
    runner: str | None = None
    depths_mm: dict[str, float] = field(default_factory=dict)
    note: str = ""
    recorded_by: str = ""
    id: int = 0

    @property
    def title(self) -> str:
        return KINDS[self.kind]

    @property
    def order(self) -> tuple[float, int]:
        return self.time.timestamp(), list(KINDS).index(self.kind)


@dataclass(frozen=True)
class Stint:
    """The time that one runner spent in one unit."""

    runner: str
    turbine: Turbine
    start_s: float  # minus infinity for the runner that a unit began with
    end_s: float


class Runners:
    def __init__(self, turbines: Iterable[Turbine], log: Iterable[Maintenance]) -> None:
        self.turbines = {turbine.id: turbine for turbine in turbines}
        self.log = sorted(log, key=lambda entry: (entry.order, entry.id))
        self.stints = [stint for turbine in self.turbines.values() for stint in self._stints_in(turbine)]
        self._work: dict[str | None, list[Maintenance]] = {}
        for entry in self.log:
            self._work.setdefault(self.runner_of(entry), []).append(entry)

    def _stints_in(self, turbine: Turbine) -> list[Stint]:
        moves = [entry for entry in self.log if entry.turbine_id == turbine.id and entry.kind in MOVES]
        names = [f"{turbine.slug} original", *(move.runner for move in moves)]
        edges_s = [-math.inf, *(move.time.timestamp() for move in moves), math.inf]
        return [Stint(name, turbine, edges_s[i], edges_s[i + 1]) for i, name in enumerate(names) if name]

    @property
    def names(self) -> list[str]:
        return sorted({stint.runner for stint in self.stints})

    def stints_of(self, runner: str) -> list[Stint]:
        return sorted((stint for stint in self.stints if stint.runner == runner), key=lambda stint: stint.start_s)

    def work_on(self, runner: str) -> list[Maintenance]:
        return self._work.get(runner, [])

    def work_in(self, turbine_id: int) -> list[Maintenance]:
        """The entries that concern the parts which stay in the unit."""
        return [each for each in self.log if each.turbine_id == turbine_id and not self.is_in_workshop(each)]

    def runner_in(self, turbine_id: int, at_s: float) -> str | None:
        own = (stint for stint in self.stints if stint.turbine.id == turbine_id)
        return next((stint.runner for stint in own if stint.start_s <= at_s < stint.end_s), None)

    def runner_of(self, entry: Maintenance) -> str | None:
        """Return the runner that the entry names, or else the runner that was in the unit up to that moment."""
        return entry.runner or self._runner_before(entry)

    def is_in_workshop(self, entry: Maintenance) -> bool:
        return entry.kind not in MOVES and self.runner_of(entry) != self._runner_before(entry)

    def _runner_before(self, entry: Maintenance) -> str | None:
        return self.runner_in(entry.turbine_id, math.nextafter(entry.time.timestamp(), -math.inf))

    def contradictions(self) -> set[str]:
        found = {
            f"The runner {a.runner!r} would be in {a.turbine.config.name} and {b.turbine.config.name} at once: "
            "it must be taken out of one before it is put into the other."
            for name in self.names
            for a, b in combinations(self.stints_of(name), 2)
            if b.start_s < a.end_s
        }
        for entry in self.log:
            what = f"the entry '{entry.title}' of {entry.time:%Y-%m-%d %H:%M} UTC"
            if (runner := self.runner_of(entry)) is None:
                found.add(f"The unit would have no runner for {what}.")
            elif not (stints := self.stints_of(runner)):
                found.add(f"No unit would ever have had the runner {runner!r}, which {what} names.")
            elif len({each.turbine.config.type for each in stints}) > 1:
                found.add(f"The runner {runner!r} would be in turbines of different types.")
        return found
