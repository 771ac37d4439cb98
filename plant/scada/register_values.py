"""The registers of a block with their present values, for people to read."""

from dataclasses import dataclass

from plant.scada.registers import MAP, RegisterType
from plant.scada.snapshot import Block, Snapshot


@dataclass(frozen=True)
class RegisterValue:
    address: int
    name: str
    type: RegisterType
    unit: str
    value: float | None
    meaning: str


def list_register_values(snapshot: Snapshot, block: Block) -> list[RegisterValue]:
    values = snapshot.values(block.start)
    return [
        RegisterValue(block.start + each.offset, each.name, each.type, each.unit, each.number(values), each.meaning)
        for each in MAP[block.area]
    ]
