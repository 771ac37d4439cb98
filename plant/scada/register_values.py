"""The registers of a block with their present values, for people to read."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from plant.scada.registers import MAP, RegisterType
from plant.scada.snapshot import Block, Snapshot


@dataclass(frozen=True)
class RegisterValue:
    address: Annotated[int, Field(description="Counted from 0, as on the wire")]
    name: str
    type: RegisterType
    unit: str
    value: Annotated[float | None, Field(description="Null where the register holds NaN or all ones")]
    meaning: str


def list_register_values(snapshot: Snapshot, block: Block) -> list[RegisterValue]:
    values = snapshot.values(block.start)
    return [
        RegisterValue(block.start + each.offset, each.name, each.type, each.unit, each.number(values), each.meaning)
        for each in MAP[block.area]
    ]
