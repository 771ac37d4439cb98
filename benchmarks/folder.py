import os
from pathlib import Path

from benchmarks.support import Plant, median_seconds, report
from plant.instruments.config import InstrumentConfig
from plant.setup.instruments import save_instrument
from workers.collectors import folder as folder_collector

_FILES = 10_000
_LONG_AGO_S = 1_500_000_000


def run(plant: Plant, folder: Path) -> None:
    folder.mkdir()
    for number in range(_FILES):
        path = folder / f"{number:05}.csv"
        path.write_text("time,ssc\n")
        os.utime(path, (_LONG_AGO_S, _LONG_AGO_S))
    config = InstrumentConfig.model_validate(
        {"slug": "archive", "name": "Archive", "model": "ssc", "source": {"folder": str(folder)}}
    )
    with plant.engine.begin() as db:
        instrument = save_instrument(db, config=config)
    collector = folder_collector.FolderCollector(plant.engine, instrument, lambda: None)
    while not collector.is_idle:
        collector.poll(instrument)
    poll_s, list_s = median_seconds(lambda: collector.poll(instrument), lambda: os.listdir(folder), rounds=100)  # noqa: PTH208
    ratio = poll_s / list_s
    report(
        f"idle poll of {_FILES:,} files",
        f"{1000 * poll_s:.1f} ms",
        f"listing {1000 * list_s:.1f} ms",
        f"{ratio:.1f}× as long",
        "≤ 3",
        ratio <= 3,
    )
