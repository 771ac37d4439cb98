"""The ports that Siltwatch listens on."""

import socket
from collections.abc import Iterator
from datetime import UTC, datetime

from sqlalchemy import Connection

from app.cli.check import check_pages
from app.doctor.findings import Finding, mend, note, ok
from app.process.serving import claim_port
from plant.errors import InputError
from plant.scada.queries import get_scada
from plant.scada.serving import describe_failure, read_serving
from plant.settings import Settings


def do_pages_answer(settings: Settings) -> bool:
    try:
        check_pages(settings.host, settings.port)
    except InputError:
        return False
    return True


def check_pages_port(settings: Settings, *, is_running: bool) -> Iterator[Finding]:
    port = settings.port
    try:
        with claim_port(settings):
            pass
    except InputError as refusal:
        if not is_running:
            yield mend(str(refusal))
        elif do_pages_answer(settings):
            yield ok(f"The pages answer on port {port}.")
        else:
            yield mend(f"No pages answer on {settings.host}, port {port}. Check --host and --port, and the log.")
    else:
        if is_running:
            yield note(f"No pages are served on port {port} here. If they have another port, name it with --port.")
        else:
            yield ok(f"Port {port} is free for the pages.")


def check_scada_port(db: Connection, *, is_running: bool) -> Iterator[Finding]:
    config, serving = get_scada(db), read_serving(db, now=datetime.now(UTC))
    if serving.state == "off":
        return
    if is_running:
        verdict = {"listening": ok, "failing": mend}.get(serving.state, note)
        yield verdict(f"SCADA: {serving.text}" if serving.state == "listening" else serving.text)
        return
    family = socket.AF_INET6 if ":" in config.address else socket.AF_INET
    try:
        socket.create_server((config.address, config.port), family=family).close()
    except OSError as error:
        yield mend(f"{describe_failure(config, error)}. Mend that, or change it under Set-up, SCADA.")
    else:
        yield ok(f"Port {config.port} is free for SCADA.")
