"""What a route can ask for by annotating a parameter."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from sqlalchemy import Connection

from plant.accounts.queries import Account
from plant.accounts.roles import Permission
from plant.desanders.queries import Desander, get_desander
from plant.health.signals import get_signal
from plant.instruments.queries import Instrument, find_instrument, get_instrument
from plant.notifications.channels import Channel, get_channel
from plant.turbines.queries import Turbine, get_turbine


def _transaction(request: Request) -> Iterator[Connection]:
    with request.app.state.engine.begin() as db:
        account = getattr(request.state, "account", None)
        request.state.db = db.execution_options(actor=account.title) if account else db
        yield db


# The function scope commits before the response leaves, so a redirect never outruns the change that it reports.
Db = Annotated[Connection, Depends(_transaction, scope="function")]


def _account(request: Request) -> Account:
    account: Account = request.state.account
    return account


CurrentAccount = Annotated[Account, Depends(_account)]


def _instrument(db: Db, account: CurrentAccount, slug: str) -> Instrument:
    instrument = find_instrument(db, slug=slug)
    if instrument is not None and account.may_see_health(instrument.id):
        return instrument
    # A vendor gets the same answer whether or not it exists.
    if not account.may(Permission.READ):
        raise HTTPException(403, "You have not been granted this instrument.")
    return get_instrument(db, slug=slug)


def _turbine(db: Db, slug: str) -> Turbine:
    return get_turbine(db, slug=slug)


def _desander(db: Db, slug: str) -> Desander:
    return get_desander(db, slug=slug)


def _now() -> datetime:
    return datetime.now(UTC)


InstrumentBySlug = Annotated[Instrument, Depends(_instrument)]
TurbineBySlug = Annotated[Turbine, Depends(_turbine)]
DesanderBySlug = Annotated[Desander, Depends(_desander)]
Now = Annotated[datetime, Depends(_now)]


def _laser(instrument: InstrumentBySlug) -> Instrument:
    if not instrument.config.spec.is_laser:
        raise HTTPException(404, f"{instrument.config.name} is not a laser instrument.")
    return instrument


LaserBySlug = Annotated[Instrument, Depends(_laser)]


def _sensor(instrument: InstrumentBySlug) -> Instrument:
    if not instrument.config.spec.is_sensor:
        raise HTTPException(404, f"{instrument.config.name} measures no sediment itself, so it has no calibration.")
    return instrument


SensorBySlug = Annotated[Instrument, Depends(_sensor)]


def _signal(db: Db, slug: str) -> Instrument:
    return get_signal(db, slug=slug)


SignalBySlug = Annotated[Instrument, Depends(_signal)]


def _channel(db: Db, channel_id: int) -> Channel:
    return get_channel(db, channel_id=channel_id)


ChannelById = Annotated[Channel, Depends(_channel)]
