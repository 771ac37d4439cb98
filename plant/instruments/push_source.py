"""Readings that another program posts to the API."""

from typing import Any, Literal

from pydantic import model_validator

from plant.config.base import Config


class PushSource(Config):
    # It has no default, because an export leaves defaults out, and this key alone tells the kind of source.
    push: Literal[True]

    @model_validator(mode="before")
    @classmethod
    def _needs_no_asking(cls, settings: Any) -> Any:
        return {"push": True} | settings if isinstance(settings, dict) else settings

    @property
    def description(self) -> str:
        return "Posted to the API"
