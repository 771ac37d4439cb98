"""Pages of things that are listed newest first."""

from collections.abc import Sequence
from typing import Annotated, Protocol

from fastapi import Path, Query, Request

Before = Annotated[int | None, Query(ge=1, le=2**63 - 1, description="Only those with a lower id")]
Limit = Annotated[int, Query(ge=1, le=1000)]
Search = Annotated[str, Query(max_length=200, pattern=r"^[^\x00]*$", description="Words that must all occur")]
RowId = Annotated[int, Path(ge=1, le=2**31 - 1)]


class _HasId(Protocol):
    @property
    def id(self) -> int: ...


def next_url(request: Request, found: Sequence[_HasId], limit: int) -> str | None:
    """Ask the query for one more than `limit`: that shows whether there is another page."""
    return str(request.url.include_query_params(before=found[limit - 1].id)) if len(found) > limit else None
