"""The `[scada]` table of a plant file."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from plant.config.asking import Ask
from plant.config.base import Config, Slug
from plant.config.listening import ListeningAddress

Family: TypeAlias = Literal["instruments", "turbines"]
LAST_BLOCK: dict[Family, int] = {"instruments": 500, "turbines": 49}

_Number = Annotated[int, Field(ge=1)]


class Numbering(Config):
    """Slugs that have been removed stay listed, which keeps their blocks from being given to others."""

    blocks: dict[Slug, _Number] = Field(default_factory=dict)
    retired: tuple[_Number, ...] = ()  # blocks left behind when a plant file gave a slug another block

    @property
    def used(self) -> set[int]:
        return {*self.blocks.values(), *self.retired}


class ServerConfig(Config):
    enabled: Annotated[bool, Ask("Serve Modbus TCP")] = False
    address: ListeningAddress = "127.0.0.1"
    port: Annotated[
        int, Field(ge=1, le=65535), Ask("Port", "Modbus's own port, 502, needs special rights on most systems.")
    ] = 5020
    word_order: Annotated[
        Literal["high_first", "low_first"],
        Ask(
            "Word order",
            "This is the order of the two words of a 32-bit value. It is right when the check value at address 8 "
            "reads 1234.5.",
            choices={"high_first": "High word first", "low_first": "Low word first"},
        ),
    ] = "high_first"


class ScadaConfig(ServerConfig):
    instruments: Numbering = Numbering()
    turbines: Numbering = Numbering()

    @property
    def server(self) -> ServerConfig:
        return ServerConfig(**self.model_dump(include=set(ServerConfig.model_fields)))

    def numbering(self, family: Family) -> Numbering:
        return self.instruments if family == "instruments" else self.turbines

    @model_validator(mode="after")
    def _blocks_fit(self) -> Self:
        for family, last in LAST_BLOCK.items():
            holders: dict[int, str] = {}
            for slug, number in self.numbering(family).blocks.items():
                if number > last:
                    raise ValueError(f"{family}.blocks.{slug}: the last block is {last}")
                if holders.setdefault(number, slug) != slug:
                    raise ValueError(f"{family}.blocks.{slug}: block {number} is also given to {holders[number]}")
        return self
