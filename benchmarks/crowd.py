"""Many open pages while many instruments send. A page here asks for exactly what the summary's scripts ask for."""

import asyncio
import gzip
import re
import time
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

from benchmarks.support import FLOOD_MINUTE, Plant, rbn_header, rbn_records, report, scratch_plant
from plant.alarms.queries import list_alarms
from plant.instruments.queries import list_instruments
from plant.samples.queries import count_samples

_WARM_UP_S, _MEASURED_S = 15, 45
_POLLS = {"/live/shell?path=/": 5.0, "/live/summary": 1.0, "/live/horn": 1.0, "/live/summary/turbines": 2.0}
# A page that asked at the same point of every second would find the readings always fresh, or always old.
_DRIFT = 1 - 2 / _MEASURED_S
_FLOODED = 5  # so many of the instruments see a flood, one after the other
_PATIENCE_S = 6.0  # a slower answer counts as an error
_READING_TIME = re.compile(rb'<time datetime="([^"]+)"')


@dataclass
class _Tally:
    from_s: float
    written: int = 0
    errors: int = 0
    answers_s: list[float] = field(default_factory=list)
    ages_s: list[float] = field(default_factory=list)


async def _get(
    reader: asyncio.StreamReader, writer: asyncio.StreamWriter, request: str
) -> tuple[int, dict[str, str], bytes]:
    # By hand, because an HTTP library would use more of the two cores than the server does.
    writer.write(request.encode())
    status, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().split("\r\n")[:-2]
    headers = dict(line.lower().split(": ", 1) for line in lines)
    return int(status.split()[1]), headers, await reader.readexactly(int(headers.get("content-length", 0)))


async def _poll(
    url: str, path: str, cookie: dict[str, str], tally: _Tally, *, is_watched: bool, after_s: float
) -> None:
    await asyncio.sleep(after_s)
    address, digest = urlsplit(url), ""
    reader, writer = await asyncio.open_connection(address.hostname, address.port)
    common = f"GET {path} HTTP/1.1\r\nHost: {address.netloc}\r\nAccept-Encoding: gzip\r\n"
    common += f"Cookie: {'='.join(*cookie.items())}\r\n"
    while (asked_at := time.time()) < tally.from_s + _MEASURED_S:
        status, headers, body = await _get(reader, writer, f"{common}Live-Digest: {digest}\r\n\r\n")
        digest, now = headers.get("live-digest", digest), time.time()
        if asked_at > tally.from_s:
            tally.errors += status not in (200, 204) or now - asked_at > _PATIENCE_S
            tally.answers_s.append(now - asked_at)
            if is_watched and path == "/live/summary" and body:
                shown = _READING_TIME.findall(gzip.decompress(body) if "content-encoding" in headers else body)
                tally.ages_s += [now - datetime.fromisoformat(each.decode()).timestamp() for each in shown]
        await asyncio.sleep(-(now - asked_at) % (_DRIFT * _POLLS[path]))
    writer.close()


async def _send(files: list[Path], tally: _Tally) -> None:
    for second in range(int(time.time()) + 1, int(tally.from_s + _MEASURED_S)):
        await asyncio.sleep(second - time.time())
        clear, flood = (rbn_records(np.array([float(second)]), [start + second % 20]) for start in (0, FLOOD_MINUTE))
        for number, path in enumerate(files):
            is_flooded = number < _FLOODED and second > tally.from_s + 5 + 3 * number
            with path.open("ab") as file:
                file.write(flood if is_flooded else clear)
        tally.written += len(files)


async def _load(url: str, cookies: list[dict[str, str]], files: list[Path]) -> _Tally:
    tally, random = _Tally(time.time() + _WARM_UP_S), np.random.default_rng(0)
    polls = [
        _poll(url, path, cookie, tally, is_watched=number % 20 == 0, after_s=5 + 2 * random.random())
        for number, cookie in enumerate(cookies)
        for path in _POLLS
    ]
    await asyncio.gather(_send(files, tally), *polls)
    return tally


def _stored(plant: Plant) -> int:
    with plant.engine.connect() as db:
        return sum(count_samples(db, instrument_id=instrument.id) for instrument in list_instruments(db))


@dataclass(frozen=True)
class _Outcome:
    words: str
    is_whole: bool  # nothing was lost, and no request failed
    age_s: float
    alarm_s: float


def _measure(folder: Path, pages: int, instruments: int) -> _Outcome:
    with scratch_plant(folder) as plant:
        files = [folder.with_suffix(".incoming") / str(number) / "live.RBN" for number in range(instruments)]
        for number, path in enumerate(files):
            path.parent.mkdir(parents=True)
            path.write_bytes(rbn_header())
            plant.add_laser(f"laser-{number}", source={"folder": str(path.parent)})
        with plant.serving() as url:
            tally = asyncio.run(_load(url, [plant.cookie(f"user {number}") for number in range(pages)], files))
            deadline = time.monotonic() + 30
            while (lost := tally.written - _stored(plant)) and time.monotonic() < deadline:
                time.sleep(0.5)
        with plant.engine.connect() as db:
            raised = [each for each in list_alarms(db) if (each.kind, each.band) == ("high", "total")]
    assert len(raised) == min(instruments, _FLOODED)
    alarm_s = float(
        np.median([(each.announced_at - each.raised_at).total_seconds() for each in raised if each.announced_at])
    )
    (usual_s, slow_s), (age_s, old_s) = (np.percentile(each, [50, 95]) for each in (tally.answers_s, tally.ages_s))
    words = f"{lost} of {tally.written:,} readings lost, {tally.errors} errors in {len(tally.answers_s):,} requests"
    words += f"; answer {usual_s:.2f} s (95th {slow_s:.2f}); age of the reading shown {age_s:.1f} s (95th {old_s:.1f})"
    return _Outcome(words, not lost and not tally.errors, age_s, alarm_s)


def run(folder: Path) -> None:
    sizes = ((1, 1), (100, 1), (1, 50), (100, 50))
    alone, watched, busy, crowded = (_measure(folder / f"{pages}-{count}", pages, count) for pages, count in sizes)
    ratio = crowded.age_s / alone.age_s
    report(
        "100 pages, 50 instruments at 1 Hz",
        crowded.words,
        f"one of each: {alone.age_s:.1f} s",
        f"{ratio:.1f}× as old",
        "≤ 2, none lost",
        ratio <= 2 and crowded.is_whole,
    )
    for name, quiet, loud in (("one instrument", alone, watched), ("50 instruments", busy, crowded)):
        report(f"reading to alarm, {name}, 100 pages", f"{loud.alarm_s:.1f} s", f"one page: {quiet.alarm_s:.1f} s")
