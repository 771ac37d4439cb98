"""The fictitious plant of the demo: its floods and its instruments, placed in time around the day it was set up."""

from ingest.simulator.laser import Laser, Routine
from ingest.simulator.river import DAY_S, HOUR_S, Flood, Place, River
from ingest.simulator.stations import PumpedStation, Station, Station100X, Station200X

SITE = {"name": "Silver Creek", "timezone": "Europe/Zurich", "simulated": True}

# Days before the set-up, and peak in mg/L. The largest blinds the instruments in the river and at the intake.
_PAST_FLOODS = ((56.3, 1200), (47.6, 5000), (38.2, 900), (26.4, 32_000), (17.7, 1400), (9.5, 6500), (2.6, 1100))
_OUTAGE_DAYS_BEFORE = (33.4, 32.7)
_SEED = 1


def demo_river(set_up_s: float, started_s: float | None = None) -> River:
    """With `started_s`, a flood quick enough to watch begins then, and comes again every 20 minutes."""
    floods = [
        Flood(set_up_s - days * DAY_S, peak_mg_l, rise_s=3 * HOUR_S, crest_s=HOUR_S / 2, recession_s=4 * HOUR_S)
        for days, peak_mg_l in _PAST_FLOODS
    ]
    if started_s is not None:
        floods.append(Flood(started_s, 6000, rise_s=95, crest_s=120, recession_s=70, repeats_every_s=1200))
    return River(_SEED, tuple(floods))


def outage_s(set_up_s: float) -> tuple[float, float]:
    """A power cut, in which nothing was recorded."""
    start, end = _OUTAGE_DAYS_BEFORE
    return set_up_s - start * DAY_S, set_up_s - end * DAY_S


def demo_stations(set_up_s: float) -> tuple[Station, ...]:
    def routine(last_days_ago: int, every_days: int) -> Routine:
        # At midnight, when the day's background is taken.
        return Routine((set_up_s // DAY_S - last_days_ago) * DAY_S, every_days)

    return (
        Station200X(
            slug="river",
            name="Upstream river",
            model="lisst-200x",
            place=Place(),
            limits_mg_l={"total": 4000, "fine": 3000, "medium": 1600, "coarse": 1400},
            laser=Laser("200x", 9001, routine(6, 21), days_to_foul=24, path_reduction=0.8),
        ),
        PumpedStation(
            slug="intake",
            name="Intake",
            model="lisst-infinite",
            place=Place(sand_passed=0.9, sand_size_ratio=0.95, delay_s=5),
            limits_mg_l={"total": 3000, "fine": 2200, "medium": 1000, "coarse": 500},
            laser=Laser("c", 9002, routine(4, 18), days_to_foul=22, dilution_factor=10),
            refill=routine(3, 12),
        ),
        Station100X(
            slug="desander",
            name="Desander outlet",
            model="lisst-100x-c",
            place=Place(silt_passed=0.9, sand_passed=0.3, sand_size_ratio=0.65, delay_s=30),
            limits_mg_l={"total": 5000, "fine": 4500, "medium": 1000, "coarse": 300},
            laser=Laser("c", 9003, routine(24, 30), days_to_foul=20, path_reduction=0.9),  # overdue for cleaning
        ),
        PumpedStation(
            slug="penstock",
            name="Penstock",
            model="lisst-hydro",
            place=Place(silt_passed=0.8, sand_passed=0.22, sand_size_ratio=0.6, delay_s=60),
            limits_mg_l={"total": 5000, "fine": 4500, "medium": 800, "coarse": 250},
            laser=Laser("c", 9004, routine(9, 25), days_to_foul=35, dilution_factor=10),
            refill=routine(9, 14),
        ),
        Station200X(
            slug="tailrace",
            name="Tailrace",
            model="lisst-200x",
            place=Place(silt_passed=0.55, sand_passed=0.12, sand_size_ratio=0.55, delay_s=90),
            limits_mg_l={"total": 5000, "fine": 4500, "medium": 800, "coarse": 250},
            laser=Laser("200x", 9005, routine(12, 28), days_to_foul=40, path_reduction=0.8),
        ),
    )
