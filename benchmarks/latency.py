"""From a record reaching a file or a socket to its figure on the summary, in a real browser."""

import socket
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.support import Plant, open_page, rbn_header, rbn_records, report

_READINGS = 40
_CALM_MINUTES = (300, 1000)  # of the simulated month: two concentrations that differ on the page
_WATCH = """() => {
  const read = () => document.querySelector(".faceplate .total").textContent;
  let last = read();
  new MutationObserver(() => { if (read() !== last) [last, window.changedAt] = [read(), Date.now()]; })
    .observe(document.body, { subtree: true, childList: true, characterData: true });
}"""


def _record(number: int) -> bytes:
    return rbn_records(np.array([time.time()]), [_CALM_MINUTES[number % 2]])


def _by_file(plant: Plant, stack: ExitStack) -> Callable[[bytes], object]:
    folder: Path = plant.folder.with_suffix(".incoming")
    folder.mkdir()
    plant.add_laser(source={"folder": str(folder)})
    file = stack.enter_context((folder / "live.RBN").open("wb", buffering=0))
    file.write(rbn_header())
    return file.write


def _by_port(plant: Plant, stack: ExitStack) -> Callable[[bytes], object]:
    listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
    plant.add_laser(source={"port": f"socket://127.0.0.1:{listener.getsockname()[1]}"})
    line = stack.enter_context(listener.accept()[0])
    return lambda record: line.sendall((",".join(map(str, np.frombuffer(record, ">u2")[1:])) + "\r\n").encode())


def _delays_s(pages: list[Any], senders: list[Callable[[bytes], object]]) -> np.ndarray:
    """One column a plant. Both get each reading at the same moment."""
    random, delays_s = np.random.default_rng(0), []
    for number in range(-3, _READINGS):
        # A page's polls would otherwise keep one phase to its collector's for the whole run, good or bad.
        for page in pages:
            time.sleep(random.random() / 2)
            page.reload()
            page.evaluate(_WATCH)
        time.sleep(random.random())
        sent_at = time.time()
        for send in senders:
            send(_record(number))
        if number < 0:
            time.sleep(2)
            continue
        for page in pages:
            while (page.evaluate("window.changedAt") or 0) < 1000 * sent_at:
                if time.time() - sent_at > 30:
                    raise RuntimeError("A reading did not reach the page.")
                time.sleep(0.1)
        delays_s.append([page.evaluate("window.changedAt") / 1000 - sent_at for page in pages])
    return np.array(delays_s)


def run(full: Plant, empty: Plant, years: int) -> None:
    with ExitStack() as stack:
        playwright, pages = stack.enter_context(sync_playwright()), []
        for plant in (full, empty):
            plant.add_laser()
            pages.append(
                stack.enter_context(open_page(playwright, stack.enter_context(plant.serving()), plant.cookie()))
            )
        for way, connect in (("file", _by_file), ("port", _by_port)):
            delays_s = _delays_s(pages, [connect(plant, stack) for plant in (full, empty)])
            (full_s, empty_s), slowest_s = delays_s.mean(axis=0), np.percentile(delays_s[:, 0], 95)
            figure, ratio = f"mean {full_s:.2f} s, 95th percentile {slowest_s:.2f} s", full_s / empty_s
            holds = bool(ratio <= 1.2 and slowest_s < 2)
            report(
                f"{way} to page, {years} years stored",
                figure,
                f"empty {empty_s:.2f} s",
                f"{ratio:.2f}× as long",
                "≤ 1.2, and < 2 s",
                holds,
            )
