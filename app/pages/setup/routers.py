"""Every router of the set-up pages."""

from app.pages.setup import (
    accounts,
    channels,
    desanders,
    instrument,
    instruments,
    modbus,
    opcua,
    signals,
    site,
    turbines,
)

ROUTERS = [
    accounts.router,
    site.router,
    instruments.router,
    instrument.router,
    channels.router,
    signals.router,
    modbus.router,
    opcua.router,
    turbines.router,
    desanders.router,
]
