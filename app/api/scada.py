"""The Modbus server: its settings, and its register map with the values of this moment."""

from typing import Self

from fastapi import Response
from pydantic import BaseModel, Field
from starlette.responses import StreamingResponse

from app.access.guard import allow, guarded_router
from app.dependencies import Db, Now
from app.downloads.spreadsheet import csv_download
from plant.accounts.roles import Permission
from plant.scada.config import ServerConfig
from plant.scada.queries import get_scada, save_scada
from plant.scada.register_values import list_register_values
from plant.scada.registers import MAP_VERSION, Area, RegisterType
from plant.scada.serving import Serving, read_serving
from plant.scada.snapshot import Block, Snapshot, read_snapshot

router = guarded_router(prefix="/api/v1", tags=["scada"])


class RegisterOut(BaseModel):
    address: int = Field(description="Counted from 0, as on the wire")
    name: str
    type: RegisterType
    unit: str
    value: float | None = Field(description="Null where the register holds NaN or all ones")
    meaning: str


class RegisterBlock(BaseModel):
    area: Area
    number: int
    slug: str | None
    name: str
    start: int
    registers: list[RegisterOut]

    @classmethod
    def of(cls, block: Block, snapshot: Snapshot) -> Self:
        registers = [vars(each) for each in list_register_values(snapshot, block)]
        return cls.model_validate(vars(block) | {"start": block.start, "registers": registers})


class RegisterMap(BaseModel):
    version: int
    serving: Serving
    server: ServerConfig
    blocks: list[RegisterBlock]
    without_block: list[str] = Field(description="Those added after the last block was used")


@router.get("/scada")
@allow(Permission.READ)
def register_map(db: Db, now: Now) -> RegisterMap:
    snapshot = read_snapshot(db, now=now)
    return RegisterMap(
        version=MAP_VERSION,
        serving=read_serving(db, now=now),
        server=get_scada(db).server,
        blocks=[RegisterBlock.of(block, snapshot) for block in snapshot.blocks.values()],
        without_block=snapshot.without_block,
    )


@router.get("/scada/registers.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
@allow(Permission.READ)
def register_map_as_csv(db: Db, now: Now) -> StreamingResponse:
    rows = [
        [block.area, block.number, block.name, *register.model_dump().values()]
        for block in register_map(db, now).blocks
        for register in block.registers
    ]
    return csv_download("siltwatch-registers.csv", ["area", "block", "block_name", *RegisterOut.model_fields], rows)


@router.get("/setup/scada")
@allow(Permission.ADMINISTER)
def get_modbus_server(db: Db) -> ServerConfig:
    return get_scada(db).server


@router.put("/setup/scada")
@allow(Permission.ADMINISTER)
def put_modbus_server(db: Db, config: ServerConfig) -> ServerConfig:
    """Takes effect within seconds. Modbus has no authentication: whoever reaches the port can read."""
    save_scada(db, config=config)
    return config
