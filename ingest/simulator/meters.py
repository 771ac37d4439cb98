"""Simulated instruments and signals that are read live from a device, and whose history is a table to import."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from ingest.modbus.numbers import Encoding
from ingest.modbus.server import RegisterServer
from ingest.simulator.port_device import SocketDevice, abs_line
from ingest.simulator.river import River
from science.arrays import Floats

LIVE_STEP_S = 5


@dataclass(frozen=True)
class Meter:
    slug: str
    name: str
    model: str
    output: Callable[[River, Floats], Floats]
    address: int | None = None  # the Modbus register; None for the LISST-ABS on the socket
    extras: Mapping[str, object] = field(default_factory=dict)  # further keys of its table in the plant file

    def history_path(self, folder: Path) -> Path:
        return folder / "history" / f"{self.slug}.csv"

    def write_history(self, folder: Path, river: River, times_s: Floats) -> None:
        stamps = np.datetime_as_string(times_s.astype(np.int64).astype("datetime64[s]"), timezone="UTC")
        rows = (f"{stamp},{value:.8g}\n" for stamp, value in zip(stamps, self.output(river, times_s), strict=True))
        self.history_path(folder).parent.mkdir(exist_ok=True)
        self.history_path(folder).write_text("time,value\n" + "".join(rows), encoding="utf-8")

    def output_at(self, river: River, time: datetime) -> float:
        return float(self.output(river, np.array([time.timestamp()]))[0])


@contextmanager
def running_devices(meters: Sequence[Meter], river: River) -> Iterator[dict[str, dict[str, object]]]:
    """Run a Modbus device and a socket device on free loopback ports. Yields each meter's `source`, by its slug."""
    on_modbus = {meter.address: meter for meter in meters if meter.address is not None}
    (on_socket,) = (meter for meter in meters if meter.address is None)

    def registers() -> dict[int, int]:
        now = datetime.now(UTC)
        words = {start: Encoding().encode(meter.output_at(river, now)) for start, meter in on_modbus.items()}
        return {address: word for start in words for address, word in enumerate(words[start], start)}

    with (
        RegisterServer({1: registers}, host="127.0.0.1", port=0) as modbus,
        SocketDevice(lambda time: [on_socket.output_at(river, time)], abs_line, interval_s=LIVE_STEP_S) as socket,
    ):
        sources: dict[str, dict[str, object]] = {on_socket.slug: {"port": socket.url, "warm_up_s": 0}}
        url = f"tcp://{modbus.host}:{modbus.port}"
        for address, meter in on_modbus.items():
            sources[meter.slug] = {"modbus": url, "address": address, "poll_s": LIVE_STEP_S}
        yield sources
