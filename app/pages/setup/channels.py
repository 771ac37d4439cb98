"""Who is sent messages, and whether they get through."""

from collections import defaultdict
from datetime import datetime
from typing import Any

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection
from starlette.datastructures import FormData

from app.access.guard import admin_router
from app.dependencies import ChannelById, Db, Now
from app.forms import Form, Posted
from app.templating import render
from plant.errors import InputError
from plant.notifications.channels import Channel, delete_channel, list_channels, save_addressed_channel
from plant.notifications.config import ChannelConfig
from plant.notifications.outbox import Queue, queues
from workers.jobs.notify import send_test

_PATH = "/setup/channels"

router = admin_router(prefix=_PATH, include_in_schema=False)


def _overview(request: Request, db: Connection, now: datetime, **context: Any) -> Response:
    by_channel = defaultdict(Queue, queues(db, now=now))
    return render(request, "setup/channels.html", channels=list_channels(db), queues=by_channel, **context)


def _edit(request: Request, db: Connection, channel: Channel | None, posted: FormData | None = None) -> Response:
    stored = dict(channel.settings) | {"url": channel.address} if channel else {}
    form = Form(ChannelConfig, stored, posted)
    if form.is_submitted and (config := form.config):
        if channel and config.url == channel.address:
            config = config.model_copy(update={"url": None})
        try:
            save_addressed_channel(db, config=config, before=channel)
        except InputError as error:
            form.refuse_for(error)
        else:
            return RedirectResponse(f"{_PATH}?saved", 303)
    address = form.controls["url"]
    if address.text:
        address.text, address.error = (
            "",
            address.error or "Enter the address again. Siltwatch never sends it back to the browser.",
        )
    form.controls = {"name": form.controls["name"], "url": address} | form.controls
    status_code = 422 if form.has_errors else 200
    return render(request, "setup/channel.html", form=form, channel=channel, status_code=status_code)


@router.get("")
def show_all(request: Request, db: Db, now: Now) -> Response:
    return _overview(request, db, now)


@router.get("/new")
def show_new(request: Request, db: Db) -> Response:
    return _edit(request, db, None)


@router.post("/new")
def add(request: Request, db: Db, posted: Posted) -> Response:
    return _edit(request, db, None, posted)


@router.get("/{channel_id}")
def show(request: Request, db: Db, channel: ChannelById) -> Response:
    return _edit(request, db, channel)


@router.post("/{channel_id}")
def save(request: Request, db: Db, channel: ChannelById, posted: Posted) -> Response:
    return _edit(request, db, channel, posted)


@router.post("/{channel_id}/test")
def try_out(request: Request, db: Db, channel: ChannelById, now: Now) -> Response:
    error = send_test(db, channel=channel, now=now)
    return _overview(request, db, now, tested=channel, test_error=error)


@router.post("/{channel_id}/remove")
def remove(db: Db, channel: ChannelById) -> Response:
    delete_channel(db, channel=channel)
    return RedirectResponse(_PATH, 303)
