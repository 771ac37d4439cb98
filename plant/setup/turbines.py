"""Adding, changing and removing a turbine."""

from typing import Any

from sqlalchemy import Connection, delete, insert, select, update

from plant.alarms.transitions import forget_owner
from plant.audit.queries import record, record_changes
from plant.errors import InputError
from plant.instruments.queries import check_inputs
from plant.scada.queries import assign_block
from plant.turbines.config import TurbineConfig
from plant.turbines.queries import Turbine, find_turbine, get_turbine, recompute_periods
from plant.turbines.tables import turbines
from plant.turbines.upstream import list_upstream_offers
from plant.wear.fitting import update_life_shares
from plant.work.locks import Lock, lock

# Settings that leave the stored periods as they are.
_NOT_IN_PERIODS = {
    "name",
    "efficiency",
    "stop_after_min",
    "restart_fraction",
    "stop_limits",
    "cost_per_stop",
    "expected_stop_h",
    "penalty_per_h",
    "stored_water_m3",
    "upstream_instrument",
    "travel_time_min",
    "upstream_share",
    "bucket_width_mm",
    "parts",
    "reference",
    "iec_k_f",
    "iec_k_m",
    "iec_reference_size_m",
    "iec_p",
}


def save_turbine(db: Connection, *, config: TurbineConfig) -> Turbine:
    check_inputs(db, inputs=config.inputs)
    before, subject = find_turbine(db, slug=config.slug), f"turbine {config.slug}"
    values: dict[str, Any] = {"config": config.model_dump(mode="json"), "inputs": [each.slug for each in config.inputs]}
    if before is None:
        db.execute(insert(turbines).values(slug=config.slug, **values))
        assign_block(db, family="turbines", slug=config.slug)
        record(db, subject=subject, setting="added", after=config.model_dump(mode="json", exclude_defaults=True))
    else:
        db.execute(update(turbines).where(turbines.c.id == before.id).values(values))
        record_changes(db, subject=subject, before=before.config.model_dump(mode="json"), after=values["config"])
    update_life_shares(db, slug=config.slug)
    turbine = get_turbine(db, slug=config.slug)
    if before is None or before.config.model_dump(exclude=_NOT_IN_PERIODS) != config.model_dump(
        exclude=_NOT_IN_PERIODS
    ):
        recompute_periods(db, turbine=turbine)
    return turbine


def change_turbine(db: Connection, *, slug: str, changes: dict[str, Any]) -> Turbine:
    """Change some settings and keep the rest. Raises pydantic's ValidationError."""
    locked = (
        select(turbines.c.config).where(turbines.c.id == get_turbine(db, slug=slug).id).with_for_update(key_share=True)
    )
    return save_turbine(db, config=TurbineConfig.model_validate(db.execute(locked).scalar_one() | changes))


def adopt_upstream(db: Connection, *, turbine: Turbine, instrument: str) -> Turbine:
    """Set the upstream instrument, with the travel time and the share that its history shows."""
    offers = list_upstream_offers(db, config=turbine.config)
    offer = next((each for each in offers if each.instrument == instrument), None)
    if offer is None or offer.travel_time_min is None:
        raise InputError(f"No travel time can be learned for {instrument!r}. {offer.remark if offer else ''}".strip())
    changes = {"travel_time_min": offer.travel_time_min, "upstream_share": offer.upstream_share}
    return change_turbine(db, slug=turbine.slug, changes=changes | {"upstream_instrument": instrument})


def delete_turbine(db: Connection, *, turbine: Turbine) -> None:
    lock(db, Lock.EFFICIENCY, 0)
    lock(db, Lock.PERIODS, turbine.id)
    forget_owner(db, owner=turbine.owner)
    db.execute(delete(turbines).where(turbines.c.id == turbine.id))
    record(db, subject=f"turbine {turbine.slug}", setting="removed", before=turbine.config.name)
