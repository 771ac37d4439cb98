"""What has passed a unit or a runner between any two times."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from plant.samples.rollups import bucket_start
from plant.turbines.periods import HOUR_S, PERIOD_S, read_periods
from plant.turbines.queries import Turbine
from plant.wear.maintenance import read_runners
from plant.wear.models import GROUND_PLACE, Dose, WearModel, lacking
from plant.wear.runners import Kind
from science.arrays import Floats
from science.erosion import bucket_dose, iec_depth_mm

_COLUMNS = ("total_t", "particle_load_h_g_l", "abrasion_um", "covered_s", "sized_s", "known_s", "running_s")
_AMOUNTS = ("load", "coated", "sulzer", "iec")
_SUMS = (*_AMOUNTS, *(f"{name}_s" for name in _AMOUNTS), "stopped_s")


@dataclass(frozen=True)
class Tally:
    """The load in tonnes and each model's dose, with the seconds that each accounts for."""

    span_s: float
    sums: Floats

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.span_s + other.span_s, self.sums + other.sums)

    def measured(self, name: str) -> float:
        return max(float(self.sums[_SUMS.index(name)]), 0.0)

    def coverage(self, name: str) -> float:
        """Of the time in which the unit ran, or may have. Nothing is missing if it stood throughout."""
        due_s = self.span_s - self.measured("stopped_s")
        # A unit's newest period is always still on its way.
        return 1.0 if due_s <= PERIOD_S else min(self.measured(f"{name}_s") / due_s, 1.0)

    def amount(self, name: str) -> float | None:
        return self.measured(name) if self.coverage(name) > 0 else None


_NOTHING = Tally(0.0, np.zeros(len(_SUMS)))


def _period_sums(turbine: Turbine, columns: dict[str, Floats]) -> Floats:
    """Sulzer's and IEC's doses are their depths in mm with ξ and K_f of 1, so that no fit depends on the last."""
    config, particle_load = turbine.config, columns["particle_load_h_g_l"]
    velocity_m_s = config.velocity_m_s or math.nan
    doses: dict[Dose, Floats] = {
        "coated": bucket_dose(particle_load, velocity_m_s=velocity_m_s, exposure=config.exposure or math.nan),
        "sulzer": columns["abrasion_um"] / 1000 / config.sulzer_xi,
        "iec": iec_depth_mm(
            particle_load,
            velocity_m_s=velocity_m_s,
            k_f=1.0,
            k_m=config.iec_k_m,
            reference_size_m=config.iec_reference_size_m,
            p=config.iec_p,
        ),
    }
    sums = {"load": columns["total_t"], "load_s": columns["covered_s"]}
    for name, dose in doses.items():
        sums |= {name: dose, f"{name}_s": columns["sized_s"] * (np.isfinite(dose) & (not lacking(config, name)))}
    sums["stopped_s"] = columns["known_s"] - columns["running_s"]
    return np.nan_to_num(np.column_stack([sums[name] for name in _SUMS]))


class Ledger:
    """A unit's running totals: by the hour, and by five minutes in the last. Within a period they rise evenly."""

    def __init__(self, db: Connection, turbine: Turbine, until: datetime) -> None:
        hour = bucket_start(until, timedelta(seconds=HOUR_S))
        parts = [
            read_periods(db, turbine_id=turbine.id, columns=_COLUMNS, start=start, end=end, width_s=width_s)
            for width_s, start, end in ((HOUR_S, datetime(1900, 1, 1, tzinfo=UTC), hour), (PERIOD_S, hour, until))
        ]
        self._starts_s = np.concatenate([part.seconds for part in parts])
        self._ends_s = np.concatenate([part.seconds + part.width_s for part in parts]).clip(max=until.timestamp())
        self._sums = np.concatenate([_period_sums(turbine, part.columns) for part in parts])
        self._totals = np.cumsum(self._sums, axis=0)
        self.first_s = float(self._starts_s[0]) if len(self._starts_s) else None

    def _total_at(self, at_s: float) -> Floats:
        i = int(np.searchsorted(self._starts_s, at_s)) - 1
        if i < 0:
            return _NOTHING.sums
        to_come = max(self._ends_s[i] - at_s, 0) / (self._ends_s[i] - self._starts_s[i])
        return np.asarray(self._totals[i] - to_come * self._sums[i])

    def between(self, start_s: float, end_s: float) -> Tally:
        """A start of minus infinity stands for the start of the record."""
        if start_s == -math.inf:
            start_s = end_s - HOUR_S if self.first_s is None else self.first_s
        return Tally(end_s - start_s, self._total_at(end_s) - self._total_at(start_s)) if end_s > start_s else _NOTHING


@dataclass(frozen=True)
class Counters:
    """Of one runner at one time."""

    since_s: float  # its last re-coating, or else its first day; minus infinity if that is not on record
    lifetime: Tally
    since_recoating: Tally
    until_grinding: Tally  # the part of that which came before the last grinding

    def ground_off(self, model: WearModel) -> float:
        return self.until_grinding.measured(model.dose) if model.place == GROUND_PLACE else 0.0


class Books:
    """The plant's runners and its units' ledgers up to a time, each read once."""

    def __init__(self, db: Connection, *, until: datetime) -> None:
        self.db, self.until, self.runners = db, until, read_runners(db)
        self._ledgers: dict[int, Ledger] = {}

    def ledger(self, turbine: Turbine) -> Ledger:
        if turbine.id not in self._ledgers:
            self._ledgers[turbine.id] = Ledger(self.db, turbine, self.until)
        return self._ledgers[turbine.id]

    def counters(self, runner: str, at_s: float, *, as_found: bool = False) -> Counters:
        """`as_found` leaves out the work of that very moment, as an inspection does."""
        stints = self.runners.stints_of(runner)
        limit_s = math.nextafter(at_s, -math.inf) if as_found else at_s

        def last_s(kind: Kind) -> float:
            times_s = (each.time.timestamp() for each in self.runners.work_on(runner) if each.kind == kind)
            return max((time_s for time_s in times_s if time_s <= limit_s), default=-math.inf)

        def passed(start_s: float, end_s: float) -> Tally:
            spans = ((each.turbine, max(start_s, each.start_s), min(end_s, each.end_s)) for each in stints)
            return sum((self.ledger(turbine).between(a, b) for turbine, a, b in spans if b > a), _NOTHING)

        since_s = max(last_s("recoating"), stints[0].start_s if stints else -math.inf)
        return Counters(since_s, passed(-math.inf, at_s), passed(since_s, at_s), passed(since_s, last_s("grinding")))
