"""What a route can ask for by annotating a parameter."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Annotated

from fastapi import Depends, Request
from sqlalchemy import Connection

from plant.instruments.queries import Instrument, get_instrument


def _transaction(request: Request) -> Iterator[Connection]:
    with request.app.state.engine.begin() as db:
        request.state.db = db
        yield db


# The function scope commits before the response leaves, so a redirect never outruns the change that it reports.
Db = Annotated[Connection, Depends(_transaction, scope="function")]


def _instrument(db: Db, slug: str) -> Instrument:
    return get_instrument(db, slug=slug)


def _now() -> datetime:
    return datetime.now(UTC)


InstrumentBySlug = Annotated[Instrument, Depends(_instrument)]
Now = Annotated[datetime, Depends(_now)]
