"""Every instrument on one screen."""

from datetime import datetime

from fastapi import APIRouter, Request, Response
from sqlalchemy import Connection

from app.dependencies import Db, Now
from app.pages.trend import Trend, read_trend
from app.templating import render, render_live
from plant.instruments.status import Status, list_statuses

router = APIRouter(include_in_schema=False)


def _faceplates(db: Connection, now: datetime) -> list[tuple[Status, Trend | None]]:
    return [(status, read_trend(db, status=status, now=now)) for status in list_statuses(db, now=now)]


@router.get("/")
def summary(request: Request, db: Db, now: Now) -> Response:
    return render(request, "summary/page.html", faceplates=_faceplates(db, now))


@router.get("/live/summary")
def live_summary(request: Request, db: Db, now: Now) -> Response:
    return render_live(request, "summary/board.html", faceplates=_faceplates(db, now))
