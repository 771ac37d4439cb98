"""Valid inputs for the fuzzer to start from."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ingest.simulator import encoders
from tools import fuzz_targets as targets
from tools.exchange_samples import SAMPLES
from tools.fuzz_samples import counts, factory
from tools.fuzz_targets import as_input

_TABLES = (
    b"time,SSC (mg/L)\n2024-07-01T12:00:00Z,12.5\n2024-07-01T12:01:00+02:00,13\n2024-07-01 12:02:00.5,NaN\n",
    b"Datum;Zeit;SSC [g/l]\r\n30.06.2024;23:59;1.234,5\r\n30.06.2024;24:00;<0,1\r\n",
    b'"TOA5","a","CR1000"\r\n"TIMESTAMP","RECORD","SSC"\r\n"TS","RN","mg/L"\r\n"","","Smp"\r\n'
    b'"2024-07-01 12:00:00",1,5.5\r\n"2024-07-01 12:01:00",2,"NAN"\r\n',
    b"year\tmonth\tday\thour\tminute\tSSC\n2024\t7\t1\t12\t0\t5\n2024\t7\t1\t12\t1\t6\n",
    b"unix time,SSC\n1719835200,1e2\n1719835260,101\n",
    b"# logger\nDate Time,SSC\n06/30/24 11:59:00 PM,1\n07/01/24 12:00:00 AM,2\n",
    "time\tSSC\n1 Jul 2024 12:00\t5\n1 Jul 2024 12:01\t6\n".encode("utf-16"),
    b"Time zone: CET\nTag,Time,Value,Quality,Unit\nA,2024-07-01 12:00,5,192,mg/L\nA,2024-07-01 12:01,0,Bad,mg/L\n",
    b"time,where,x\n" + b"".join(b"2024-07-01 12:0%d,%d km,%d\n" % (row, row % 2, row % 2 * 99) for row in range(9)),
    b"seconds,SSC\n0,1\n0.5,2\n1,3\n",
)
_EXPORTED = b"time,quality,flags,total_mg_l,bin_1_2,bin_2_4\n2024-07-01T12:00:00Z,good,,5,1,2\n"
_SIZE_CLASSES = (
    b"time,bin_2.5_5,bin_5_10,bin_10_20,transmission\n2024-07-01 12:00,1,2,3,0.5\n2024-07-01 12:01,1,2,4,0.6\n"
)
SHEET = (
    b'<worksheet><dimension ref="A1:B3"/><sheetData><row r="1"><c r="A1" t="inlineStr"><is><t>time</t></is></c>'
    b'<c r="B1" t="inlineStr"><is><t>SSC</t></is></c></row><row r="2"><c r="A2" s="1"><v>45474.5</v></c>'
    b'<c r="B2"><v>1.5</v></c></row><row><c s="1"><v>45474.6</v></c><c><v>2</v></c><c s="2"><v>1.5</v></c></row>'
    b"</sheetData></worksheet>"
)


def _text(rows: Iterable[Iterable[float]], separator: str, frame: str = "{}\r\n") -> bytes:
    return "".join(frame.format(separator.join(f"{word:g}" for word in row)) for row in rows).encode()


def _of_100x() -> Iterator[bytes]:
    maker, model = factory("c"), "lisst-100x-c"
    pumped = encoders.dat_pumped(counts("c", 6), counts("c", 6, is_clean=True), 80)
    words = np.frombuffer(pumped, ">u2").reshape(-1, 80)[:, :40]
    sent = _text(words[:2], "\r\n", "{{\r\n{}\r\n}}\r\n")
    results = np.column_stack([words[:3], np.full(3, 0.6), np.full(3, 10.0)])
    background = encoders.background_100x(maker.background)
    yield as_input(targets.growing_file, pumped, "lisst-streamside")
    for data in (words.tobytes(), _text(words[:3], " "), _text(results, " "), sent, background):
        yield as_input(targets.growing_file, data, model)
        yield as_input(targets.background_file, data)
    for data in (_EXPORTED, _SIZE_CLASSES):
        yield as_input(targets.growing_file, data, model)
    yield as_input(targets.port, sent, model)
    yield as_input(targets.calibration_folder, targets.FILE_BREAK.join(encoders.calibration_files_100x(maker).values()))


def _of_200x() -> Iterator[bytes]:
    maker, samples = factory("200x"), encoders.rbn_samples(counts("200x", 3))
    rbn = encoders.rbn_header(maker, maker.background) + samples
    words = np.frombuffer(samples, ">u2").reshape(-1, 60)[:, 1:]
    results = np.column_stack([words, np.full(3, 0.6), np.full(3, 20.0)])
    sent = _text(words[:2], "\r\n", "{{\r\n{}\r\n}}\r\n")
    for data in (rbn, _text(words, ","), _text(results, ","), sent, encoders.background_200x(maker.background)):
        for target in (targets.growing_file, targets.port, targets.background_file):
            yield as_input(target, data, "lisst-200x")
    yield as_input(targets.calibration_folder, rbn)


def seeds() -> Iterator[bytes]:
    yield from _of_100x()
    yield from _of_200x()
    for table in (*_TABLES, *(data for data, _ in SAMPLES.values())):
        yield as_input(targets.growing_file, table)
        yield as_input(targets.growing_file, table.replace(b"mg/L", b"FNU"), "turbidity")
        yield as_input(targets.uploaded_table, table)
    for model, line in (("lisst-abs", b"+1.234e+02\r\n"), ("lisst-aobs", b"12.5,13.5,14.5\r\n"), ("ssc", b"12.5\r\n")):
        yield as_input(targets.port, line * 3, model)
        stamped = b"".join(b"2024/07/01 12:00:0%d.000 %b" % (second, line) for second in range(3))
        yield as_input(targets.growing_file, stamped, model)
    yield as_input(targets.workbook_sheet, SHEET)
    for page in sorted((Path(__file__).parents[1] / "docs").rglob("*.md")):
        for example in re.findall(rb"```toml\n(.*?)```", page.read_bytes(), re.DOTALL):
            yield as_input(targets.plant_file, example)
