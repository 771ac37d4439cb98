"""The web application: every router, put together."""

from fastapi import FastAPI
from fastapi.middleware.gzip import GZipMiddleware
from sqlalchemy import Engine

from app import assets
from app.access.guard import GuardedRoute
from app.access.headers import Precautions
from app.access.recognition import Recognition
from app.api import (
    accounts,
    alarms,
    backgrounds,
    docs,
    health,
    instruments,
    limits,
    problems,
    pushing,
    readings,
    samples,
)
from app.api import calibration as calibration_api
from app.api import channels as channels_api
from app.api import efficiency as efficiency_api
from app.api import events as events_api
from app.api import export as export_api
from app.api import flow_tests as flow_tests_api
from app.api import modbus as modbus_api
from app.api import port_preview as port_preview_api
from app.api import replay as replay_api
from app.api import reports as reports_api
from app.api import scada as scada_api
from app.api import setup as setup_api
from app.api import signals as signals_api
from app.api import system as system_api
from app.api import turbine_setup as turbine_setup_api
from app.api import turbines as turbines_api
from app.api import wear as wear_api
from app.errors import handle_errors
from app.pages import (
    account,
    alarms_journal,
    instrument,
    instrument_background,
    instrument_calibration,
    shell,
    sign_in,
    summary,
)
from app.pages import alarms as alarm_pages
from app.pages import efficiency as efficiency_page
from app.pages import events as event_pages
from app.pages import export as export_page
from app.pages import flow_tests as flow_tests_page
from app.pages import health as health_pages
from app.pages import replay as replay_page
from app.pages import reports as report_page
from app.pages import scada as scada_pages
from app.pages import signals as signal_pages
from app.pages import system as system_page
from app.pages import turbines as turbine_pages
from app.pages import wear as wear_page
from app.pages.setup import accounts as account_setup
from app.pages.setup import channels as setup_channels
from app.pages.setup import instrument as setup_instrument
from app.pages.setup import instruments as setup_instruments
from app.pages.setup import modbus as setup_modbus
from app.pages.setup import signals as setup_signals
from app.pages.setup import site as setup_site
from app.pages.setup import turbines as setup_turbines
from app.sharing import SharedWork
from plant.settings import Settings

_ROUTERS = [
    assets.router,
    shell.router,
    sign_in.router,
    account.router,
    account_setup.router,
    accounts.router,
    summary.router,
    instrument.router,
    instrument_background.router,
    instrument_calibration.router,
    calibration_api.router,
    setup_site.router,
    setup_instruments.router,
    setup_instrument.router,
    setup_channels.router,
    channels_api.router,
    setup_api.router,
    port_preview_api.router,
    instruments.router,
    samples.router,
    readings.router,
    limits.router,
    replay_api.router,
    replay_page.router,
    backgrounds.router,
    problems.router,
    alarms.router,
    alarm_pages.router,
    alarms_journal.router,
    system_api.router,
    system_page.router,
    health.router,
    health_pages.router,
    signal_pages.router,
    setup_signals.router,
    setup_modbus.router,
    signals_api.router,
    events_api.router,
    event_pages.router,
    export_api.router,
    export_page.router,
    pushing.router,
    modbus_api.router,
    turbine_pages.router,
    turbines_api.router,
    setup_turbines.router,
    turbine_setup_api.router,
    wear_api.router,
    wear_page.router,
    flow_tests_api.router,
    flow_tests_page.router,
    efficiency_api.router,
    efficiency_page.router,
    scada_api.router,
    scada_pages.router,
    reports_api.router,
    report_page.router,
    docs.router,
]


def create_app(engine: Engine, settings: Settings, *, is_demo: bool = False) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from a CDN.
    app = FastAPI(title="Siltwatch", version="1", openapi_url=None)
    app.state.engine = engine
    app.state.settings = settings
    app.state.shared_work = SharedWork()
    app.state.recognition = Recognition()
    app.state.is_demo = is_demo
    app.add_middleware(GZipMiddleware, compresslevel=4)
    app.add_middleware(Precautions)
    handle_errors(app)
    for router in _ROUTERS:
        if router.route_class is not GuardedRoute:
            raise TypeError("Make routers with guarded_router, or their routes would be open to all.")
        app.include_router(router)
    return app
