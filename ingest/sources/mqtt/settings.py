"""The settings of an MQTT source."""

from typing import Annotated, Self

from pydantic import AfterValidator, model_validator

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


def _one_topic(topic: str) -> str:
    if set(topic) & set("+#"):
        raise ValueError("name one topic, without + or #, because the values of several sensors would be mixed")
    return topic


class MqttSource(NetworkedSource):
    KEY, TITLE, LIBRARY = "mqtt", "An MQTT broker", "paho"
    FILE_KEYS = ("ca_file", *NetworkedSource.FILE_KEYS)

    mqtt: Annotated[
        Line,
        address_of("mqtt", "mqtts", example="mqtt://host:1883, or mqtts://host:8883 for TLS"),
        Ask("Broker", "mqtt://host:1883, or mqtts://host:8883 for TLS."),
    ]
    topic: Annotated[Line, AfterValidator(_one_topic), Ask("Topic", "Such as river/ssc.")]
    field: Annotated[
        Line | None,
        of_value(
            "Field of the value",
            "For a JSON message, give the field's name, such as ssc or data.ssc.",
            empty="A bare number",
        ),
    ] = None
    time_field: Annotated[
        Line | None,
        of_value("Field of the time", "Give it if the messages have one.", empty="The time of arrival"),
    ] = None
    unit: Annotated[
        Unit,
        of_value("Unit", "Give the unit of the scaled value, such as g/L.", empty="As in the preview"),
    ] = None
    scale: Scale = 1.0
    offset: Offset = 0.0
    username: Username = None
    password: Password = None
    ca_file: Annotated[
        PathText | None,
        of_certificates(
            "Authority of the broker's certificate", "Give a PEM file.", empty="Those that this computer trusts"
        ),
    ] = None
    certificate_file: Annotated[
        PathText | None,
        of_certificates("Client certificate", "Give a PEM file if the broker asks for a certificate.", empty="None"),
    ] = None
    key_file: KeyFile = None
    client_id: Annotated[
        Line | None,
        Ask(
            "Client id",
            "No other client of the broker may have the same id.",
            group="Session",
            advanced=True,
            empty="Made up",
        ),
    ] = None

    @property
    def description(self) -> str:
        return f"{self.mqtt}, topic {self.topic}" + (f", field {self.field}" if self.field else "")

    @property
    def uses_tls(self) -> bool:
        return self.mqtt.lower().startswith("mqtts")

    @property
    def has_own_clock(self) -> bool:
        return self.time_field is not None

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.time_field and not self.field:
            raise ValueError("field: a message with a time is JSON, so name the field of its value too")
        if (self.ca_file or self.certificate_file) and not self.uses_tls:
            raise ValueError("mqtt: certificates are used only with an address that begins with mqtts://")
        return self
