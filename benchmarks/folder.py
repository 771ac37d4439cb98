import os
from pathlib import Path
from zoneinfo import ZoneInfo

from benchmarks.support import Plant, median_seconds, report
from ingest.sources.base import Assignment
from ingest.sources.folder import collector as folder_collector
from ingest.sources.folder.settings import FolderSource
from plant.instruments.config import InstrumentConfig
from plant.setup.instruments import save_instrument

_FILES = 10_000
_LONG_AGO_S = 1_500_000_000


def run(plant: Plant, folder: Path) -> None:
    folder.mkdir()
    for number in range(_FILES):
        path = folder / f"{number:05}.csv"
        path.write_text("time,ssc\n")
        os.utime(path, (_LONG_AGO_S, _LONG_AGO_S))
    source = FolderSource(folder=str(folder))
    config = InstrumentConfig(slug="archive", name="Archive", model="ssc", source=source)
    with plant.engine.begin() as db:
        instrument = save_instrument(db, config=config)
    assignment = Assignment(instrument, source, ZoneInfo("UTC"), lambda parsed: None, plant.engine, lambda: None)
    collector = folder_collector.Collector(assignment)
    while not collector.is_idle:
        collector.poll()
    poll_s, list_s = median_seconds(collector.poll, lambda: os.listdir(folder), rounds=100)  # noqa: PTH208
    ratio = poll_s / list_s
    report(
        f"idle poll of {_FILES:,} files",
        f"{1000 * poll_s:.1f} ms",
        f"listing {1000 * list_s:.1f} ms",
        f"{ratio:.1f}× as long",
        "≤ 3",
        ratio <= 3,
    )
