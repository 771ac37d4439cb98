"""The settings of a source that posts its readings."""

from typing import Any, Literal

from pydantic import model_validator

from plant.instruments.sources import Source


class PushSource(Source):
    KEY, TITLE, IS_COLLECTED = "push", "Posts to the API", False

    # It has no default, because an export leaves defaults out, and this key alone tells the kind of source.
    push: Literal[True]

    @model_validator(mode="before")
    @classmethod
    def _needs_no_asking(cls, settings: Any) -> Any:
        return {"push": True} | settings if isinstance(settings, dict) else settings

    @property
    def shared_place(self) -> str:
        return "posts"

    @property
    def description(self) -> str:
        return "Posted to the API"
