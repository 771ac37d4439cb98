"""The questions that are put to a server about its nodes."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from urllib.parse import unquote

from asyncua import Client, Node, ua

from ingest.sources.base import SourceError
from ingest.sources.opcua.readings import Stated

MAX_LISTED = 200

_FOLDERS = ua.NodeClass.Object | ua.NodeClass.Variable


@dataclass(frozen=True)
class Entry:
    id: str
    name: str
    is_variable: bool


async def find_node(client: Client, node_id: str | None) -> Node:
    """Without an id, the server's top folder. A namespace's number can change when the server starts again."""
    if node_id is None:
        return client.nodes.objects
    text = node_id
    if node_id.startswith("nsu="):
        uri, _, rest = node_id.removeprefix("nsu=").partition(";")
        namespaces = await client.get_namespace_array()
        if not (named := [index for index, each in enumerate(namespaces) if each in (uri, unquote(uri))]):
            raise SourceError(f"The OPC UA server has no namespace {uri}.")
        text = f"ns={named[0]};{rest}"
    try:
        node = client.get_node(text)
        await node.read_node_class()
    except (ua.UaStringParsingError, ua.uaerrors.BadNodeIdUnknown, ua.uaerrors.BadNodeIdInvalid):
        raise SourceError(f"The OPC UA server has no node {node_id}.") from None
    return node


async def read_stated(node: Node) -> Stated:
    unit = top = None
    with suppress(ua.UaStatusCodeError, AttributeError):
        unit = (await (await node.get_child("0:EngineeringUnits")).read_value()).DisplayName.Text
    with suppress(ua.UaStatusCodeError, AttributeError):
        span = await (await node.get_child("0:EURange")).read_value()
        top = span.High if span.High > span.Low else None
    return Stated(unit or None, top)


async def read_now(client: Client, node: Node) -> tuple[ua.DataValue, datetime | None]:
    """The value, and the server's own time."""
    clock = ua.NodeId(ua.ObjectIds.Server_ServerStatus_CurrentTime)
    wanted = [ua.ReadValueId(each, ua.AttributeIds.Value) for each in (node.nodeid, clock)]
    value, now = await client.uaclient.read(ua.ReadParameters(0, ua.TimestampsToReturn.Both, wanted))
    return value, now.Value.Value if now.Value and isinstance(now.Value.Value, datetime) else None


def _entry(node_id: ua.NodeId, name: str | None, node_class: ua.NodeClass, namespaces: list[str]) -> Entry:
    index = node_id.NamespaceIndex
    text = ua.NodeId(node_id.Identifier, 0, node_id.NodeIdType).to_string()
    if index:
        is_named = index < len(namespaces)
        text = f"nsu={namespaces[index].replace(';', '%3B')};{text}" if is_named else f"ns={index};{text}"
    return Entry(text, name or text, node_class == ua.NodeClass.Variable)


async def describe(client: Client, node: Node) -> Entry:
    name = (await node.read_display_name()).Text
    return _entry(node.nodeid, name, await node.read_node_class(), await client.get_namespace_array())


async def neighbours(client: Client, node: Node, direction: ua.BrowseDirection) -> list[Entry]:
    """The folders and variables directly below the node, or above it."""
    namespaces = await client.get_namespace_array()
    found = await node.get_references(ua.ObjectIds.HierarchicalReferences, direction, _FOLDERS)
    entries = [
        _entry(each.NodeId, each.DisplayName.Text, each.NodeClass, namespaces)
        for each in found
        if each.ReferenceTypeId != ua.NodeId(ua.ObjectIds.HasProperty)
    ]
    return list(dict.fromkeys(entries))
