"""What a route can ask for by annotating a parameter."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from sqlalchemy import Connection

from plant.accounts.queries import Account
from plant.accounts.roles import Permission
from plant.instruments.queries import Instrument, find_instrument, get_instrument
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


def _now() -> datetime:
    return datetime.now(UTC)


InstrumentBySlug = Annotated[Instrument, Depends(_instrument)]
TurbineBySlug = Annotated[Turbine, Depends(_turbine)]
Now = Annotated[datetime, Depends(_now)]
