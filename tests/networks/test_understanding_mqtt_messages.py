from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.sources.mqtt.payloads import read_payload
from ingest.sources.mqtt.readings import times_in_gap
from ingest.sources.mqtt.settings import MqttSource
from ingest.sources.networked import BadValueError

NOW = datetime(2024, 5, 31, 12, 30, tzinfo=UTC)
TIMED = {"field": "v", "time_field": "t"}


def read(payload, now=NOW, **settings):
    source = MqttSource(mqtt="mqtt://127.0.0.1", topic="a", **settings)
    data = payload if isinstance(payload, bytes) else payload.encode()
    return read_payload(data, source, "concentration", ZoneInfo("Europe/Zurich"), now)


@pytest.mark.parametrize(
    ("payload", "settings", "mg_l"),
    [
        ("\ufeff 12.5\r\n\0", {}, 12.5),
        ('"1e3"', {}, 1000),
        ("1.234 g/L", {"unit": "g/L"}, 1234),
        (">4000", {}, float("inf")),
        ("120", {"scale": 0.1, "offset": -2}, 10),
        ('{"a.b": 1, "a": {"b": 2}}', {"field": "a.b"}, 1),
        ('{"a": [{"b": "7.5"}]}', {"field": "a.0.b"}, 7.5),
    ],
)
def test_values(payload, settings, mg_l):
    assert read(payload, **settings) == (None, pytest.approx(mg_l))


@pytest.mark.parametrize(
    "time", ['"2024-05-31T12:30:00Z"', '"2024-05-31 14:30"', "1717158600", "1717158600000", '"1717158600000000000"']
)
def test_times(time):
    assert read(f'{{"v": 1, "t": {time}}}', **TIMED) == (NOW, 1)


@pytest.mark.parametrize("hour", [0, 1])
def test_the_hour_that_autumn_repeats_is_the_one_of_now(hour):
    now = datetime(2024, 10, 27, hour, 30, tzinfo=UTC)
    assert read('{"v": 1, "t": "2024-10-27T02:30:00"}', now, **TIMED)[0] == now


@pytest.mark.parametrize(
    ("payload", "settings", "cause"),
    [
        ("1,234", {}, "has a comma"),
        ("1.2 g/L", {"unit": "mg/L"}, "is not a number"),
        ("12 345", {}, "more than one number"),
        ("", {}, "empty"),
        ("NaN", {}, "no value"),
        ("-9999", {"scale": 0.1}, "no value"),
        ('{"v": 1}', {}, "set the field"),
        ('{"v": true}', {"field": "v"}, "holds no value"),
        ('{"v": null}', {"field": "v"}, "holds no value"),
        ('{"v": 1', {"field": "v"}, "is not JSON"),
        ('{"v": 1}', TIMED, "has no field “t”"),
        ('{"v": 1, "t": "2024-05-31"}', TIMED, "is not a time"),
        ('{"v": 1, "t": 20240531123000}', TIMED, "is not a time"),
    ],
)
def test_what_is_no_reading_says_why(payload, settings, cause):
    with pytest.raises(BadValueError, match=cause):
        read(payload, **settings)


@given(
    st.one_of(st.binary(), st.text().map(str.encode), st.from_regex(rb'\A\{"v": [-0-9.e]+, "t": "?[-0-9.e:T]+"?\}\Z'))
)
def test_any_bytes_give_a_finite_value_or_a_cause(payload):
    for settings in ({}, TIMED):
        try:
            assert abs(read(payload, **settings)[1]) < 1e30
        except BadValueError as error:
            assert str(error)


def test_a_short_backlog_ends_long_before_the_present():
    start = NOW - timedelta(hours=5)
    assert times_in_gap(3, start, NOW, 60)[-1] == start + timedelta(minutes=3)
    assert times_in_gap(3000, start, NOW, 60)[-1] == NOW
