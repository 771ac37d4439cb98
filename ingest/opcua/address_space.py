"""Keeps the server's nodes in step with the plant's snapshot."""

from dataclasses import replace
from datetime import UTC, datetime

from asyncua import Node, Server, ua

from plant.scada.snapshot import Block, Snapshot
from plant.scada.variables import Variable, list_variables, path_of

NAMESPACE = "urn:siltwatch:plant"

_UNECE = "http://www.opcfoundation.org/UA/units/un/cefact"
# The codes of UNECE Recommendation 20, by which OPC UA names units.
_UNIT_CODES = {"mg/L": "M1", "%": "P1", "µm": "4H", "s": "SEC"}
_NO_CODE = -1


def _unit(name: str) -> ua.EUInformation:
    code = int.from_bytes(_UNIT_CODES[name].encode()) if name in _UNIT_CODES else _NO_CODE
    return ua.EUInformation(_UNECE, code, ua.LocalizedText(name), ua.LocalizedText(name))


class AddressSpace:
    def __init__(self, server: Server, namespace: int) -> None:
        self._server, self._namespace = server, namespace
        self._nodes: dict[tuple[str, ...], Node] = {}
        self._written: dict[tuple[str, ...], Variable] = {}
        self._names: dict[tuple[str, ...], str] = {}

    async def refresh(self, snapshot: Snapshot, elapsed_s: float) -> None:
        gone = dict(self._written)
        for block in snapshot.blocks.values():
            if block.is_removed and path_of(block) not in self._nodes:
                continue
            await self._name(block)
            for variable in list_variables(snapshot, block, elapsed_s):
                gone.pop(variable.path, None)
                await self._write(variable)
        # A plant file can give a removed instrument's block to another. Its last values must not stay Good.
        await self._withdraw(list(gone.values()), "BadOutOfService")

    async def withdraw_all(self) -> None:
        await self._withdraw(list(self._written.values()), "BadInternalError")

    async def _withdraw(self, variables: list[Variable], status: str) -> None:
        for variable in variables:
            await self._write(replace(variable, value=None, status=status, measured_at=None))

    def _ids(self, path: tuple[str, ...]) -> tuple[ua.NodeId, ua.QualifiedName]:
        return ua.NodeId(".".join(path), self._namespace), ua.QualifiedName(path[-1], self._namespace)

    async def _folder(self, path: tuple[str, ...]) -> Node:
        if path and path not in self._nodes:
            self._nodes[path] = await (await self._folder(path[:-1])).add_folder(*self._ids(path))
        return self._nodes[path] if path else self._server.nodes.objects

    async def _name(self, block: Block) -> None:
        path = path_of(block)
        if block.slug and self._names.get(path) != block.name:
            self._names[path] = block.name
            await _set_text(await self._folder(path), ua.AttributeIds.DisplayName, block.name)

    async def _add(self, variable: Variable, kind: ua.VariantType) -> Node:
        parent = await self._folder(variable.path[:-1])
        node = await parent.add_variable(*self._ids(variable.path), ua.Variant(), datatype=ua.NodeId(kind.value))
        await _set_text(node, ua.AttributeIds.Description, variable.meaning)
        if variable.unit:
            node_id, _ = self._ids((*variable.path, "EngineeringUnits"))
            await node.add_property(node_id, ua.QualifiedName("EngineeringUnits", 0), _unit(variable.unit))
        return node

    async def _write(self, variable: Variable) -> None:
        if self._written.get(variable.path) == variable:
            return
        kind, now = ua.VariantType[variable.type], datetime.now(UTC)
        if variable.path not in self._nodes:
            self._nodes[variable.path] = await self._add(variable, kind)
        number = float(variable.value) if variable.value is not None and variable.type == "Double" else variable.value
        data = ua.DataValue(
            Value=ua.Variant() if number is None else ua.Variant(number, kind),
            StatusCode=ua.StatusCode(getattr(ua.StatusCodes, variable.status)),
            SourceTimestamp=variable.measured_at or now,
            ServerTimestamp=now,
        )
        await self._server.write_attribute_value(self._nodes[variable.path].nodeid, data)
        self._written[variable.path] = variable


async def _set_text(node: Node, attribute: ua.AttributeIds, text: str) -> None:
    await node.write_attribute(attribute, ua.DataValue(ua.Variant(ua.LocalizedText(text))))
