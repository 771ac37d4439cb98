from datetime import UTC, datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from ingest import layouts
from ingest.formats.base import Chunk, FileContext, FormatError
from ingest.formats.registry import parse_chunk
from ingest.formats.streams.lines import MAX_LINE_BYTES, LineCutter
from ingest.formats.streams.live import LiveStream
from plant.instruments.config import InstrumentConfig
from tests.support.port_devices import in_braces, numbers_line

NOW = datetime(2024, 7, 1, 12, tzinfo=UTC)
WORDS_100X = [*range(100, 132), 900, 1200, 0, 1000, 150, 500, 18310, 1530]
WORDS_200X = [*range(100, 136), 900, 1200, 0, 1000, 150, 500, 2024, 7, 1, 10, 15, 30, *[0] * 11]
quick = settings(max_examples=60, derandomize=True, deadline=None)


def configure(model, **source):
    return InstrumentConfig(slug="intake", name="Intake", model=model, source={"port": "COM3"} | source)


class Listener:
    def __init__(self, model, **source):
        config = configure(model, **source)
        self.cutter, self.stream = LineCutter(), LiveStream(config, config.source, ZoneInfo("Europe/Zurich"))
        self.records, self.problems = [], []

    def hear(self, data, at_s=0):
        parsed = self.stream.read(self.cutter.feed(data, at_s), NOW)
        self.records += parsed.records
        self.problems += [problem.cause for problem in parsed.problems]
        return self

    @property
    def values(self):
        return [records.words[0, 0] for records in self.records]


@quick
@given(st.lists(st.integers(0, 10**6), max_size=20), st.sampled_from([b"\n", b"\r", b"\r\n"]), st.data())
def test_wherever_a_stream_is_joined_cut_and_left_only_whole_numbers_come(numbers, end, data):
    stream = b"".join(b"%d%s" % (number, end) for number in numbers)
    cuts = sorted(data.draw(st.lists(st.integers(0, len(stream)), min_size=2)))
    listener = Listener("ssc")
    for start, stop in pairwise(cuts):
        listener.hear(stream[start:stop])
    between_ends = stream[cuts[0] : cuts[-1]].replace(b"\r", b"\n").split(b"\n")[1:-1]
    assert listener.values == [int(line) for line in between_ends if line]


@quick
@given(
    st.sampled_from(["ssc", "lisst-abs", "lisst-aobs", "lisst-100x", "lisst-200x"]),
    st.lists(st.binary(max_size=30) | st.sampled_from([b"{\n", b"}\n", b"\n", b"1e999\n", b"nan,inf\n", b"12\n"])),
)
def test_no_garbage_crashes_a_protocol_or_gives_what_is_no_number(model, pieces):
    assert np.isfinite(Listener(model).hear(b"".join(pieces)).values).all()


def test_an_endless_line_is_dropped_with_its_tail():
    listener = Listener("ssc").hear(b"\n1\n").hear(b"7" * (MAX_LINE_BYTES + 1)).hear(b"77\n2\n")
    assert listener.values == [1, 2]
    assert "has no end" in listener.problems[0]


def test_halves_before_and_after_a_pulled_cable_are_not_joined():
    assert Listener("ssc").hear(b"\n1\n12").hear(b"", 5).hear(b"34\n2\n", 60).values == [1, 2]


def test_readings_that_arrive_together_get_rising_times():
    times = np.concatenate([records.times for records in Listener("ssc").hear(b"\n1\n1\n1\n").records])
    assert np.diff(times).tolist() == [np.timedelta64(1, "ms")] * 2


def test_a_field_is_converted_and_a_shifted_line_or_a_banner_is_not_taken():
    listener = Listener("ssc", field=2, unit="g/L", decimal="comma")
    listener.hear(b"\nFirmware 2 ready\n7;1,5;12\n1,5;12\n8;-999;12\n9;2,5;12\n")
    assert listener.values == [1500, 2500]


def test_several_numbers_are_refused_until_the_field_is_set():
    listener = Listener("ssc").hear(b"\n1,5\n")
    assert not listener.values
    assert "set which field" in listener.problems[0]


def test_an_abs_gives_nothing_while_it_warms_up_or_has_no_reading():
    listener = Listener("lisst-abs").hear(b"\0LISST-ABS v1.3\n").hear(b"+9.99e+04\n", 44)
    listener.hear(b"+6.03e-02\n-9.99e+02\n-999\n03e+02\nLISST-ABS>1.23456E3\n", 46)
    assert (listener.values, len(listener.problems)) == ([0.0603, 1234.56], 1)


def test_an_aobs_gives_its_combined_value():
    assert Listener("lisst-aobs").hear(b"\n+4.66e+01,+1.004,+8.78e+02\n+8.78e+02\n").values == [878]


@pytest.mark.parametrize(("is_divided", "stored"), [(True, 100), (False, 1000)])
def test_a_100x_is_stored_with_its_rings_times_ten(is_divided, stored):
    (records,) = Listener("lisst-100x", divide_rings_by_10=is_divided).hear(in_braces(WORDS_100X)).records
    assert (records.words[0, 0], records.words[0, 32:].tolist()) == (stored, WORDS_100X[32:])


@pytest.mark.parametrize("damage", [b"", b"1\xff5\r\n", b"105\r\n105\r\n"])
def test_a_damaged_record_is_reported_and_the_next_is_read(damage):
    sound = in_braces(WORDS_100X)
    listener = Listener("lisst-100x").hear(sound.replace(b"105\r\n", damage) + sound)
    assert (len(listener.records), len(listener.problems)) == (1, 1)


def test_a_200x_is_read_in_braces_and_in_lines_of_59_or_60():
    stream = in_braces([*WORDS_200X, 0]) + numbers_line(WORDS_200X) + b"12, 11.9V\r\n" + numbers_line([*WORDS_200X, 0])
    listener = Listener("lisst-200x").hear(stream + numbers_line([*WORDS_200X[1:], 0]))
    assert [records.words[0].tolist() for records in listener.records] == [WORDS_200X] * 3
    assert len(listener.problems) == 1


@pytest.mark.parametrize(("model", "words"), [("lisst-100x", WORDS_100X), ("lisst-200x", WORDS_200X)])
def test_the_instruments_clock_can_time_a_reading(model, words):
    (records,) = Listener(model, clock="instrument").hear(in_braces(words)).records
    assert records.times[0] == np.datetime64("2024-07-01T08:15:30")


def test_a_real_200x_streams_the_results_that_its_capture_holds(shared_data):
    data = (shared_data / "lisst/200x-serial/20231107.prtsz.log").read_bytes()
    listener = Listener("lisst-200x", clock="instrument")
    listener.hear(b"".join(line[24:] + b"\r\n" for line in data.splitlines()))
    times, words, _ = captured(data, "lisst-200x")
    assert {records.layout for records in listener.records} == {layouts.LISST_200X_SPHERICAL.code}
    assert ([records.words[0].tolist() for records in listener.records], listener.problems) == (words, [])
    assert (len(times), times[0]) == (31, "2023-11-07T19:49:10")


def captured(data, model, step=10**6):
    context = FileContext("port.log", NOW, configure(model), ZoneInfo("UTC"))
    state, at, records, problems = {}, 0, [], []
    for end in [*range(step, len(data), step), len(data)]:
        parsed = parse_chunk(Chunk(data[at:end], at, True, end == len(data)), state, context)
        state, at = parsed.state, at + parsed.consumed
        records += parsed.records
        problems += [problem.place for problem in parsed.problems]
    times = [str(time)[:19] for each in records for time in each.times]
    return times, [row for each in records for row in each.words.tolist()], problems


@pytest.mark.parametrize("step", [70, 10**6])
@pytest.mark.parametrize("stamp", [b"", b"2001/01/01 00:00:00.000 "])
@pytest.mark.parametrize(("model", "words"), [("lisst-100x", WORDS_100X), ("lisst-200x", WORDS_200X)])
def test_a_capture_of_a_laser_is_timed_by_the_laser(model, words, stamp, step):
    data = b"".join(stamp + line for line in in_braces(words).splitlines(keepends=True))
    assert captured(data, model, step) == (["2024-07-01T10:15:30"], [words], [])


ABS_CAPTURE = b"""2024/07/01 10:00:00.000 LISST-ABS
2024/07/01 10:00:03.000 +9.00e+04
2024/07/01 10:01:00.000 +1.00e+02
2023/02/02 06:00:00.000 +2.00e+02
2024/07/01 10:01:02.000 +3.00e+02
"""


@pytest.mark.parametrize("step", [70, 10**6])
def test_a_capture_of_an_abs_is_timed_by_the_logger_where_that_is_credible(step):
    times, words, problems = captured(ABS_CAPTURE, "lisst-abs", step)
    assert (times, words, problems) == (["2024-07-01T10:01:00", "2024-07-01T10:01:02"], [[100], [300]], ["line 4"])


def test_a_capture_of_an_abs_is_printed(siltwatch, tmp_path):
    (tmp_path / "abs.log").write_bytes(ABS_CAPTURE)
    printed = siltwatch("read", tmp_path / "abs.log").stdout.split()
    assert printed == ["time,value", "2024-07-01T10:01:00.000Z,100", "2024-07-01T10:01:02.000Z,300"]


def test_a_capture_of_an_abs_without_times_is_refused():
    with pytest.raises(FormatError, match="have no times"):
        captured(b"+1.00e+02\n+2.00e+02\n", "lisst-abs")


@pytest.mark.parametrize("port", ["spy://COM3?file=x", "loop://", "socket://a", "socket://a:1?logging=debug", "tty"])
def test_only_local_socket_and_rfc2217_ports_are_accepted(port):
    with pytest.raises(ValidationError, match="give a port such as"):
        configure("ssc", port=port)
