"""The settings of a serial port or port server."""

import re
from functools import partial
from typing import Annotated, Literal, Self, TypeAlias
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from plant.config.asking import Ask
from plant.config.base import Line
from plant.instruments.models import Model, for_models
from plant.instruments.sources import Source, check_source_unit
from science.units import check_unit

ProtocolName: TypeAlias = Literal["lisst-100x", "lisst-200x", "lisst-abs", "lisst-aobs", "numbers"]

_LOCAL_PORT = re.compile(r"/.+|(\\\\\.\\)?COM\d+", re.IGNORECASE)
# pyserial has other schemes, and some of them write files or load modules.
_NETWORK_PORT = re.compile(r"socket://[\w.:\[\]-]+|rfc2217://[\w.:\[\]-]+(\?ign_set_control)?", re.ASCII)
_EXAMPLES = "COM3, /dev/ttyUSB0, socket://10.0.0.5:4001 or rfc2217://10.0.0.5:4001"
STARTING_A_200X = (
    "As delivered, a LISST-200X sends nothing. In a terminal program, send it XR 3, and then GO to start it now "
    "or AS 1 to start it at every power-up."
)


def protocol_of(model: Model) -> ProtocolName:
    if model.is_laser:
        return "lisst-200x" if model.is_200x else "lisst-100x"
    return "lisst-abs" if model.name == "lisst-abs" else "lisst-aobs" if model.name == "lisst-aobs" else "numbers"


def _known_port(port: str) -> str:
    if "://" not in port and _LOCAL_PORT.fullmatch(port):
        return port
    try:
        if _NETWORK_PORT.fullmatch(port) and (address := urlsplit(port)).hostname and address.port:
            return port
    except ValueError:
        pass
    raise ValueError(f"give a port such as {_EXAMPLES}")


def _asked_of(*protocols: ProtocolName) -> "partial[Ask]":
    return partial(Ask, when=for_models(lambda model: protocol_of(model) in protocols))


_of_line = partial(Ask, group="Serial line", advanced=True)
_of_numbers = _asked_of("numbers")


class PortSource(Source):
    KEY, TITLE = "port", "A serial port or port server"
    MISFIT = "a {model} is read from its files, not from a port"

    port: Annotated[Line, AfterValidator(_known_port), Ask("Port", f"Such as {_EXAMPLES}.")]
    poll_interval_s: Annotated[
        Annotated[float, Field(ge=0.2, le=86_400)] | None,
        _asked_of("lisst-100x", "lisst-200x", "numbers")(
            "Ask for a reading every",
            "Siltwatch asks a laser with the command GX. If you leave this empty, it asks a LISST-100X every 10 "
            "s, and only listens to other instruments. " + STARTING_A_200X,
            unit="s",
        ),
    ] = None
    poll_command: Annotated[
        Annotated[str, Field(pattern=r"^[ -~]{1,80}$")] | None,
        _of_numbers("Command that asks", "It is sent with CR LF after it.", empty="Nothing is sent"),
    ] = None
    field: Annotated[
        Annotated[int, Field(ge=1, le=200)] | None,
        _of_numbers(
            "Field", "The first field is 1. Commas, semicolons or spaces separate the fields.", empty="The only one"
        ),
    ] = None
    unit: Annotated[
        Annotated[Line, AfterValidator(check_unit)] | None,
        _of_numbers("Unit", "Such as mg/L or g/L.", empty="The model's usual one"),
    ] = None
    decimal: Annotated[
        Literal["point", "comma"], _of_numbers("Decimal mark", choices={"point": "Point: 1.5", "comma": "Comma: 1,5"})
    ] = "point"
    divide_rings_by_10: Annotated[
        bool,
        _asked_of("lisst-100x")(
            "Divide the rings by 10", "Choose Yes if the ring values arrive multiplied by ten, as in a .DAT file."
        ),
    ] = True
    warm_up_s: Annotated[
        float,
        Field(ge=0, le=3600),
        _asked_of("lisst-abs", "lisst-aobs")(
            "Warm-up", "Readings are left out for this time after the sensor is switched on.", unit="s"
        ),
    ] = 45.0
    clock: Annotated[
        Literal["arrival", "instrument"],
        _asked_of("lisst-100x", "lisst-200x")(
            "Time of a reading", choices={"arrival": "When it arrives", "instrument": "By the instrument's clock"}
        ),
    ] = "arrival"
    baud_rate: Annotated[
        int, Field(ge=50, le=4_000_000), _of_line("Speed", "It is not used for socket:// addresses.", unit="baud")
    ] = 9600
    framing: Annotated[
        Literal["8N1", "8N2", "8E1", "8O1", "7E1", "7O1"],
        _of_line(
            "Data bits, parity, stop bits", choices={name: name for name in ("8N1", "8N2", "8E1", "8O1", "7E1", "7O1")}
        ),
    ] = "8N1"

    @model_validator(mode="after")
    def _polls_fully(self) -> Self:
        if self.poll_command and not self.poll_interval_s:
            raise ValueError("poll_interval_s: say how often the command is sent")
        return self

    @property
    def shared_place(self) -> str | None:
        return urlsplit(self.port).hostname

    @property
    def has_own_clock(self) -> bool:
        return self.clock == "instrument"

    @property
    def column_settings(self) -> object:
        return self.field, self.decimal

    @classmethod
    def fits(cls, model: Model) -> bool:
        return not (model.is_pumped or model.is_combined)

    def check_settings(self, model: Model) -> None:
        protocol = protocol_of(model)
        if self.clock == "instrument" and not model.is_laser:
            raise ValueError("source.clock: only a laser sends the time of its own clock")
        if protocol != "numbers":
            for name in ("poll_command", "field", "unit", *(() if model.is_laser else ("poll_interval_s",))):
                if getattr(self, name) is not None:
                    raise ValueError(f"source.{name}: a {model.title} has no such setting")
        elif self.poll_interval_s and not self.poll_command:
            raise ValueError("source.poll_command: give the command that asks for a reading")
        check_source_unit(self.unit, model.quantity)
