"""Renews the pictures in docs/images from the demo's simulated plant: `make screenshots`."""

import os
import re
import struct
import sys
import zlib
from base64 import b64decode, b64encode
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from playwright.sync_api import Browser, Page, expect, sync_playwright

from tests.support.browser import ADVICE, launch
from tests.support.processes import running_server

_IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
# The pictures are part of the repository and of every installation.
_MAX_BYTES = 200_000
_WIDTH, _HEIGHT = 1920, 1080
# The flood comes again every 20 minutes, so a slow machine that misses the first one gets the second.
_FLOOD_WAIT_MS = 25 * 60_000
_DECODE = """async (png) => {
    const image = await createImageBitmap(await (await fetch(`data:image/png;base64,${png}`)).blob());
    const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d");
    canvas.drawImage(image, 0, 0);
    const { data } = canvas.getImageData(0, 0, image.width, image.height);
    return btoa(Array.from(data, (byte) => String.fromCharCode(byte)).join(""));
}"""


def _with_256_colours(browser: Browser, png: bytes) -> bytes:
    """A palette makes the file much smaller. The browser decodes the picture, so no image library is needed."""
    with browser.new_page() as blank:
        pixels = np.frombuffer(b64decode(blank.evaluate(_DECODE, b64encode(png).decode())), "<u4")
    found, places, counts = np.unique(pixels, return_inverse=True, return_counts=True)
    colours = found.view(np.uint8).reshape(-1, 4)[:, :3].astype(int)
    palette, nearest, distances = [], np.zeros(len(colours), np.uint8), np.full(len(colours), 1e6)
    for number in range(256):
        # The next colour is the one that is wrong by the most, over all its pixels.
        palette.append(colours[np.argmax(counts * distances)])
        to_new = np.square(colours - palette[-1]).sum(axis=1)
        nearest[to_new < distances] = number
        distances = np.minimum(distances, to_new)
    rows = np.pad(nearest[places].reshape(_HEIGHT, _WIDTH), ((0, 0), (1, 0)))  # each row starts with filter type 0
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", _WIDTH, _HEIGHT, 8, 3, 0, 0, 0),
        b"PLTE" + np.array(palette, np.uint8).tobytes(),
        b"IDAT" + zlib.compress(rows.tobytes(), 9),
        b"IEND",
    )
    return png[:8] + b"".join(struct.pack(f">I{len(each)}sI", len(each) - 4, each, zlib.crc32(each)) for each in chunks)


def _summary(page: Page) -> bytes:
    """Shows the height of the flood, when the laser is over range and a stop is advised."""
    page.goto("/?trend=15min")
    expect(page.locator("#plant-advice")).to_contain_text(re.compile("consider stopping", re.I), timeout=_FLOOD_WAIT_MS)
    expect(page.locator(".summary")).to_contain_text("Over range", timeout=_FLOOD_WAIT_MS)
    return _picture(page)


def _instrument(page: Page) -> bytes:
    """Shows a month of the laser's readings, with the sizes at the peak of a past flood."""
    now = datetime.now(UTC)
    period = {"from": (now - timedelta(days=14)).isoformat(), "to": (now - timedelta(days=1)).isoformat()}
    peak = page.request.get("/api/v1/instruments/intake/peak", params={"band": "total", **period}).json()
    page.emulate_media(color_scheme="dark")
    page.goto(f"/instruments/intake?range=30d&reading={peak['time']}")
    page.locator("[data-band=total] .scatterlayer .trace").first.wait_for()
    page.locator("[data-part=sizes] .barlayer .point").first.wait_for(state="attached")
    return _picture(page)


def _picture(page: Page) -> bytes:
    # The click allows the horn. Without it, a notice about blocked sound would be in the picture.
    page.locator(".tag.simulated").click()
    page.mouse.move(0, 0)
    page.wait_for_timeout(1500)  # the charts draw again when the banner changes its height
    return page.screenshot(animations="disabled")


_PICTURES = {"summary.png": _summary, "instrument.png": _instrument}


def main() -> None:
    if unknown := {path.name for path in _IMAGES.iterdir()} - _PICTURES.keys():
        sys.exit(f"This script cannot renew {', '.join(sorted(unknown))}. Add it to the script, or remove it.")
    # These variables could point the demo at the database or the broker of a real plant.
    for variable in [name for name in os.environ if name.startswith("SILTWATCH_")]:
        del os.environ[variable]
    expect.set_options(timeout=30_000)
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = launch(playwright) or sys.exit(ADVICE)
        print("Starting the demo, and waiting for its flood. This takes about five minutes.", flush=True)
        options = ("--host", "127.0.0.1", "--data-dir", Path(folder, "demo"))
        with running_server("demo", *options, log=Path(folder, "demo.log")) as demo:
            page = browser.new_page(base_url=demo.url, viewport={"width": _WIDTH, "height": _HEIGHT})
            page.goto("/login")
            page.locator("button[name=role][value=operator]").click()
            page.locator(".summary").wait_for()
            pictures = {name: _with_256_colours(browser, take(page)) for name, take in _PICTURES.items()}
            browser.close()
    for name, picture in pictures.items():
        (_IMAGES / name).write_bytes(picture)
        print(f"{name}: {len(picture) // 1000} kB")
    if max(map(len, pictures.values())) > _MAX_BYTES:
        sys.exit(f"A picture is larger than {_MAX_BYTES // 1000} kB. Make the window smaller.")


if __name__ == "__main__":
    main()
