"""What a turbine's tabs with forms have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from app.dependencies import Db, Now, TurbineBySlug
from plant.errors import InputError


@dataclass
class TurbineTab(ABC):
    PATH: ClassVar[str]  # the end of the tab's address

    request: Request
    db: Db
    turbine: TurbineBySlug
    now: Now

    @abstractmethod
    def show(self, error: str | None = None, entered: Mapping[str, object] | None = None) -> Response: ...

    def attempt(self, action: Callable[[], object], entered: Mapping[str, object] | None = None) -> Response:
        """Makes the change and returns to the tab, or undoes the change and shows why."""
        try:
            with self.db.begin_nested():
                action()
        except InputError as error:
            return self.show(str(error), entered)
        return RedirectResponse(f"/turbines/{self.turbine.slug}/{self.PATH}", 303)
