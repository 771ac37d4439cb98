"""The manual, served from this installation, because control rooms are offline."""

from typing import Annotated

from fastapi import Query, Request, Response

from app import manual
from app.access.guard import allow, guarded_router
from app.templating import render
from plant.accounts.roles import Permission
from plant.errors import NotFoundError

router = guarded_router(include_in_schema=False)


@router.get("/manual/{name:path}")
@allow(Permission.SIGNED_IN)
def manual_page(request: Request, name: str, words: Annotated[str, Query(max_length=200)] = "") -> Response:
    if (path := manual.files().get(name or manual.INDEX)) is None:
        raise NotFoundError("The manual has no such page.")
    if path.suffix == ".png":
        return Response(path.read_bytes(), media_type="image/png", headers={"Cache-Control": "private, max-age=3600"})
    page = manual.read_page(name or manual.INDEX)
    sought = " ".join(manual.known_words(words))
    return render(request, "manual.html", page=page, words=words.strip(), sought=sought, found=manual.search(sought))
