"""The API's description, and a page made from it that needs no internet and no inline script."""

from collections import defaultdict
from typing import Any

from fastapi import Request, Response
from fastapi.responses import JSONResponse

from app.access.guard import allow, guarded_router
from app.api.description import describe_api
from app.templating import render
from plant.accounts.roles import Permission

router = guarded_router(include_in_schema=False)


@router.get("/api/v1/openapi.json")
@allow(Permission.SIGNED_IN)
def openapi(request: Request) -> Response:
    return JSONResponse(describe_api(request.app))


@router.get("/api/docs")
@allow(Permission.SIGNED_IN)
def docs(request: Request) -> Response:
    schema = describe_api(request.app)
    groups: dict[str, list[tuple[str, str, dict[str, Any]]]] = defaultdict(list)
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            groups[operation.get("tags", ["other"])[0]].append((method.upper(), path, operation))
    return render(request, "api_docs.html", groups=groups, shapes=schema["components"]["schemas"])
