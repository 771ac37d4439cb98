"""A file that a part without a port touches while it is well, so that a health check needs no heavy import."""

import socket
from pathlib import Path

from plant.database.folders import make_data_folder


def pulse_file(data_dir: Path, part: str) -> Path:
    # Containers share the data folder, and one must not vouch for another.
    return data_dir / "pulses" / f"{part}@{socket.gethostname()}"


def touch_pulse(data_dir: Path, part: str) -> None:
    path = pulse_file(data_dir, part)
    make_data_folder(data_dir)
    path.parent.mkdir(exist_ok=True)
    path.touch()
