"""What a browser has sent."""

from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Depends, Request
from starlette.datastructures import FormData, UploadFile


async def _posted(request: Request) -> AsyncIterator[FormData]:
    async with request.form() as posted:
        yield posted


Posted = Annotated[FormData, Depends(_posted)]


def uploads(posted: FormData, name: str) -> list[UploadFile]:
    """A file input that was left empty still sends a nameless file."""
    return [each for each in posted.getlist(name) if isinstance(each, UploadFile) and each.filename]
