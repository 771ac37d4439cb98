"""A Pelton unit like that of Felix (2017), whose break-even by cost per tonne is 10 g/L."""

from plant.setup.turbines import save_turbine
from plant.turbines.config import TurbineConfig
from workers.jobs.scheduled import update_loads

PELTON = {
    "slug": "unit-1",
    "name": "Unit 1",
    "instrument": "intake",
    "head_m": 510,
    "design_discharge_m3_s": 7.5,
    "rated_power_mw": 32.4,
    "jets": 2,
    "buckets": 20,
    "quartz_fraction": 0.5,
    "hard_fraction": 0.75,
    "shape_factor": 2,
    "default_d50_um": 40,
    "price_per_kwh": 0.05,
    "annual_cost": 300_000,
    "annual_load_t": 50_000,
}


def add_turbine(engine, **settings):
    with engine.begin() as db:
        return save_turbine(db, config=TurbineConfig(**PELTON | settings))


def run_loads(engine):
    while update_loads(engine):
        pass
