"""Pages of things that are listed newest first."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from fastapi import Request


class _HasId(Protocol):
    @property
    def id(self) -> int: ...


@dataclass(frozen=True)
class Page:
    items: Sequence[_HasId]
    next: str | None


def page_of(request: Request, found: Sequence[_HasId], limit: int) -> Page:
    """Ask the query for one more than `limit`: that shows whether there is another page."""
    next_url = str(request.url.include_query_params(before=found[limit - 1].id)) if len(found) > limit else None
    return Page(found[:limit], next_url)
