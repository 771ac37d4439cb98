"""What a turbine's figures take for granted, and what its set-up lacks."""

from sqlalchemy import Connection

from plant.instruments.queries import get_instrument
from plant.numbers import hours
from plant.samples.queries import latest_sample
from plant.turbines.config import TurbineConfig
from plant.turbines.operation import ABRASION_NEEDS, METHOD_NEEDS, PARTICLE_LOAD_NEEDS, shown_methods
from plant.turbines.parts import PARTS
from plant.turbines.periods import Totals
from plant.turbines.ratings import impossible_nameplate
from plant.turbines.settings import METHOD_TITLES
from science.vocabulary import Flag


def list_assumptions(db: Connection, *, config: TurbineConfig) -> list[str]:
    instrument = get_instrument(db, slug=config.instrument)
    latest, name = latest_sample(db, instrument_id=instrument.id), instrument.config.name
    assumed = [f"{fault}."] if (fault := impossible_nameplate(config)) else []
    if config.discharge_of == "river":
        assumed.append(
            "The discharge signal measures the river. The unit takes that flow, but not more than its design discharge."
        )
    if not config.discharge_signal and not config.power_signal:
        assumed.append("There is no discharge or power signal, so the unit counts as always running at full load.")
    elif not config.discharge_signal:
        assumed.append("There is no discharge signal, so discharge is taken in proportion to power.")
    elif not config.power_signal:
        assumed.append("There is no power signal, so power is taken in proportion to discharge.")
    if latest and Flag.UNCALIBRATED in latest.flags:
        assumed.append(f"The concentration from {name} has not been checked against bottle samples from this site.")
    if latest and Flag.ESTIMATED_SIZES in latest.flags:
        assumed.append(f"The grain sizes from {name} are estimated, not measured.")
    elif latest and latest.d50_um is None and config.default_d50_um:
        assumed.append(f"{name} gives no grain sizes, so the usual median of {config.default_d50_um:g} µm is taken.")
    return assumed


def lacking_inputs(db: Connection, *, config: TurbineConfig) -> dict[str, list[str]]:
    """Return the titles of the settings that each method and each erosion model still needs."""
    has_sizes = get_instrument(db, slug=config.instrument).config.spec.has_sizes
    sizes = () if has_sizes else ("default_d50_um",)
    lacking = {
        f"Break-even by {title[0].lower()}{title[1:]}": (
            config.missing(*METHOD_NEEDS[method], *(sizes if method == "abrasion" else ())) + config.missing_price
        )
        for method, title in METHOD_TITLES.items()
        if method in shown_methods(config)
    }
    particle_load = (*PARTICLE_LOAD_NEEDS, *sizes)
    lacking["Particle load"] = config.missing(*particle_load)
    lacking["Sulzer abrasion"] = config.missing(*ABRASION_NEEDS, *sizes)
    lacking["IEC depth"] = config.missing(*particle_load, "relative_velocity_m_s", "iec_k_f")
    for key, part in PARTS.items():
        if config.type in part.types:
            lacking[part.title] = config.missing(*particle_load, key)
    if config.type == "pelton":
        lacking["Coated Pelton buckets"] = config.missing(*particle_load, "jets", "buckets")
    return lacking


def disbelieved_time(totals: Totals) -> list[str]:
    """The remark on a period in which the unit's signals were beyond its ratings, if there was such a time."""
    if not (seconds := totals["beyond_ratings_s"]):
        return []
    return [
        f"For {hours(seconds)}, its discharge or power signal was beyond the unit's ratings. That time is left out. "
        "Check the signal's unit and the ratings, or say in the set-up that the discharge is the river's."
    ]
