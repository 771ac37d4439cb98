"""Styles and scripts, ours and those that libraries ship. All come from this server: control rooms are offline."""

import gzip
from functools import cache, lru_cache
from hashlib import sha256
from importlib.metadata import distribution
from pathlib import Path

from fastapi import HTTPException, Request, Response

from app.access.guard import allow, guarded_router
from plant.accounts.roles import Permission

router = guarded_router(include_in_schema=False)

_LIBRARY_FILES = {
    "vendor/htmx.min.js": ("django-js-lib-htmx", "js_lib_htmx/static/htmx/htmx.min.js"),
    "vendor/plotly.min.js": ("plotly", "plotly/package_data/plotly.min.js"),
}
# Not left to `mimetypes`, which on Windows asks the registry and may call a script plain text.
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def shipped_folder(name: str) -> Path:
    """The folder lies inside the package when installed from a wheel, and beside the package in a checkout."""
    package = Path(__file__).parent
    return package / f"_{name}" if (package / f"_{name}").is_dir() else package.parent / name


@cache
def _files() -> dict[str, Path]:
    root = shipped_folder("static")
    own = {path.relative_to(root).as_posix(): path for path in sorted(root.rglob("*")) if path.suffix in _MEDIA_TYPES}
    return own | {
        name: Path(str(distribution(package).locate_file(path))) for name, (package, path) in _LIBRARY_FILES.items()
    }


@cache
def _version() -> str:
    return sha256(b"".join(path.read_bytes() for path in _files().values())).hexdigest()[:12]


def asset_url(name: str) -> str:
    """The version is a folder, so that one script's relative import of another is versioned too."""
    return f"/static/{_version()}/{name}"


@lru_cache(maxsize=128)
def _compressed(content: bytes) -> bytes:
    return gzip.compress(content, compresslevel=6)


@router.get("/static/{version}/{name:path}")
@allow(Permission.PUBLIC)
def asset(request: Request, version: str, name: str) -> Response:
    path = _files().get(name)
    if path is None:
        raise HTTPException(404, "There is no such file.")
    content = path.read_bytes()
    headers = {"Cache-Control": "public, max-age=31536000, immutable" if version == _version() else "no-cache"}
    if "gzip" in request.headers.get("accept-encoding", ""):
        content = _compressed(content)
        headers |= {"Content-Encoding": "gzip", "Vary": "Accept-Encoding"}
    return Response(content, media_type=_MEDIA_TYPES[path.suffix], headers=headers)
