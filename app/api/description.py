"""The OpenAPI description, completed with what the guard and the error handlers do to every route."""

from typing import Any, get_args

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from fastapi.routing import iter_route_contexts

from app.access.guard import permission_of
from plant.accounts.roles import PERMISSIONS, Permission, PersonalRole

_ERROR = {
    "type": "object",
    "required": ["detail"],
    "properties": {"detail": {"type": "string", "description": "One sentence that names the cause"}},
}
_ERRORS = {
    "400": "The body cannot be decoded",
    "401": "The token is missing, revoked or expired",
    "403": "The role, or the grant of instruments, does not allow it",
    "404": "There is no such thing",
    "413": "The body is too large",
    "422": "A parameter or a field is wrong, and is named",
    "503": "The database does not answer",
}


def _statuses(operation: dict[str, Any], permission: Permission) -> list[str]:
    statuses = ["422", "503"]
    if permission is not Permission.PUBLIC:
        statuses += ["401", "403"]
    if operation.get("parameters") or "requestBody" in operation:  # either may name an instrument or a turbine
        statuses.append("404")
    if "requestBody" in operation:
        statuses += ["400", "413"]
    return statuses


def _complete(operation: dict[str, Any], permission: Permission) -> None:
    roles = [role for role in get_args(PersonalRole) if permission in PERMISSIONS[role]]
    operation["x-roles"] = roles
    operation["security"] = [] if permission is Permission.PUBLIC else [{"token": []}]
    operation["description"] = f"{operation.get('description', '')}\n\nRoles: {', '.join(roles)}.".strip()
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
    errors = {
        status: {"description": _ERRORS[status], "content": content} for status in _statuses(operation, permission)
    }
    operation["responses"] = dict(sorted((operation["responses"] | errors).items()))


def describe_api(app: FastAPI) -> dict[str, Any]:
    if app.openapi_schema is None:
        schema = get_openapi(title=app.title, version=app.version, routes=app.routes)
        for route in iter_route_contexts(app.routes):
            permission = permission_of(route.endpoint) if route.endpoint else None
            for method in route.methods or ():
                operation = schema["paths"].get(route.path_format, {}).get(method.lower())
                if operation and permission:
                    _complete(operation, permission)
        components = schema["components"]
        components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        unused = ("HTTPValidationError", "ValidationError")  # FastAPI's shape of an error, which is not ours
        components["schemas"] = {name: each for name, each in components["schemas"].items() if name not in unused}
        components["schemas"]["Error"] = _ERROR
        app.openapi_schema = schema
    return app.openapi_schema
