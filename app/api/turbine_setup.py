"""Turbines' settings, for admins."""

from app.access.guard import admin_router
from app.api.models import ListOf
from app.dependencies import Db, TurbineBySlug
from plant.errors import InputError
from plant.setup.turbines import delete_turbine, save_turbine
from plant.turbines.assumptions import lacking_inputs
from plant.turbines.config import TurbineConfig
from plant.turbines.queries import list_turbines

router = admin_router(prefix="/api/v1/setup/turbines", tags=["set-up"])


@router.get("")
def list_turbine_configs(db: Db) -> ListOf[TurbineConfig]:
    return ListOf(items=[turbine.config for turbine in list_turbines(db)])


@router.get("/{slug}")
def get_turbine_config(turbine: TurbineBySlug) -> TurbineConfig:
    return turbine.config


@router.get("/{slug}/lacking")
def get_lacking_inputs(db: Db, turbine: TurbineBySlug) -> dict[str, list[str]]:
    """For each method and erosion model, the settings that it still needs."""
    return lacking_inputs(db, config=turbine.config)


@router.put("/{slug}")
def put_turbine_config(db: Db, slug: str, config: TurbineConfig) -> TurbineConfig:
    """Adds the turbine, or replaces all its settings. Its loads are summed again where they depend on a change."""
    if config.slug != slug:
        raise InputError(f"slug: the address says {slug!r} and the body {config.slug!r}.")
    return save_turbine(db, config=config).config


@router.delete("/{slug}", status_code=204)
def remove_turbine(db: Db, turbine: TurbineBySlug) -> None:
    """With its alarms and maintenance records, for good. The readings stay."""
    delete_turbine(db, turbine=turbine)
