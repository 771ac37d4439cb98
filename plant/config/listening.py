"""The address on which one of the plant's servers listens."""

from ipaddress import ip_address
from typing import Annotated

from pydantic import AfterValidator

from plant.config.asking import Ask
from plant.config.base import Line


def _ip_address(text: str) -> str:
    try:
        return str(ip_address(text))
    except ValueError:
        raise ValueError("give an IP address of this computer, such as 127.0.0.1") from None


ListeningAddress = Annotated[
    Line,
    AfterValidator(_ip_address),
    Ask(
        "Listen on",
        "With 127.0.0.1, only this computer can connect. For SCADA, give this computer's address on the "
        "control network.",
    ),
]
