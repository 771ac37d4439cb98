"""What the settings of the sources on a plant's network have in common."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self
from urllib.parse import unquote, urlsplit

import numpy as np
from pydantic import AfterValidator, model_validator

from ingest.formats.table.numbers import NumberStyle, is_over_range
from plant.config.asking import Ask
from plant.config.base import Line
from plant.config.logins import WithLogin
from plant.config.paths import PathText, objection_to_path
from plant.instruments.models import Model
from plant.instruments.sources import Source, check_source_unit
from science.units import Quantity, check_unit, convert

of_value = partial(Ask, group="The value")
of_certificates = partial(Ask, group="Certificates", advanced=True)

Unit = Annotated[Line, AfterValidator(check_unit)] | None
Scale = Annotated[float, of_value("Scale", "The value is number × scale + offset.")]
Offset = Annotated[float, of_value("Offset")]
KeyFile = Annotated[
    PathText | None, of_certificates("Its private key", "The file must not have a password.", empty="None")
]


class BadValueError(ValueError):
    """What arrived is no reading. The message says why."""


def address_of(*schemes: str, example: str) -> AfterValidator:
    def check(text: str) -> str:
        try:
            parts = urlsplit(text)
            is_usable = parts.scheme in schemes and (parts.hostname or "").encode("idna") and parts.port != 0
        except ValueError:
            is_usable = False
        if not is_usable or set(text) & set(" ?#@"):
            raise ValueError(f"give an address such as {example}")
        return text

    return AfterValidator(check)


class NetworkedSource(WithLogin, Source):
    """A subclass declares `unit`, `scale`, `offset`, `certificate_file` and `key_file`, at their place in its form."""

    FILE_KEYS: ClassVar[tuple[str, ...]] = ("certificate_file", "key_file")

    @model_validator(mode="before")
    @classmethod
    def _login_out_of_address(cls, settings: Any) -> Any:
        """The address is shown on pages, so a password in it is moved to its own key."""
        if not (isinstance(settings, dict) and isinstance(address := settings.get(cls.KEY), str) and "@" in address):
            return settings
        scheme, _, rest = address.partition("://")
        login, _, place = rest.rpartition("@")
        username, _, password = map(unquote, login.partition(":"))
        return settings | {cls.KEY: f"{scheme}://{place}", "username": username or None, "password": password or None}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        values = vars(self)
        if values["scale"] == 0:
            raise ValueError("scale: 0 would make every reading the same")
        if bool(values["certificate_file"]) != bool(values["key_file"]):
            raise ValueError("key_file: a certificate and its private key are given together")
        return self

    @property
    def shared_place(self) -> str | None:
        return urlsplit(str(vars(self)[self.KEY])).hostname

    def check_settings(self, model: Model) -> None:
        check_source_unit(vars(self)["unit"], model.quantity)

    def with_whole_paths(self, resolve: Callable[[str], str]) -> Self:
        return self.model_copy(update={key: resolve(path) for key, path in self._files.items()})

    @property
    def _files(self) -> dict[str, str]:
        return {key: path for key in self.FILE_KEYS if (path := vars(self)[key])}

    def objections(self) -> dict[str, str]:
        """Why these settings cannot work on this computer, by key."""
        return {
            f"source.{key}": objection_to_path(path) or "there is no such file"
            for key, path in self._files.items()
            if objection_to_path(path) or not Path(path).is_file()
        }

    def value_of(self, number: str, unit: str | None, quantity: Quantity | None) -> float:
        """The scaled value in the unit that is kept. Codes for no value and for over range count as in a file."""
        if is_over_range(number):
            return math.inf
        (value,), causes = NumberStyle(".", unit, ()).read([number])
        if causes:
            raise BadValueError(causes[0])
        value = value * vars(self)["scale"] + vars(self)["offset"]
        if not abs(value) < 1e30:
            raise BadValueError(f"“{number}” is a code for no value")
        return float(convert(np.array(value), unit, quantity)) if unit and quantity else value
