"""The kinds of correction, and what each needs."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, TypeAlias

from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.numbers import exact

Kind: TypeAlias = Literal["exclude", "offset", "drop_coarse", "shift"]
Period: TypeAlias = tuple[datetime, datetime]  # both ends are included

TITLES: dict[Kind, str] = {
    "exclude": "Exclude the readings",
    "offset": "Add an offset",
    "drop_coarse": "Leave out the coarse classes",
    "shift": "Shift the times",
}
# The figures that each kind takes. It takes no others.
FIGURES: dict[Kind, tuple[str, ...]] = {
    "exclude": (),
    "offset": ("offset_start", "offset_end"),
    "drop_coarse": ("above_um",),
    "shift": ("shift_s",),
}
FOULED_ABOVE_UM = 100.0  # Felix (2017), section 3.4.2


@dataclass(frozen=True, kw_only=True)
class Correction:
    """The period of a shift is in the times that the records bear. Any other period is in the times after a shift."""

    kind: Kind
    start: datetime
    end: datetime
    reason: str
    offset_start: float | None = None  # in mg/L, or in the unit of a signal
    offset_end: float | None = None
    above_um: float | None = None
    shift_s: float | None = None
    is_cleaning: bool = False  # an exclusion for the time of a cleaning, which is expected to blind the instrument
    author: str
    made_at: datetime
    # The rest is known once it is stored.
    id: int = 0
    instrument_id: int = 0
    withdrawn_by: str | None = None
    withdrawn_at: datetime | None = None

    @property
    def shift(self) -> timedelta:
        return timedelta(seconds=self.shift_s or 0)

    @property
    def period(self) -> Period:
        return self.start, self.end

    @property
    def corrected_period(self) -> Period:
        """Where its readings lie after the correction."""
        return self.start + self.shift, self.end + self.shift

    @property
    def changed_periods(self) -> list[Period]:
        return merged([self.period, self.corrected_period])


def overlap(one: Period, other: Period) -> Period | None:
    start, end = max(one[0], other[0]), min(one[1], other[1])
    return (start, end) if start <= end else None


def merged(periods: list[Period]) -> list[Period]:
    """The same times as periods that do not overlap, oldest first."""
    found: list[Period] = []
    for start, end in sorted(periods):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(found[-1][1], end)
        else:
            found.append((start, end))
    return found


def kinds_for(config: InstrumentConfig) -> list[Kind]:
    """A best estimate has no records of its own, so anything but an exclusion belongs to its sources."""
    if config.constant is not None:
        return []
    if config.spec.is_combined:
        return ["exclude"]
    return [kind for kind in TITLES if kind != "drop_coarse" or config.spec.is_laser]


def offset_unit(config: InstrumentConfig) -> str:
    return config.spec.unit if config.spec.is_signal else "mg/L"


def check_kind(correction: Correction, config: InstrumentConfig) -> None:
    if correction.kind not in (kinds := kinds_for(config)):
        if not kinds:
            raise InputError(f"{config.name} is a constant. Change its value in the set-up instead.")
        why = "Correct the instrument that it comes from" if config.spec.is_combined else "It measures no sizes"
        raise InputError(f"kind: “{TITLES[correction.kind]}” cannot be done to {config.name}. {why}.")
    for name in (name for names in FIGURES.values() for name in names):
        is_given, is_needed = getattr(correction, name) is not None, name in FIGURES[correction.kind]
        if is_given != is_needed:
            raise InputError(f"{name}: The kind {correction.kind} {'needs' if is_needed else 'does not take'} it.")
    if correction.shift_s == 0 or correction.offset_start == correction.offset_end == 0:
        raise InputError(f"{'A shift' if correction.kind == 'shift' else 'An offset'} of zero would change nothing.")


def _exact_duration(seconds: float) -> str:
    parts = []
    for unit, unit_s in (("d", 86_400), ("h", 3600), ("min", 60)):
        count, seconds = divmod(seconds, unit_s)
        parts += [f"{exact(count)} {unit}"] if count else []
    return " ".join([*parts, *([f"{seconds:.3g} s"] if seconds else [])])


def in_words(correction: Correction, config: InstrumentConfig) -> str:
    """What was done, as pages, reports and the audit log say it."""
    match correction.kind:
        case "exclude":
            return "Readings excluded"
        case "offset":
            ends = dict.fromkeys(
                f"{each:+,.10g}" if each else "0" for each in (correction.offset_start, correction.offset_end)
            )
            return f"Offset of {' to '.join(ends)} {offset_unit(config)}"
        case "drop_coarse":
            return f"Sizes over {exact(correction.above_um)} µm left out"
        case "shift":
            shift_s = correction.shift.total_seconds()
            return f"Times shifted {_exact_duration(abs(shift_s))} {'later' if shift_s > 0 else 'earlier'}"
