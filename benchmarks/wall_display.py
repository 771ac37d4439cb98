"""A page's memory over thousands of updates, which are asked for as fast as they come."""

import time
from typing import Any, BinaryIO

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.support import Plant, open_page, rbn_header, rbn_records, report

_WINDOW_S = 3600
_SETTLING = 1500  # by then the scripts are compiled, which is most of what grows at first
# Without its digest a poll is always answered in full, and the page is patched each time.
_UPDATE = """async ([selector, count]) => {
  const region = document.querySelector(selector);
  window.full ??= region.addEventListener("htmx:configRequest", (event) => {
    event.stopPropagation();
  }) ?? true;
  for (let done = 0; done < count; done++) {
    const answered = new Promise((resolve) => region.addEventListener("htmx:afterRequest", resolve, { once: true }));
    htmx.trigger(region, "refresh");
    await answered;
    await new Promise((resolve) => setTimeout(resolve));
  }
}"""


def _memory(page: Any) -> dict[str, float]:
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable")
    for _ in range(3):
        session.send("HeapProfiler.collectGarbage")
    return {metric["name"]: metric["value"] for metric in session.send("Performance.getMetrics")["metrics"]}


def _write_until_now(file: BinaryIO, written_s: int) -> int:
    """One record a second. Returns the time of the last."""
    now_s = int(time.time())
    if len(times_s := np.arange(written_s + 1, now_s + 1, dtype=float)):
        file.write(rbn_records(times_s, times_s % 1000))
    return now_s


def run(plant: Plant) -> None:
    folder = plant.folder.with_suffix(".wall")
    folder.mkdir()
    plant.add_laser(source={"folder": str(folder)})
    with plant.serving() as url, sync_playwright() as playwright, (folder / "live.RBN").open("wb", buffering=0) as file:
        file.write(rbn_header())
        # The chart's hour is full from the start, so each new reading pushes an old one out.
        written_s = _write_until_now(file, int(time.time()) - _WINDOW_S)
        for name, path, selector, updates in (
            ("summary", "/", ".summary", 3000),
            ("instrument's tab", "/instruments/intake", "main [data-live]", 3000),
        ):
            with open_page(playwright, url + path, plant.cookie()) as page:
                marks = []
                for count in (_SETTLING, updates):
                    for _ in range(count // 5):
                        written_s = _write_until_now(file, written_s)
                        page.evaluate(_UPDATE, [selector, 5])
                    marks.append(_memory(page))
            before, after = (f"{mark['JSHeapUsedSize'] / 1e6:.1f} MB, {mark['Nodes']:.0f} nodes" for mark in marks)
            growth = marks[1]["JSHeapUsedSize"] / marks[0]["JSHeapUsedSize"]
            report(
                f"{name} after {updates:,} more updates",
                after,
                f"after {_SETTLING:,}: {before}",
                f"{growth:.2f}×",
                "flat (± 15 %)",
                growth < 1.15,
            )
