"""The instruments' folders and serial ports. No device is opened or called, as many serve one client at a time."""

import os
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from serial.tools.list_ports import comports
from sqlalchemy import Connection

from app.doctor.findings import Finding, mend, note, ok
from app.doctor.patience import within_patience
from ingest.sources.folder.preview import matching_files
from ingest.sources.folder.settings import FolderSource
from ingest.sources.modbus.settings import ModbusSource
from ingest.sources.port.settings import PortSource
from plant.errors import InputError
from plant.instruments.queries import list_instruments_and_signals
from plant.plain_text import listed


def _newest_file(source: FolderSource) -> Path | None:
    """Raises OSError if it cannot be read."""
    for name in matching_files(source):
        path = Path(source.folder, name)
        path.open("rb").close()
        return path
    return None


def _of_folder(name: str, source: FolderSource) -> Finding:
    advice = "Check the path, that its share is mounted, and this user's rights."
    try:
        newest = within_patience(partial(_newest_file, source))
    except InputError as error:
        return mend(f"{name}: {error} {advice}")
    except OSError as error:
        return mend(f"{name}: Cannot read {error.filename or source.folder}: {error.strerror}. {advice}")
    if newest is None:
        return note(f"{name}: No file in {source.folder} is named like {source.pattern}. Is its share mounted?")
    return ok(f"{name}: The folder {source.folder} can be read.")


def _of_serial_port(name: str, port: str) -> Finding:
    if sys.platform == "win32":
        exists = port.rpartition("\\")[2].upper() in {each.device.upper() for each in comports()}
        # Windows does not list every virtual port.
        if not exists:
            return note(f"{name}: Windows does not list {port}. Plug it in, or correct it under Set-up.")
    elif not os.path.exists(port):  # noqa: PTH110 - it never raises
        return mend(f"{name}: There is no serial port {port}. Plug it in, or correct it under Set-up.")
    elif not os.access(port, os.R_OK | os.W_OK):
        return mend(f"{name}: This user may not open {port}. Add the user to its group, which is usually dialout.")
    return ok(f"{name}: The serial port {port} is there.")


def check_instruments(db: Connection) -> Iterator[Finding]:
    instruments, on_network = list_instruments_and_signals(db), list[str]()
    if not instruments:
        yield note("The plant has no instrument yet. Add one under Set-up.")
    for instrument in instruments:
        name, source = instrument.config.name, instrument.config.source
        if isinstance(source, FolderSource):
            yield _of_folder(name, source)
        elif isinstance(source, PortSource | ModbusSource) and "://" not in (port := getattr(source, source.KEY)):
            yield _of_serial_port(name, port)
        elif instrument.config.is_collected:
            on_network.append(name)
    if on_network:
        yield note(f"No device on the network is called. Use Preview under Set-up to try {listed(on_network)}.")
