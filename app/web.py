"""The web application: every router, put together."""

from fastapi import FastAPI
from fastapi.middleware.gzip import GZipMiddleware
from sqlalchemy import Engine

from app import assets
from app.access.guard import GuardedRoute
from app.access.headers import Precautions
from app.access.recognition import Recognition
from app.api.routers import ROUTERS as API_ROUTERS
from app.coalescing import SharedWork
from app.errors import handle_errors
from app.pages.routers import ROUTERS as PAGE_ROUTERS
from app.pages.setup.routers import ROUTERS as SETUP_ROUTERS
from plant.settings import Settings

_ROUTERS = [assets.router, *PAGE_ROUTERS, *SETUP_ROUTERS, *API_ROUTERS]


def create_app(engine: Engine, settings: Settings, *, is_demo: bool = False) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from a CDN.
    app = FastAPI(title="Siltwatch", version="1", openapi_url=None)
    app.state.engine = engine
    app.state.settings = settings
    app.state.shared_work = SharedWork()
    app.state.recognition = Recognition()
    app.state.is_demo = is_demo
    app.add_middleware(GZipMiddleware, compresslevel=4)
    app.add_middleware(Precautions)
    handle_errors(app)
    for router in _ROUTERS:
        if router.route_class is not GuardedRoute:
            raise TypeError("Make routers with app.access.guard, or their routes would be open to all.")
        app.include_router(router)
    return app
