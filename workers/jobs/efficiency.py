"""The job that keeps each turbine's finished days up with its signals, its settings and its reference."""

from sqlalchemy import Engine

from plant.efficiency.catching_up import update_next_days


def update_efficiency(engine: Engine) -> bool:
    with engine.begin() as db:
        return update_next_days(db)
