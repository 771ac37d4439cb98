"""What every long-running command needs: a folder to itself and a port."""

import asyncio
import errno
import socket
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import uvicorn
from sqlalchemy import Engine

from app.web import create_app
from plant.accounts.granting import first_admin_secret
from plant.database.embedded import explaining_folder_errors
from plant.database.file_locks import try_lock
from plant.database.folders import make_data_folder
from plant.errors import InputError
from plant.settings import Settings


@contextmanager
def sole_server(data_dir: Path) -> Iterator[None]:
    with ExitStack() as stack:
        with explaining_folder_errors(data_dir):
            make_data_folder(data_dir)
            alone = stack.enter_context(try_lock(data_dir / "server.lock"))
        if not alone:
            raise InputError(f"Siltwatch is already running on {data_dir}: stop it, or choose another --data-dir.")
        yield


@contextmanager
def claim_port(settings: Settings) -> Iterator[socket.socket]:
    """The port is claimed first, so that a port in use is reported before anything slow has begun."""
    with ExitStack() as stack:
        with _explaining_address_errors(settings):
            family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
            # asyncio turns off Nagle's delay only on sockets that name their protocol.
            port = stack.enter_context(socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP))
            # Windows would let SO_REUSEADDR share a port that is in use.
            port.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
            port.bind((settings.host, settings.port))
        yield port


class _Server(uvicorn.Server):
    """This server also heeds a signal that came before uvicorn began to watch for them."""

    def __init__(self, config: uvicorn.Config, must_stop: Callable[[], bool]) -> None:
        super().__init__(config)
        self._must_stop = must_stop

    async def on_tick(self, counter: int) -> bool:
        return await super().on_tick(counter) or self._must_stop()


def serve_pages(
    engine: Engine, settings: Settings, port: socket.socket, must_stop: Callable[[], bool], *, is_demo: bool = False
) -> None:
    """Print the address, and answer requests until a signal comes."""
    if must_stop():
        return
    config = uvicorn.Config(
        create_app(engine, settings, is_demo=is_demo),
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=5,
        timeout_keep_alive=20,  # longer than the pause between two polls, since a new connection costs a round trip
    )
    with _explaining_address_errors(settings):
        port.listen()
    if not is_demo or settings.host != Settings.model_fields["host"].default:
        with engine.begin() as db:
            if secret := first_admin_secret(db, now=datetime.now(UTC)):
                print(f"Create the first admin with this one-time link: {_address(port)}/welcome/{secret}")
    print(f"Siltwatch is running at {_address(port)}", flush=True)
    # Windows' usual loop closes the listening socket for good when a client gives up while it is being accepted.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(_Server(config, must_stop).serve(sockets=[port]))


def _address(port: socket.socket) -> str:
    host, number = port.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{number}" if ":" in host else f"http://{host}:{number}"


@contextmanager
def _explaining_address_errors(settings: Settings) -> Iterator[None]:
    try:
        yield
    except (OSError, TypeError) as error:
        if isinstance(error, OSError) and error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {settings.port} is already in use: choose another with --port.") from error
        raise InputError(f"Cannot listen on --host {settings.host} --port {settings.port}: {error}.") from error
