"""The fictitious plant of the demo: its floods and its instruments, placed in time around the day it was set up."""

from functools import partial

from ingest.simulator import outputs, units
from ingest.simulator.laser import Laser, Routine
from ingest.simulator.meters import Meter
from ingest.simulator.river import DAY_S, HOUR_S, Flood, Place, River
from ingest.simulator.stations import PumpedStation, Station, Station200X, TurbidityStation

SITE = {"name": "Silver Creek", "timezone": "Europe/Zurich", "simulated": True}

# Each flood has its days before the set-up and its peak in mg/L. The largest blinds both lasers.
_PAST_FLOODS = ((56.3, 1200), (47.6, 5000), (38.2, 900), (26.4, 32_000), (17.7, 1400), (9.5, 6500), (2.6, 1100))
_OUTAGE_DAYS_BEFORE = (33.4, 32.7)
_SEED = 1

RIVER = TurbidityStation("river", "Upstream river", "turbidity", Place(), {"total": 4000})
SENSORS = (
    Meter(
        "forebay",
        "Forebay",
        "lisst-abs",
        partial(outputs.backscatter_mg_l, Place(sand_passed=0.88, delay_s=22)),
        extras={"sensor": {"factor": 1.55}, "limits_mg_l": {"total": 5000}},
    ),
    Meter(
        "penstock",
        "Penstock",
        "coriolis",
        partial(outputs.density_kg_m3, Place(sand_passed=0.88, delay_s=25)),
        address=0,
        extras={"sensor": {"temperature": "water-temperature"}, "limits_mg_l": {"total": 5000}},
    ),
)
SIGNALS = (
    Meter("discharge-1", "Unit 1 discharge", "discharge", partial(units.discharge_m3_s, 1), address=2),
    Meter("power-1", "Unit 1 power", "power", partial(units.power_mw, 1), address=4),
    Meter("discharge-2", "Unit 2 discharge", "discharge", partial(units.discharge_m3_s, 2), address=6),
    Meter("power-2", "Unit 2 power", "power", partial(units.power_mw, 2), address=8),
    Meter("head-water-level", "Head-water level", "level", outputs.head_water_level_m, address=10),
    Meter("water-temperature", "Water temperature", "temperature", outputs.temperature_c, address=12),
    Meter("needle-1", "Unit 1 needles", "needle-position", partial(units.needle_percent, 1), address=14),
    Meter("needle-2", "Unit 2 needles", "needle-position", partial(units.needle_percent, 2), address=16),
)
BEST_ESTIMATE: dict[str, object] = {
    "slug": "best",
    "name": "Best estimate",
    "model": "best-estimate",
    "source": {"first_of": ["intake", {"instrument": "penstock", "above_mg_l": 1000}, "forebay"]},
    "limits_mg_l": {"total": 3000, "coarse": 500},
}
# The units follow Felix (2017), with invented costs. They break even at about 10 g/L, which the quick flood passes.
TURBINES = tuple(
    {
        "slug": f"unit-{number}",
        "name": f"Unit {number}",
        "head_m": 510,
        "design_discharge_m3_s": 7.5,
        "rated_power_mw": 32,
        "jets": 2,
        "buckets": 20,
        "bucket_width_mm": 650,
        "instrument": "best",
        "discharge_signal": f"discharge-{number}",
        "power_signal": f"power-{number}",
        "longest_gap_min": 60,
        "quartz_fraction": 0.4,
        "hard_fraction": 0.75,
        "shape_factor": 2,
        "default_d50_um": 30,
        "price_per_kwh": 0.05,
        "annual_cost": 300_000,
        "annual_load_t": 50_000,
        "repair_cost": 600_000,
        "life_t": 120_000,
        "tolerable_depth_mm": 3,
        "iec_k_f": 4e-8,
        "cubic_gamma": 0.45,
        "stop_after_min": 1,
        "upstream_instrument": "river",
        "travel_time_min": 0.5,
        "upstream_share": 0.95,
        "level_signal": "head-water-level",
        "low_level_m": 1641,
        "efficiency": {
            "level_signal": "head-water-level",
            "turbine_elevation_m": units.ELEVATION_M,
            "loss_kg_m7": units.LOSS_KG_M7,
            "needle_signal": f"needle-{number}",
            "temperature_signal": "water-temperature",
        },
    }
    for number in (1, 2)
)
# The water of those two units passes a desander, and then drives a lower stage whose tailrace has the second laser.
FRANCIS: dict[str, object] = {
    "slug": "unit-3",
    "name": "Unit 3",
    "type": "francis",
    "head_m": 120,
    "design_discharge_m3_s": 15,
    "rated_power_mw": 16,
    "speed_rpm": 500,
    "runner_diameter_m": 1.35,
    "inlet_diameter_m": 1.4,
    "inlet_height_m": 0.35,
    "instrument": "tailrace",
    "longest_gap_min": 60,
    "quartz_fraction": 0.4,
    "hard_fraction": 0.75,
    "shape_factor": 2,
    "price_per_kwh": 0.05,
    "annual_cost": 60_000,
    "annual_load_t": 60_000,
    "repair_cost": 250_000,
    "tolerable_depth_mm": 4,
    "parts": [{"part": "labyrinth_seals", "tolerable_depth_mm": 1}],
    "reference": {"hours_between_overhauls": 20_000, "head_m": 150, "mean_ssc_mg_l": 250, "d50_um": 30},
}
DESANDER: dict[str, object] = {
    "slug": "desander",
    "name": "Desander of Unit 3",
    "before": "intake",
    "after": "tailrace",
    "travel_time_min": 0.7,
    "discharge_signal": "discharge-1",
    "further_discharges": [{"signal": "discharge-2"}],
    "flush_at_t": 2500,
}
# The instruments are listed in the order in which the water reaches them.
ORDER = ("river", "intake", "forebay", "penstock", "tailrace", "best")


def demo_river(set_up_s: float, started_s: float | None = None) -> River:
    """With `started_s`, a flood quick enough to watch begins then, and comes again every 20 minutes."""
    floods = [
        Flood(set_up_s - days * DAY_S, peak_mg_l, rise_s=3 * HOUR_S, crest_s=HOUR_S / 2, recession_s=4 * HOUR_S)
        for days, peak_mg_l in _PAST_FLOODS
    ]
    if started_s is not None:
        # The first wave passes the limits, and a second on top of it blinds the lasers.
        floods.append(Flood(started_s, 5000, rise_s=70, crest_s=320, recession_s=70, repeats_every_s=1200))
        floods.append(Flood(started_s + 90, 9500, rise_s=70, crest_s=230, recession_s=60, repeats_every_s=1200))
    return River(_SEED, tuple(floods))


def outage_s(set_up_s: float) -> tuple[float, float]:
    """Return the start and end of a power cut, in which nothing was recorded."""
    start, end = _OUTAGE_DAYS_BEFORE
    return set_up_s - start * DAY_S, set_up_s - end * DAY_S


def demo_stations(set_up_s: float) -> tuple[Station, ...]:
    def routine(last_days_ago: int, every_days: int) -> Routine:
        # The chore is done at midnight, when the day's background is taken.
        return Routine((set_up_s // DAY_S - last_days_ago) * DAY_S, every_days)

    return (
        RIVER,
        PumpedStation(
            slug="intake",
            name="Intake",
            model="lisst-infinite",
            place=Place(sand_passed=0.9, sand_size_ratio=0.95, delay_s=20),
            limits_mg_l={"total": 3000, "fine": 2200, "medium": 1000, "coarse": 500},
            laser=Laser("c", 9002, routine(4, 18), days_to_foul=22, dilution_steps=(1, 2, 4, 6)),
            refill=routine(3, 12),
        ),
        Station200X(
            slug="tailrace",
            name="Tailrace",
            model="lisst-200x",
            place=Place(silt_passed=0.8, sand_passed=0.4, sand_size_ratio=0.7, delay_s=60),
            limits_mg_l={"total": 5000},
            laser=Laser("200x", 9005, routine(7, 24), days_to_foul=20, path_reduction=0.8),  # cleaned late
        ),
    )
