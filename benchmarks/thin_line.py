"""What a page costs on the line, and how it behaves on a mobile link in the mountains."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any
from urllib.parse import urlsplit

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.support import Plant, open_page, rbn_header, rbn_records, report
from tests.support.relay import SlowRelay

_BYTES_PER_S, _LATENCY_S = 256_000 / 8, 0.6
_WATCHED_S = 120
_TAB = "/instruments/intake"
_SIGHTS = {
    "/": {"its figures": ".summary time"},
    _TAB: {
        "figures and limits": "#now-total .amount",
        "a first curve": "[data-band=total] .sketch path",
        "the full chart": "[data-band=total] .main-svg",
    },
}
_COUNT_LOSSES = """window.lostCount = 0;
setInterval(() => (window.lostCount += document.documentElement.classList.contains("offline")), 100)"""


@contextmanager
def _through_line(playwright: Any, url: str, plant: Plant, **line: float) -> Iterator[tuple[Any, SlowRelay]]:
    with (
        closing(SlowRelay(urlsplit(url).port, **line)) as relay,
        open_page(playwright, "about:blank", plant.cookie()) as page,
    ):
        page.add_init_script(_COUNT_LOSSES)
        page.set_default_timeout(180_000)
        yield page, relay


def _first_visit(page: Any, relay: SlowRelay, path: str) -> None:
    started, seen = time.monotonic(), []
    page.goto(f"http://127.0.0.1:{relay.port}{path}", wait_until="commit")
    for sight, selector in _SIGHTS[path].items():
        page.wait_for_selector(selector, state="attached")
        page.wait_for_function("() => performance.getEntriesByType('paint').length > 0")
        seen.append(f"{sight} after {time.monotonic() - started:.1f} s and {relay.bytes_down / 1e3:,.0f} kB")
    page.wait_for_timeout(20_000)
    lost_s = page.evaluate("window.lostCount") / 10
    figure = f"{'; '.join(seen)}; “no connection” for {lost_s:.1f} s"
    report(f"first visit of {path} at 256 kbit/s and 600 ms", figure, "", "", "never “no connection”", not lost_s)


def run(plant: Plant) -> None:
    folder = plant.folder.with_suffix(".thin")
    folder.mkdir()
    path = folder / "live.RBN"
    path.write_bytes(rbn_header() + rbn_records(time.time() // 60 * 60 - 60.0 * np.arange(1440)[::-1]))
    plant.add_laser(source={"folder": str(folder)}, alarm={"no_data_after_s": 900})
    with plant.serving() as url, sync_playwright() as playwright:
        time.sleep(10)
        for address in _SIGHTS:
            with _through_line(playwright, url, plant, bytes_per_s=_BYTES_PER_S, latency_s=_LATENCY_S) as (page, relay):
                _first_visit(page, relay, address)
        for address in _SIGHTS:
            with _through_line(playwright, url, plant) as (page, relay):
                page.goto(f"http://127.0.0.1:{relay.port}{address}")
                page.wait_for_timeout(8000)
                relay.bytes_down = relay.bytes_up = 0
                for _ in range(_WATCHED_S // 60):
                    with path.open("ab") as file:
                        file.write(rbn_records(np.array([time.time()])))
                    page.wait_for_timeout(60_000)
                down, up = (count / _WATCHED_S / 1e3 for count in (relay.bytes_down, relay.bytes_up))
            figure = f"receives {down:.2f} kB/s, and sends {up:.2f} kB/s"
            target = ("≤ 1 kB/s each way", max(down, up) <= 1) if address == _TAB else ("", None)
            report(f"open page {address}, a reading a minute", figure, "", "", *target)
