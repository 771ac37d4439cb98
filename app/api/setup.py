"""The plant's configuration, for admins."""

from typing import Annotated

from fastapi import Depends, Query, Request, Response, UploadFile
from pydantic import BaseModel

from app.access.guard import admin_router, allow
from app.api.models import ListOf
from app.dependencies import Db, InstrumentBySlug, TurbineBySlug
from app.plant_file import apply_plant_bytes, export_plant_file
from app.uploads import DATA_LIMIT_MB, PLANT_FILE_LIMIT_MB, UploadResult, import_uploads
from ingest.sources.previewing import refusals_of
from plant.accounts.roles import Permission
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.instruments.queries import list_instruments, list_signals
from plant.setup.instruments import delete_instrument, save_instrument
from plant.setup.turbines import delete_turbine, save_turbine
from plant.site.config import SiteConfig
from plant.site.queries import get_site, save_site
from plant.turbines.assumptions import lacking_inputs
from plant.turbines.config import TurbineConfig
from plant.turbines.queries import list_turbines
from plant.turbines.upstream import UpstreamOffer, list_upstream_offers

router = admin_router(prefix="/api/v1/setup", tags=["set-up"])

_TOML = "application/toml"
_TOML_CONTENT = {"content": {_TOML: {"schema": {"type": "string"}}}}


class Applied(BaseModel):
    remarks: list[str]


@router.get("/plant")
def get_plant(db: Db) -> SiteConfig:
    return get_site(db)


@router.put("/plant")
def put_plant(db: Db, config: SiteConfig) -> SiteConfig:
    save_site(db, config=config)
    return config


@router.get("/instruments")
def list_configs(db: Db) -> ListOf[InstrumentConfig]:
    return ListOf(items=[instrument.config for instrument in list_instruments(db)])


@router.get("/signals")
def list_signal_configs(db: Db) -> ListOf[InstrumentConfig]:
    """Each signal is added, changed and removed like an instrument, at /api/v1/setup/instruments/{slug}."""
    return ListOf(items=[signal.config for signal in list_signals(db)])


@router.get("/instruments/{slug}")
def get_config(instrument: InstrumentBySlug) -> InstrumentConfig:
    return instrument.config


@router.put("/instruments/{slug}")
def put_config(db: Db, slug: str, config: InstrumentConfig) -> InstrumentConfig:
    """Adds the instrument, or replaces all its settings."""
    if config.slug != slug:
        raise InputError(f"slug: the address says {slug!r} and the body {config.slug!r}.")
    for key, reason in refusals_of(db, config).items():
        raise InputError(f"{key}: {reason}.")
    return save_instrument(db, config=config).config


@router.delete("/instruments/{slug}", status_code=204)
def remove(db: Db, instrument: InstrumentBySlug) -> None:
    """Removes the instrument with all its records, permanently."""
    delete_instrument(db, instrument=instrument)


@router.post("/instruments/{slug}/files")
@allow(Permission.ADMINISTER, body_limit_mb=DATA_LIMIT_MB)
def upload(
    db: Db,
    instrument: InstrumentBySlug,
    file: UploadFile,
    year: Annotated[
        int | None,
        Query(ge=1990, le=2200, description="The year of the first record, for a file that contains no year"),
    ] = None,
) -> UploadResult:
    """Adds a data or background file to the history. Records that are already there are not added again."""
    (result,) = import_uploads(db, instrument, [file], year)
    if result.error:
        raise InputError(f"{result.file}: {result.error}.")
    return result


@router.get("/plant-file", response_class=Response, responses={200: _TOML_CONTENT})
def get_plant_file(db: Db) -> Response:
    headers = {"Content-Disposition": 'attachment; filename="plant.toml"'}
    return Response(export_plant_file(db), media_type=_TOML, headers=headers)


async def _body(request: Request) -> bytes:
    return await request.body()


@router.put("/plant-file", openapi_extra={"requestBody": _TOML_CONTENT | {"required": True}})
@allow(Permission.ADMINISTER, body_limit_mb=PLANT_FILE_LIMIT_MB)
def put_plant_file(db: Db, data: Annotated[bytes, Depends(_body)]) -> Applied:
    """Applies all of the file or none. What the file does not name is left alone."""
    return Applied(remarks=apply_plant_bytes(db, data, name="The plant file"))


@router.get("/turbines")
def list_turbine_configs(db: Db) -> ListOf[TurbineConfig]:
    return ListOf(items=[turbine.config for turbine in list_turbines(db)])


@router.get("/turbines/{slug}")
def get_turbine_config(turbine: TurbineBySlug) -> TurbineConfig:
    return turbine.config


@router.get("/turbines/{slug}/lacking")
def get_lacking_inputs(db: Db, turbine: TurbineBySlug) -> dict[str, list[str]]:
    """Lists the settings that each method and erosion model still needs."""
    return lacking_inputs(db, config=turbine.config)


@router.get("/turbines/{slug}/upstream")
def list_upstream(db: Db, turbine: TurbineBySlug) -> ListOf[UpstreamOffer]:
    """Learns the travel time and the share that arrives from each other instrument, from the stored readings."""
    return ListOf(items=list_upstream_offers(db, config=turbine.config))


@router.put("/turbines/{slug}")
def put_turbine_config(db: Db, slug: str, config: TurbineConfig) -> TurbineConfig:
    """Adds the turbine, or replaces all its settings. Its loads are summed again where they depend on a change."""
    if config.slug != slug:
        raise InputError(f"slug: the address says {slug!r} and the body {config.slug!r}.")
    return save_turbine(db, config=config).config


@router.delete("/turbines/{slug}", status_code=204)
def remove_turbine(db: Db, turbine: TurbineBySlug) -> None:
    """Removes the turbine with its alarms and maintenance records, permanently. The readings stay."""
    delete_turbine(db, turbine=turbine)
