"""The ports that Siltwatch listens on."""

import socket
from collections.abc import Iterator
from datetime import UTC, datetime

from sqlalchemy import Connection

from app.cli.check import check_pages
from app.doctor.findings import Finding, mend, note, ok
from app.process.serving import claim_port
from plant.config.extras import lacking_extra
from plant.errors import InputError
from plant.opcua.config import EXTRA, LIBRARY
from plant.opcua.queries import get_opcua_server
from plant.scada.queries import get_scada
from plant.scada.serving import MODBUS, OPC_UA, Protocol, Served, describe_failure, read_serving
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


def _of_stopped_server(protocol: Protocol, config: Served) -> Finding:
    family = socket.AF_INET6 if ":" in config.address else socket.AF_INET
    try:
        socket.create_server((config.address, config.port), family=family).close()
    except OSError as error:
        return mend(f"{describe_failure(protocol, config, error)}. Mend that, or change it under Set-up.")
    return ok(f"Port {config.port} is free for {protocol.name}.")


def check_scada_ports(db: Connection, *, is_running: bool) -> Iterator[Finding]:
    opcua = get_opcua_server(db)
    servers: list[tuple[Protocol, Served]] = [(MODBUS, get_scada(db).server), (OPC_UA, opcua)]
    for protocol, config in servers:
        serving = read_serving(db, config=config, now=datetime.now(UTC))
        if serving.state == "off" or (config is opcua and lacking_extra(EXTRA, LIBRARY)):  # that has its own check
            continue
        if serving.state == "listening" and is_running:
            yield ok(f"{protocol.name}: {serving.text}")
        elif is_running:
            yield mend(serving.text) if serving.state == "failing" else note(serving.text)
        elif config is opcua and (objection := next(iter(opcua.objections().values()), None)):
            yield mend(f"OPC UA cannot be served: {objection}. Change that under Set-up.")
        else:
            yield _of_stopped_server(protocol, config)
