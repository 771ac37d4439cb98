"""The settings of an OPC UA source."""

import re
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import AfterValidator, Field, model_validator

from ingest.sources.networked import (
    KeyFile,
    NetworkedSource,
    Offset,
    Scale,
    Unit,
    address_of,
    of_certificates,
    of_value,
)
from plant.config.asking import Ask
from plant.config.base import Line
from plant.config.logins import Password, Username
from plant.config.paths import PathText
from plant.opcua.config import EXTRA, LIBRARY

Security: TypeAlias = Literal["none", "sign", "encrypt"]

NO_NODE = "choose a variable from the server's list"

_NODE = re.compile(r"(ns=\d{1,4};|nsu=[^;]+;)?(i=\d{1,10}|s=.+|g=[0-9a-fA-F-]{36}|b=[\w+/=]+)", re.ASCII)


def _node_id(text: str) -> str:
    if not _NODE.fullmatch(text):
        raise ValueError("give a node id such as ns=2;s=Intake.SSC, or leave it empty and choose it in the preview")
    return text


def _fingerprint(text: str) -> str:
    digits = re.sub(r"[:\s]", "", text).lower()
    if not re.fullmatch(r"[0-9a-f]{64}", digits):
        raise ValueError("give the 64 hexadecimal digits of its SHA-256, or leave it empty and use the preview")
    return digits


class OpcUaSource(NetworkedSource):
    KEY, TITLE, LIBRARY = EXTRA, "An OPC UA server", LIBRARY

    opcua: Annotated[
        Line, address_of("opc.tcp", example="opc.tcp://host:4840"), Ask("Server", "Such as opc.tcp://host:4840.")
    ]
    node: Annotated[
        Annotated[Line, AfterValidator(_node_id)] | None,
        Ask("Node", "If you leave it empty, Preview lists the server's nodes.", empty="Chosen in the preview"),
    ] = None
    unit: Annotated[
        Unit, of_value("Unit", "Give the unit of the scaled value, such as g/L.", empty="The server's, if it has one")
    ] = None
    scale: Scale = 1.0
    offset: Offset = 0.0
    sample_s: Annotated[
        float, Field(ge=0.1, le=3600), of_value("Take a change at most every", "Each change is a reading.", unit="s")
    ] = 1.0
    clock: Annotated[
        Literal["source", "arrival"],
        of_value("Time of a reading", choices={"source": "The server's source time", "arrival": "When it arrives"}),
    ] = "source"
    holds_steady: Annotated[
        bool | None,
        of_value(
            "An unchanged source time",
            "A steady value and a stopped sensor look alike. By default, only a signal counts as steady.",
            choices={True: "Means a steady value", False: "Means no new reading"},
            empty="By default",
        ),
    ] = None
    security: Annotated[
        Security,
        Ask(
            "Security",
            group="Security",
            choices={"none": "None", "sign": "Signed", "encrypt": "Signed and encrypted"},
        ),
    ] = "none"
    username: Username = None
    password: Password = None
    server_fingerprint: Annotated[
        Annotated[Line, AfterValidator(_fingerprint)] | None,
        of_certificates(
            "The server's certificate",
            "This is its SHA-256 fingerprint. The preview fills this in.",
            empty="Not trusted yet",
        ),
    ] = None
    certificate_file: Annotated[
        PathText | None, of_certificates("Client certificate", "Give a PEM or DER file.", empty="Siltwatch's own")
    ] = None
    key_file: KeyFile = None

    @property
    def description(self) -> str:
        return f"{self.opcua}, node {self.node}"

    @property
    def has_own_clock(self) -> bool:
        return self.clock == "source"

    @model_validator(mode="after")
    def _certificate_is_used(self) -> Self:
        if self.certificate_file and self.security == "none":
            raise ValueError("security: a client certificate is used only on a signed or encrypted connection")
        return self
