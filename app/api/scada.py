"""The servers that SCADA reads: their settings, and the register map with the values of this moment."""

from dataclasses import astuple, fields
from typing import Self

from fastapi import Response
from pydantic import BaseModel, Field
from starlette.responses import StreamingResponse

from app.access.guard import allow, guarded_router
from app.dependencies import Db, Now
from app.downloads.spreadsheet import csv_download
from plant.accounts.roles import Permission
from plant.errors import InputError
from plant.opcua.config import OpcUaServerConfig
from plant.opcua.queries import get_opcua_server, save_opcua_server
from plant.scada.config import ServerConfig
from plant.scada.queries import get_scada, save_scada
from plant.scada.registers import MAP_VERSION, Area
from plant.scada.serving import Serving, read_serving
from plant.scada.snapshot import Block, RegisterValue, Snapshot, list_register_values, read_snapshot

router = guarded_router(prefix="/api/v1", tags=["scada"])


class RegisterBlock(BaseModel):
    area: Area
    number: int
    slug: str | None
    name: str
    start: int
    registers: list[RegisterValue]

    @classmethod
    def of(cls, block: Block, snapshot: Snapshot) -> Self:
        return cls(**vars(block), start=block.start, registers=list_register_values(snapshot, block))


class RegisterMap(BaseModel):
    version: int
    serving: Serving
    server: ServerConfig
    blocks: list[RegisterBlock]
    without_block: list[str] = Field(description="The instruments and turbines that were added when no block was free")


@router.get("/scada")
@allow(Permission.READ)
def register_map(db: Db, now: Now) -> RegisterMap:
    snapshot = read_snapshot(db, now=now)
    return RegisterMap(
        version=MAP_VERSION,
        serving=read_serving(db, config=get_scada(db), now=now),
        server=get_scada(db).server,
        blocks=[RegisterBlock.of(block, snapshot) for block in snapshot.blocks.values()],
        without_block=snapshot.without_block,
    )


@router.get("/scada/registers.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
@allow(Permission.READ)
def register_map_as_csv(db: Db, now: Now) -> StreamingResponse:
    rows = [
        [block.area, block.number, block.name, *astuple(register)]
        for block in register_map(db, now).blocks
        for register in block.registers
    ]
    header = ["area", "block", "block_name", *(each.name for each in fields(RegisterValue))]
    return csv_download("siltwatch-registers.csv", header, rows)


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


@router.get("/setup/opcua-server")
@allow(Permission.ADMINISTER)
def get_opcua_settings(db: Db) -> OpcUaServerConfig:
    return get_opcua_server(db)


@router.put("/setup/opcua-server")
@allow(Permission.ADMINISTER)
def put_opcua_settings(db: Db, config: OpcUaServerConfig) -> OpcUaServerConfig:
    """Takes effect within seconds. The password is never sent back, and stays as it is if none is given."""
    for key, reason in config.with_secrets_of(get_opcua_server(db)).objections().items():
        raise InputError(f"{key}: {reason}.")
    return save_opcua_server(db, config=config)
