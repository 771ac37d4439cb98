import time
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument

from app.cli.options import DataDir, Host, Port, load_settings
from app.process.pulse_file import pulse_file
from plant.errors import InputError

_MAX_SILENCE_S = 30
_TIMEOUT_S = 5
_Part = Literal["web", "collector", "schedule", "live-worker", "history-worker"]


def check(
    part: Annotated[_Part, Argument(help="`web` also checks `serve`.")],
    port: Port = None,
    host: Host = None,
    data_dir: DataDir = None,
) -> None:
    """Exit with 0 if that part is well on this machine, else with 1: a container's health check."""
    settings = load_settings(port=port, host=host, data_dir=data_dir)
    if part == "web":
        check_pages(settings.host, settings.port)
    else:
        _check_pulse(settings.data_dir, part)
    print("ok")


def check_pages(host: str, port: int) -> None:
    from contextlib import closing
    from http.client import HTTPConnection, HTTPException

    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    try:
        with closing(HTTPConnection(host, port, timeout=_TIMEOUT_S)) as connection:
            connection.request("GET", "/healthz")
            status = connection.getresponse().status
    except (OSError, HTTPException, UnicodeError) as error:
        raise InputError(f"The pages do not answer on port {port}: {error}.") from error
    if status != 200:
        raise InputError(f"The pages on port {port} are not ready (status {status}): is the database running?")


def _check_pulse(data_dir: Path, part: str) -> None:
    try:
        silent_s = time.time() - pulse_file(data_dir, part).stat().st_mtime
    except OSError as error:
        raise InputError(f"No {part} has shown life in {data_dir}.") from error
    if abs(silent_s) > _MAX_SILENCE_S:
        raise InputError(f"The {part} was last well {silent_s:.0f} s ago: see its log.")
