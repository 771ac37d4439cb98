"""A user name and a password among the settings."""

from typing import Annotated, Self

from pydantic import Field

from plant.config.asking import Ask
from plant.config.base import Config, Line

Username = Annotated[Line | None, Ask("User name", empty="None", group="Security")]
# No dump holds it. Whoever stores the settings adds `secrets` to the dump.
Password = Annotated[
    Line | None,
    Field(exclude=True, repr=False),
    Ask("Password", "It is not shown again once it is saved.", group="Security", secret=True),
]


class WithLogin(Config):
    """A subclass declares the fields `username` and `password`, at their place in its form."""

    @property
    def secrets(self) -> dict[str, str]:
        """Removing the user name removes the password."""
        values = vars(self)
        return {"password": values["password"]} if values["username"] and values["password"] else {}

    def with_secrets_of(self, stored: object) -> Self:
        is_same_user = isinstance(stored, type(self)) and vars(stored)["username"] == vars(self)["username"]
        if not (isinstance(stored, WithLogin) and is_same_user) or self.secrets:
            return self
        return self.model_copy(update=stored.secrets)
