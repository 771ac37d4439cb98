"""The server's nodes to choose from, and the reading that the chosen one gives. No reading is stored."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from asyncua import Client, ua
from cryptography import x509

from ingest.opcua.certificates import fingerprint, thumbprint
from ingest.sources.base import SourceError
from ingest.sources.networked import BadValueError
from ingest.sources.opcua.nodes import MAX_LISTED, Entry, describe, find_node, neighbours, read_now, read_stated
from ingest.sources.opcua.readings import Stated, time_in, value_in
from ingest.sources.opcua.sessions import shared_session
from ingest.sources.opcua.settings import NO_NODE, OpcUaSource
from ingest.sources.opcua.signing_in import Login, UntrustedServerError
from ingest.sources.previewing import PreviewRequest
from ingest.values import value_records
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig

_OLD_S = 120


@dataclass(frozen=True)
class ServerCertificate:
    subject: str
    thumbprint: str
    fingerprint: str


@dataclass
class NodePreview:
    untrusted: ServerCertificate | None = None
    chosen: Entry | None = None
    above: list[Entry] = field(default_factory=list)
    below: list[Entry] = field(default_factory=list)
    unlisted_count: int = 0
    data: ua.DataValue | None = None
    stated: Stated = field(default_factory=Stated)
    readings: list[dict[str, Any]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def check(_: InstrumentConfig, source: OpcUaSource) -> dict[str, str]:
    return source.objections() | ({} if source.node else {"source.node": NO_NODE})


async def _look(client: Client, source: OpcUaSource) -> NodePreview:
    node = await find_node(client, source.node)
    below = await neighbours(client, node, ua.BrowseDirection.Forward)
    above = await neighbours(client, node, ua.BrowseDirection.Inverse) if node != client.nodes.objects else []
    seen = NodePreview(None, await describe(client, node), above[:1], below[:MAX_LISTED], len(below[MAX_LISTED:]))
    if seen.chosen and seen.chosen.is_variable:
        seen.data, seen.stated = (await read_now(client, node))[0], await read_stated(node)
    return seen


def _add_reading(seen: NodePreview, data: ua.DataValue, request: PreviewRequest[OpcUaSource]) -> None:
    now = datetime.now(UTC)
    try:
        value = value_in(data, request.source, seen.stated, request.config.spec)
    except BadValueError as error:
        seen.remarks.append(f"This is no reading: {error}.")
        return
    stamp = time_in(data) or now
    seen.readings = request.newest_readings([value_records([stamp], [value])], 1)
    if abs((now - stamp).total_seconds()) > _OLD_S:
        seen.remarks.append("Its source time is not the present. The value is old or steady, or a clock is wrong.")


def preview(request: PreviewRequest[OpcUaSource]) -> NodePreview:
    source = request.source
    try:
        with shared_session(Login.of(source, request.db.engine)) as session:
            seen = session.ask(lambda client: _look(client, source))
    except UntrustedServerError as error:
        request.refusals["source.server_fingerprint"] = "compare the server's certificate, and trust it if it is right"
        subject = x509.load_der_x509_certificate(error.certificate).subject.rfc4514_string()
        return NodePreview(ServerCertificate(subject, thumbprint(error.certificate), fingerprint(error.certificate)))
    except SourceError as error:
        if source.node is None:  # it cannot be saved yet, so the cause must show in the form
            request.refusals["source.opcua"] = str(error)
        raise InputError(str(error)) from None
    if seen.data is None:
        request.refusals["source.node"] = NO_NODE
    else:
        _add_reading(seen, seen.data, request)
    return seen
