"""The settings of a Modbus source."""

import re
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal, Self, TypeAlias
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from plant.config.asking import Ask
from plant.config.base import Line
from plant.instruments.models import Model
from plant.instruments.sources import Source, check_source_unit
from science.units import check_unit

NumberType: TypeAlias = Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]
Order: TypeAlias = Literal["high_first", "low_first"]
RegisterTable: TypeAlias = Literal["holding", "input"]

_MODBUS_PORT = 502
_REGISTER_COUNT = 65_536
_NETWORK = re.compile(r"(tcp|rtu\+tcp)://(?:((?:[\w-]{1,63}\.)*[\w-]{1,63})|\[([0-9a-f:.]+)\])(?::(\d{1,5}))?", re.A)
_SERIAL_PORT = re.compile(r"/dev/\S+|COM\d{1,3}", re.A | re.I)
_TYPE_TITLES = {
    "int16": "int16: signed, one register",
    "uint16": "uint16: unsigned, one register",
    "int32": "int32: signed, two registers",
    "uint32": "uint32: unsigned, two registers",
    "float32": "float32: two registers",
    "float64": "float64: four registers",
}
_of_number = partial(Ask, group="The number in the registers")
_of_line = partial(Ask, group="Modbus line", advanced=True)
_SERIAL_ONLY = "For a serial port."


@dataclass(frozen=True)
class Endpoint:
    transport: str  # tcp, rtu+tcp or serial
    host: str  # or the serial port's name
    port: int = 0

    def __str__(self) -> str:
        return f"{self.host} port {self.port}" if self.port else self.host


def _endpoint(text: str) -> Endpoint:
    if _SERIAL_PORT.fullmatch(text):
        return Endpoint("serial", text)
    match = _NETWORK.fullmatch(text.lower())
    if not match or not 0 < (port := int(match[4] or _MODBUS_PORT)) < 65_536:
        raise ValueError("give tcp://host:port, rtu+tcp://host:port, or a serial port such as /dev/ttyUSB0 or COM3")
    return Endpoint(match[1], match[2] or match[3], port)


def _reachable_by(text: str) -> str:
    _endpoint(text)
    return text


def register_count(number_type: NumberType) -> int:
    return int(number_type[-2:]) // 16


class ModbusSource(Source):
    KEY, TITLE = "modbus", "A Modbus device"

    modbus: Annotated[
        Line,
        AfterValidator(_reachable_by),
        Ask("Device", "tcp://host:502, rtu+tcp://host:port, or a serial port such as /dev/ttyUSB0 or COM3."),
    ]
    unit_id: Annotated[int, Field(ge=0, le=255), Ask("Unit id", "Also called the slave address.")] = 1
    registers: Annotated[
        RegisterTable, Ask("Registers", choices={"holding": "Holding (function 3)", "input": "Input (function 4)"})
    ] = "holding"
    address: Annotated[
        int,
        Field(ge=0, lt=_REGISTER_COUNT),
        Ask(
            "Address, counted from 0",
            "If the device's manual says 40001, that is holding register 0. If it says 30011, that is input "
            "register 10.",
        ),
    ]
    type: Annotated[NumberType, _of_number("Type", choices=_TYPE_TITLES)] = "float32"
    word_order: Annotated[
        Order, _of_number("Word order", choices={"high_first": "High word first", "low_first": "Low word first"})
    ] = "high_first"
    byte_order: Annotated[
        Order, _of_number("Byte order", choices={"high_first": "High byte first", "low_first": "Low byte first"})
    ] = "high_first"
    no_value: Annotated[
        float | None,
        _of_number("Code for no value", "Give the number before scaling, such as -9999 or 65535.", empty="None"),
    ] = None
    scale: Annotated[float, _of_number("Scale", "The value is number × scale + offset.")] = 1.0
    offset: Annotated[float, _of_number("Offset")] = 0.0
    unit: Annotated[
        Annotated[Line, AfterValidator(check_unit)] | None,
        _of_number(
            "Unit",
            "Give the unit of the scaled value, such as g/L, L/s, kW or bar.",
            empty="As in the preview",
        ),
    ] = None
    poll_s: Annotated[float, Field(ge=0.1, le=86_400), _of_number("Read every", unit="s")] = 10.0
    timeout_s: Annotated[float, Field(ge=0.05, le=5), _of_line("Wait for an answer", unit="s")] = 1.0
    baud: Annotated[int, Field(ge=300, le=921_600), _of_line("Baud rate", _SERIAL_ONLY)] = 19_200
    parity: Annotated[
        Literal["none", "even", "odd"],
        _of_line("Parity", _SERIAL_ONLY, choices={"none": "None", "even": "Even", "odd": "Odd"}),
    ] = "even"
    stop_bits: Annotated[int, Field(ge=1, le=2), _of_line("Stop bits", _SERIAL_ONLY)] = 1
    echo: Annotated[
        bool, _of_line("The adapter echoes", "Some two-wire RS-485 adapters send each request back before the answer.")
    ] = False

    @property
    def endpoint(self) -> Endpoint:
        return _endpoint(self.modbus)

    @property
    def shared_place(self) -> str:
        return urlsplit(self.modbus).hostname or self.modbus

    @property
    def description(self) -> str:
        return f"Modbus {self.modbus}, unit {self.unit_id}, {self.registers} register {self.address}"

    @property
    def interval_s(self) -> float:
        return self.poll_s

    def check_settings(self, model: Model) -> None:
        check_source_unit(self.unit, model.quantity)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.scale == 0:
            raise ValueError("scale: 0 would make every reading the same")
        if self.address + register_count(self.type) > _REGISTER_COUNT:
            raise ValueError(f"address: a {self.type} there would reach beyond the last register")
        if self.endpoint.transport != "tcp" and self.unit_id == 0:
            raise ValueError("unit_id: on an RTU line 0 is the broadcast address, which no device answers")
        return self
