"""The `[opcua_server]` table of a plant file."""

from typing import Annotated, Literal

from pydantic import Field

from plant.config.asking import Ask
from plant.config.extras import lacking_extra
from plant.config.listening import ListeningAddress
from plant.config.logins import Password, Username, WithLogin

EXTRA, LIBRARY = "opcua", "asyncua"


class OpcUaServerConfig(WithLogin):
    enabled: Annotated[bool, Ask("Serve OPC UA")] = False
    address: ListeningAddress = "127.0.0.1"
    port: Annotated[int, Field(ge=1, le=65535), Ask("Port")] = 4840
    security: Annotated[
        Literal["none", "encrypt"],
        Ask(
            "Encryption",
            group="Security",
            choices={"none": "As the client chooses", "encrypt": "Only encrypted connections"},
        ),
    ] = "none"
    username: Username = None
    password: Password = None

    def objections(self) -> dict[str, str]:
        """Why the server cannot run with these settings, by key. An exported plant file lacks the password."""
        found = {
            "enabled": lacking_extra(EXTRA, LIBRARY),
            "password": "the user name has no password" if self.username and not self.password else None,
        }
        return {key: reason for key, reason in found.items() if reason and self.enabled}
